#include <gmock/gmock.h>

#include "experiment/grid.hpp"
#include "experiment/site_round_trips.hpp"
#include "proxies/proxy.hpp"
#include "tests/e2e/link_support.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab {
namespace {

using testing::Contains;
using testing::HasSubstr;

/// Three requests to each of three sites, each from a client of its own.
MadeUpLog three_sites() {
  MadeUpLog log;
  for (int i = 0; i < 9; ++i) {
    log.add(
        i * 0.05, fmt::format("192.0.2.{}", i + 1),
        fmt::format("http://{}/{}", std::array{"usual.test", "www.far.test:8080", "near.test"}[i % 3], i));
  }
  return log;
}

constexpr auto three_round_trips = "--wan=rtt=200ms --site-rtt=*.FAR.test=600ms --site-rtt=near.test=10ms";

std::vector<std::string> link_warnings(const RunFolder& run) { return run.summary.at("warnings"); }

class SiteRoundTripsLive : public testing::TestWithParam<std::string> {};

TEST_P(SiteRoundTripsLive, FollowTheRules) {
  NEEDS(missing_link_lab());
  const auto& proxy = *proxies::find_proxy_type(GetParam());
  if (proxy.exists()) NEEDS(missing_program(proxy.version_command.front()));
  const Scratch scratch;
  const auto run =
      RunFolder::of(link_experiment("run", three_sites(),
                                    fmt::format("{} --proxy={}", three_round_trips, GetParam()), scratch),
                    scratch);
  // A proxy may have a connection open, so only one round trip is certain.
  EXPECT_GE(quickest_fetch(run, "far"), 600);
  EXPECT_GE(quickest_fetch(run, "usual"), 200);
  EXPECT_LT(quickest_fetch(run, "usual"), 600);
  EXPECT_GE(quickest_fetch(run, "near"), 10);
  EXPECT_LT(quickest_fetch(run, "near"), 200);
}

INSTANTIATE_TEST_SUITE_P(Proxies, SiteRoundTripsLive, testing::ValuesIn(proxies::proxy_names()),
                         [](const auto& test) { return test.param; });

TEST(SimulatedLinks, ANewConnectionTakesTwoOfItsSitesRoundTrips) {
  const Scratch scratch;
  const auto run = RunFolder::of(
      link_experiment(
          "simulate", three_sites(),
          fmt::format("{} --site-rtt=typo.test=1ms --proxy=none --access=rtt=5ms", three_round_trips),
          scratch),
      scratch);
  EXPECT_NEAR(quickest_fetch(run, "usual"), 410, 0.5);
  EXPECT_NEAR(quickest_fetch(run, "far"), 1210, 0.5);
  EXPECT_NEAR(quickest_fetch(run, "near"), 30, 0.5);
  EXPECT_THAT(link_warnings(run), Contains(HasSubstr("'typo.test' applies to no site")));
}

TEST(SimulatedLinks, AConnectionServesOnlySitesWithItsRoundTrip) {
  const Scratch scratch;
  MadeUpLog log;
  log.add(0, "192.0.2.1", "http://usual.test/first").add(2, "192.0.2.1", "http://near.test/other");
  log.add(4, "192.0.2.1", "http://usual.test/again");
  const auto run = RunFolder::of(link_experiment("simulate", log, three_round_trips, scratch), scratch);
  EXPECT_NEAR(quickest_fetch(run, "first"), 400, 2);
  EXPECT_NEAR(quickest_fetch(run, "other"), 20, 2);
  EXPECT_NEAR(quickest_fetch(run, "again"), 200, 2);
}

TEST(SimulatedLinks, TakeTheRateDownAndWarnOfWhatTheyLeaveOut) {
  const Scratch scratch;
  const auto log = MadeUpLog().add(0, "192.0.2.1", "/large", 1'448'000);
  const auto simulated = [&](const std::string& flags) {
    return RunFolder::of(link_experiment("simulate", log, flags, scratch), scratch);
  };
  // 1000 frames of 1514 bytes at 1 Mbit/s.
  const auto plain = simulated("--wan=rtt=0ms,down=1mbit,up=50mbit");
  EXPECT_NEAR(quickest_fetch(plain, "large"), 12'112, 10);
  EXPECT_THAT(link_warnings(plain), testing::Not(Contains(HasSubstr("the simulator"))));

  const auto traced = simulated("--wan=rtt=0ms,down_trace=" + scratch.write("trace", "1\n4\n"));
  EXPECT_NEAR(quickest_fetch(traced, "large"), 2000, 10);
  EXPECT_THAT(link_warnings(traced), Contains(HasSubstr("trace's mean rate")));

  const auto warnings = link_warnings(simulated("--wan=leo --access=modem"));
  for (const auto* effect : {"WAN's loss", "WAN's jitter", "up the access link, about 71 ms"}) {
    EXPECT_THAT(warnings, Contains(HasSubstr(effect)));
  }
}

TEST(SimulatedLinks, AGridDividesPresetsButNotPaths) {
  EXPECT_THAT(experiment::expand_grid("modem/dsl,down_trace=a/b"),
              testing::ElementsAre("modem,down_trace=a/b", "dsl,down_trace=a/b"));
}

class SiteEstimates : public testing::Test {
 protected:
  void add(const std::string& url, std::uint32_t elapsed_ms, std::uint64_t bytes = 1000) {
    trace_.requests.push_back({.bytes = bytes, .url = trace_.urls.intern(url), .elapsed_ms = elapsed_ms});
  }

  Duration round_trip_of(const std::string& url, const std::vector<std::string>& rules) {
    const auto wan = netem::LinkSpec::parse("rtt=77ms");
    const experiment::SiteRoundTrips sites(trace_, wire::LabSites(trace_.urls), wan,
                                           experiment::SiteRules::parse(rules, wan, "--site-rtt"));
    return sites.round_trips.at(sites.group_of(trace_.urls.find(url).value()));
  }

  trace::Trace trace_;
};

TEST_F(SiteEstimates, AreHalfOfTheQuickSmallFirstFetches) {
  for (const int elapsed : {9000, 190, 205, 400, 3000})
    add(fmt::format("http://a.test/{}", elapsed), elapsed);
  for (int i = 0; i < 20; ++i) {
    add("http://a.test/190", 1);
    add(fmt::format("http://a.test/large{}", i), 60'000, 5'000'000);
  }
  add("http://rare.test/", 20);
  EXPECT_EQ(round_trip_of("http://a.test/190", {"log"}), 100ms);
  EXPECT_EQ(round_trip_of("http://rare.test/", {"log"}), 77ms);
}

TEST_F(SiteEstimates, YieldToTheFirstRuleThatMatches) {
  for (int i = 0; i < 6; ++i) add(fmt::format("http://{}.test/{}", i % 2 == 0 ? "a" : "b", i), 2000);
  const std::vector<std::string> rules{"log", "a.*=3ms", "a.test=4ms"};
  EXPECT_EQ(round_trip_of("http://a.test/0", rules), 3ms);
  EXPECT_EQ(round_trip_of("http://b.test/1", rules), 1s);
}

TEST_F(SiteEstimates, BadRulesAndLogsWithoutDurationsAreRefused) {
  for (int i = 0; i < 5; ++i) add(fmt::format("http://a.test/{}", i), 0);
  const auto error_for = [&](const std::string& rule) {
    return input_error_of([&] { round_trip_of("http://a.test/0", {rule}); });
  };
  EXPECT_THAT(error_for("log"), HasSubstr("--site-rtt: the log has too few durations"));
  EXPECT_THAT(error_for("40ms"), HasSubstr("--site-rtt: '40ms' is not a rule"));
  EXPECT_THAT(error_for("http://a.test=40ms"), HasSubstr("is not a rule"));
  EXPECT_THAT(error_for("a.test=40"), HasSubstr("is not a duration"));
}

}  // namespace
}  // namespace prefetchlab
