#include "tests/lab/lab_fixture.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <sstream>

#include "base/text.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab {
namespace {

// The checks allow a share of the round trip, and a long one leaves room for a busy machine.
constexpr auto lab_experiment = R"(log = "made-up.log"
from = "{}"
duration = "{}"
speed = 1
warmup = "10s"
wan = "rtt=300ms"
predictor = "ppm"
)";

std::string text_if_there(const Path& file) { return exists(file) ? read_file(file) : ""; }

}  // namespace

void ContainerLab::SetUp() {
  NEEDS(missing_docker());
  image = lab_image();
  // Each client walks its own pages, as it did twice long before. No outcome hangs on a few milliseconds.
  MadeUpLog log;
  log.add(-5, "early", "/logo.gif");
  for (int client = 0; client < 12; ++client) {
    const auto who = fmt::format("client{}", client);
    for (int step = 0; step < 4; ++step) {
      const auto time = step * 1.5 + client * 0.02;
      urls_.push_back(fmt::format("http://a.test/{}/{}.html", client, step));
      for (const int shift : {-9000, -6000, 0}) log.add(time + shift, who, urls_.back());
      log.add(time + 0.01, who, urls_.emplace_back("http://a.test/logo.gif"));
    }
  }
  for (int second = 6; second < 600; ++second)
    log.add(second, fmt::format("client{}", second % 12), "/later.html");
  log.write(scratch);
  scratch.write("short.toml", fmt::format(lab_experiment, MadeUpLog::start, "5s"));
  scratch.write("long.toml", fmt::format(lab_experiment, MadeUpLog::start, "10m"));
  owner = ::geteuid() == 0 ? 4321 : ::geteuid();
  checked("chown", ::chown(scratch.path("").c_str(), owner, -1));
}

Words ContainerLab::with_settings(const std::string& run, const Words& command) const {
  Words all{"env",
            "LAB_IMAGE=" + image,
            "LAB_DIR=" + scratch.path(""),
            "LAB_RUN=" + run,
            "LAB_PAGE_PORT=",
            "LAB_PROMETHEUS_PORT="};
  all.insert(all.end(), command.begin(), command.end());
  return all;
}

RunFolder ContainerLab::await_run(const std::string& folder) const {
  if (!eventually([&] { return contains(logs(), "The run is in " + folder); }))
    throw Error("the run did not end:\n{}", logs());
  return RunFolder(scratch.path(folder));
}

RunFolder ContainerLab::await_valid_run(const std::function<void(const std::string& run)>& start,
                                        const std::function<void()>& remove) const {
  bool started = false;
  return retry_if_late(scratch, [&](const Path& out) {
    if (std::exchange(started, true)) remove();
    const std::string folder = out.filename();
    start("run short.toml --out " + folder);
    auto run = await_run(folder);
    run.require_checks();
    return run;
  });
}

void ContainerLab::await_replay(const std::string& folder) const {
  if (!eventually(
          [&] { return contains(text_if_there(scratch.path(folder + "/requests.csv")), ",demand,"); })) {
    throw Error("the replay did not begin:\n{}", logs());
  }
}

void ContainerLab::expect_each_request_once(const RunFolder& run) const {
  // Side by side, the arms have no container in common, and their records come mixed.
  std::set<std::string> names;
  for (const auto& containers : run.summary["provenance"]["containers"]) {
    for (const auto& one : containers) EXPECT_TRUE(names.insert(one["name"]).second) << one;
  }
  EXPECT_FALSE(std::ranges::is_sorted(column(run.rows, "arm")));
  for (const std::size_t arm : {0, 1}) {
    EXPECT_THAT(column(run.rows_of(arm), "url"), testing::UnorderedElementsAreArray(urls_));
    // Squid's own log is a witness that owes nothing to the generators' records.
    Words seen;
    std::map<std::string, int> senders;
    std::istringstream log(read_file(run.path / fmt::format("arms/{}/access.log", arm)));
    for (std::string line; std::getline(log, line);) {
      std::istringstream stream(line);
      const Words fields{std::istream_iterator<std::string>(stream), {}};
      if (!fields.at(2).starts_with("240.")) continue;
      ++senders[fields.at(2)];
      seen.push_back(fields.at(6));
    }
    EXPECT_THAT(seen, testing::UnorderedElementsAreArray(urls_));
    EXPECT_THAT(senders, testing::AllOf(testing::SizeIs(2),
                                        testing::Each(testing::Pair(testing::_, urls_.size() / 2))));

    const auto& containers =
        run.summary["provenance"]["containers"].at(run.arm(arm)["name"].get<std::string>());
    EXPECT_EQ(std::ranges::count_if(containers,
                                    [](const Json& one) {
                                      return one["service"] == "loadgen" &&
                                             one.at("clock_offset_ms").is_number() &&
                                             one.at("clock_drift_ms").is_number();
                                    }),
              2)
        << containers;
  }
}

void ContainerLab::expect_cut_off_by(const RunFolder& run, const std::string& container) const {
  EXPECT_EQ(run.summary["valid"], false);
  EXPECT_THAT(
      run.summary["warnings"].dump(),
      testing::ContainsRegex("not valid: load generator . of arm [a-z]+ in the container " + container));
  EXPECT_EQ(run.arm(0)["requests"], run.rows_of(0).size());
  EXPECT_GT(run.arm(0)["requests"], 0);
}

void ContainerLab::expect_no_route_out() const {
  const auto proxy = containers_of("proxy").at(0);
  // Beside its own network, it knows only the origin and the clients, through their tunnels.
  const auto route = [](const char* pattern) { return testing::MatchesRegex(pattern); };
  EXPECT_THAT(lines_of({"docker", "exec", proxy, "ip", "-4", "route"}),
              testing::UnorderedElementsAre(route("[0-9./]+ dev eth0 proto kernel scope link .*"),
                                            route("198.18.0.2 via 198.18.0.2 dev wan .*"),
                                            route("240.0.0.0/12 via .* dev access .*"),
                                            route("240.16.0.0/12 via .* dev access .*")));
  EXPECT_EQ(output_of({"docker", "exec", proxy, "ip", "-6", "route", "show", "default"}), "");

  // One listener is beyond the emulator, and one on the dashboards' network. The controller reaches both.
  output_of({"docker", "exec", "--detach", containers_of("origin").at(0), "timeout", "300", "socat",
             "TCP-LISTEN:9090,fork", "/dev/null"});
  for (const auto* service : {"origin", "prometheus"}) {
    const auto address =
        output_of({"docker", "inspect", "--format",
                   "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}", containers_of(service).at(0)});
    const auto knock = [&](const std::string& from) {
      return run_program({.arguments = {"docker", "exec", from, "socat", "/dev/null",
                                        "TCP:" + address + ":9090,connect-timeout=5"}});
    };
    EXPECT_TRUE(eventually([&, from = containers_of("controller").at(0)] { return knock(from).status == 0; }))
        << service;
    EXPECT_THAT(knock(proxy).errors, testing::HasSubstr("Network is unreachable")) << service;
  }
}

void ContainerLab::expect_prometheus_to_agree(const RunFolder& run) const {
  const auto prometheus = containers_of("prometheus").at(0);
  const auto ask = [&](const std::string& query) {
    return Json::parse(output_of({"docker", "exec", prometheus, "promtool", "query", "instant", "--format",
                                  "json", "http://127.0.0.1:9090", query}));
  };
  const auto value = [](const Json& series) {
    return std::stod(series.at("value").at(1).get<std::string>());
  };
  ASSERT_TRUE(eventually([&] { return ask("prefetchlab_valid and on() min(up) == 1").size() == 2; }))
      << ask("up");
  std::map<std::string, Json> arms;
  for (const auto& arm : run.summary["arms"]) arms[arm["name"]] = arm;
  const auto requests = ask("prefetchlab_requests_total");
  EXPECT_EQ(requests.size(), 2 * 6);
  for (const auto& series : requests) {
    const auto& labels = series["metric"];
    EXPECT_EQ(value(series), arms.at(labels["arm"])["outcomes"].at(labels["outcome"].get<std::string>()))
        << series;
  }
  EXPECT_GT(run.arm(1).at("prefetches").at("issued"), 0);
  for (const auto& [metric, figure] : {std::pair{"prefetchlab_prefetches_total", "/prefetches/issued"},
                                       {"prefetchlab_prefetch_bytes_total", "/prefetches/bytes"},
                                       {"prefetchlab_origin_requests_total", "/origin/requests"},
                                       {"prefetchlab_origin_bytes_total", "/origin/bytes"}}) {
    const auto all = ask(metric);
    EXPECT_EQ(all.size(), 2) << metric;
    for (const auto& series : all) {
      EXPECT_EQ(value(series), arms.at(series["metric"]["arm"]).at(Json::json_pointer(figure))) << series;
    }
  }
}

}  // namespace prefetchlab
