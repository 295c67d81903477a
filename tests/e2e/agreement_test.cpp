// The simulator beside the lab, on the heavy pages of today. bench/agreement has the longer runs.

#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

/// Compares a live run on the portal's log with its simulation.
void expect_agreement(std::string_view flags) {
  const std::string log = "traces/portal-feb24.log.gz";
  NEEDS(missing_data(log));
  const Scratch scratch;
  std::vector<std::string> arguments{"run",    data_file(log),         "--scenario", "site",
                                     "--from", "2024-02-08T16:00:14Z", "--duration", "1h"};
  for (const auto word : split(flags, ' ')) arguments.emplace_back(word);
  const auto live = RunFolder::of(arguments, scratch);
  const auto simulated = RunFolder::of({"simulate", live.path / "experiment.toml"}, scratch);
  const auto expect_near = [&](std::size_t arm, const char* figure, double share) {
    const double expected = simulated.arm(arm).at(Json::json_pointer(figure));
    EXPECT_NEAR(live.arm(arm).at(Json::json_pointer(figure)), expected, share * expected) << figure;
  };
  for (const std::size_t arm : {0, 1}) expect_near(arm, "/page_latency_ms/mean", 0.1);
  ASSERT_GT(simulated.arm(1).at("prefetches").at("used"), 0);
  expect_near(1, "/prefetches/fetched", 0.15);
  expect_near(1, "/prefetches/bytes", 0.15);
  EXPECT_NEAR(live.arm(1)["hit_rate"], simulated.arm(1)["hit_rate"], 0.02);
}

TEST(Agreement, HoldsForHeavyPagesOverASlowLink) {
  expect_agreement(
      "--protocol http1 --access 4g --speed 60 --stop-after 60s --predictor blend:requests=1000%");
}

TEST(Agreement, HoldsOverTls) {
  expect_agreement("--protocol tls --speed 60 --stop-after 30s --predictor ppm:max_size=64KB");
}
TEST(Agreement, HoldsOverHttp2) {
  expect_agreement("--protocol h2 --speed 60 --stop-after 30s --predictor ppm:max_size=64KB");
}

TEST(Agreement, HoldsForHttp2WithLongerLifetimes) {
  const std::string log = "traces/portal-feb24.log.gz";
  NEEDS(missing_data(log));
  const Scratch scratch;
  const auto live = RunFolder::of(
      {"run", data_file(log), "--scenario", "site", "--from", "2024-02-08T16:00:14Z", "--duration", "1h",
       "--speed", "60", "--stop-after", "30s", "--protocol", "tls", "--change", "http2+longer-lifetimes"},
      scratch);
  const auto simulated = RunFolder::of({"simulate", live.path / "experiment.toml"}, scratch);
  const auto saved = [](const RunFolder& run) {
    return run.arm(1).at("versus_baseline").at("page_latency_saved").get<double>();
  };
  EXPECT_GT(saved(simulated), 0.06) << "or a run that saved nothing could agree";
  EXPECT_NEAR(saved(live), saved(simulated), 0.03);
  EXPECT_GT(live.arm(1).at("hit_rate"), live.arm(0).at("hit_rate"));
}

TEST(Agreement, AdviceIsConfirmedLive) {
  const Scratch scratch;
  const auto log =
      scratch.write("log", run_prefetchlab({"synth", "--workload", "site", "--requests", "20000", "--fault",
                                            "remove-redirects", "--fault", "stable-urls"})
                               .output);
  Json advice;
  const auto run = retry_if_late(scratch, [&](const std::string& out) {
    auto result = run_prefetchlab({"advise", log, "--confirm", "--json", "--out", out});
    advice = Json::parse(result.output);
    return RunFolder::ended(advice.at("confirmed").at("run").get<std::string>(), std::move(result));
  });
  const auto& confirmed = advice["confirmed"];
  EXPECT_EQ(confirmed["valid"], true);
  EXPECT_GE(confirmed["pages"], 500);
  EXPECT_EQ(confirmed["page_latency_saved"], run.arm(1)["versus_baseline"]["page_latency_saved"]);
  EXPECT_GT(confirmed["page_latency_saved"], 0.01);
  EXPECT_NEAR(confirmed["page_latency_saved"], confirmed["simulated"], 0.03);
  const auto& plan = advice["plan"]["confirmed"];
  EXPECT_EQ(plan["page_latency_saved"], run.arm(2)["versus_baseline"]["page_latency_saved"]);
  EXPECT_EQ(plan["simulated"], run.summary["what_ifs"].back()["versus_baseline"]["page_latency_saved"]);
  EXPECT_GT(plan["page_latency_saved"], 0.2);
  EXPECT_NEAR(plan["page_latency_saved"], plan["simulated"], 0.03);
}

}  // namespace
}  // namespace prefetchlab
