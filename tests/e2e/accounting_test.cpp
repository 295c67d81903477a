// Real traces through the real lab: every account of a run has to agree with every other.

#include <fcntl.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include <csignal>

#include "base/text.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

double series_value(const std::string& metrics, const std::string& series) {
  const auto at = metrics.find("\nprefetchlab_" + series + " ");
  if (at == std::string::npos) throw Error("there is no series {}", series);
  return std::stod(metrics.substr(at + series.size() + 14));
}

void expect_metrics_to_match(const std::string& metrics, const Json& arm) {
  const std::string name = arm["name"];
  const auto of_arm = [&](const std::string& metric, const std::string& more = "") {
    return series_value(metrics, fmt::format("{}{{arm=\"{}\"{}}}", metric, name, more));
  };
  EXPECT_FALSE(arm.at("outcomes").empty());
  for (const auto& [outcome, count] : arm["outcomes"].items()) {
    const auto label = fmt::format(",outcome=\"{}\"", outcome);
    EXPECT_EQ(of_arm("requests_total", label), count) << outcome;
    EXPECT_EQ(of_arm("request_duration_seconds_count", label), count) << outcome;
  }
  EXPECT_EQ(of_arm("prefetches_total"), arm["prefetches"]["issued"]);
  EXPECT_EQ(of_arm("prefetches_used_total"), arm["prefetches"]["used"]);
  EXPECT_EQ(of_arm("prefetch_bytes_total"), arm["prefetches"]["bytes"]);
  EXPECT_EQ(of_arm("prefetch_wasted_bytes_total"), arm["prefetches"]["wasted_bytes"]);
  EXPECT_EQ(of_arm("origin_requests_total"), arm["origin"]["requests"]);
  EXPECT_EQ(of_arm("origin_bytes_total"), arm["origin"]["bytes"]);
}

void expect_rows_to_match(const RunFolder& run, std::size_t index) {
  const auto& arm = run.arm(index);
  const auto demands = run.rows_of(index);
  const auto prefetches = run.rows_of(index, "prefetch");
  EXPECT_EQ(arm["requests"], demands.size());
  EXPECT_EQ(arm["prefetches"]["issued"], prefetches.size());
  const auto fetched = std::ranges::count(column(demands, "fetched"), "1") +
                       std::ranges::count(column(prefetches, "fetched"), "1");
  EXPECT_EQ(arm["origin"]["requests"], fetched);
  EXPECT_THAT(arm["checks"]["origin_count"]["detail"].get<std::string>(),
              testing::StartsWith(fmt::format("the origin counted {} requests", fetched)));
  double waited = 0;
  for (const auto& row : demands) {
    waited += latency_ms(row);
    EXPECT_GE(latency_ms(row), row.at("fetched") == "1" ? 200 : 0);
  }
  EXPECT_NEAR(arm["latency_ms"]["mean"], waited / static_cast<double>(demands.size()), 1e-6);
}

TEST(Accounting, AgreesBetweenRowsOriginSummaryAndPrometheus) {
  NEEDS(missing_data("traces/bu-feb95.log.gz") + missing_program("squid") + missing_program("promtool") +
        missing_program("curl"));
  const Scratch scratch;
  std::string metrics;
  const auto run = retry_if_late(scratch, [&](const std::string& out) {
    Background lab({program_path(), "run", data_file("traces/bu-feb95.log.gz"), "--from",
                    "1995-02-15T22:00:00Z", "--duration", "15m", "--speed", "150", "--warmup", "0",
                    "--predictor", "ppm", "--linger", "5m", "--json", "--out", out});
    const auto url = lab.await_line("Metrics: ");
    lab.await_line("Serving the last metrics");
    metrics = run_program({.arguments = {"curl", "-sS", "--noproxy", "*", url}}).output;
    lab.process().signal(SIGINT);
    return RunFolder::ended(out, lab.await_result());
  });
  EXPECT_EQ(Json::parse(run.program.output), run.summary);
  EXPECT_GT(run.arm(1)["prefetches"]["used"], 0);
  for (const std::size_t index : {0, 1}) {
    expect_rows_to_match(run, index);
    expect_metrics_to_match(metrics, run.arm(index));
  }
  const Descriptor file("open", ::open(scratch.write("metrics", metrics).c_str(), O_RDONLY | O_CLOEXEC));
  const auto lint = run_program({.arguments = {"promtool", "check", "metrics"}, .input = file.get()});
  EXPECT_EQ(lint.status, 0) << lint.errors;
}

TEST(Accounting, AgreesForAnOrdinaryUserOnAServersLog) {
  NEEDS(missing_data("traces/nasa-jul95.log.gz") + missing_program("squid") + missing_program("setpriv"));
  // Copies, because another user may not be able to reach the originals.
  const Scratch scratch;
  std::filesystem::permissions(scratch.path("."), std::filesystem::perms::all);
  std::filesystem::copy(program_path(), scratch.path("prefetchlab"));
  std::filesystem::copy(data_file("traces/nasa-jul95.log.gz"), scratch.path("log.gz"));
  std::vector<std::string> arguments{scratch.path("prefetchlab"),
                                     "run",
                                     scratch.path("log.gz"),
                                     "--duration",
                                     "4m",
                                     "--speed",
                                     "60",
                                     "--warmup",
                                     "10m",
                                     "--predictor",
                                     "fuzzy-lz"};
  if (::geteuid() == 0) {
    arguments.insert(arguments.begin(), {"setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"});
  }
  const auto run = RunFolder::of_command(arguments, scratch);
  EXPECT_GT(run.arm(0)["hit_rate"], 0.5);
  EXPECT_GT(run.arm(1).at("prefetches").at("issued"), 0);
  for (const std::size_t index : {0, 1}) expect_rows_to_match(run, index);

  // The stored experiment repeats the run, and the simulator agrees with the lab.
  const auto simulated = RunFolder::of({"simulate", run.path / "experiment.toml"}, scratch);
  for (const std::size_t index : {0, 1}) {
    EXPECT_EQ(simulated.arm(index)["requests"], run.arm(index)["requests"]);
    EXPECT_NEAR(simulated.arm(index)["hit_rate"], run.arm(index)["hit_rate"], 0.02);
  }
}

}  // namespace
}  // namespace prefetchlab
