// A log that is built so that the outcome of every request is known beforehand.

#include <gmock/gmock.h>

#include "tests/e2e/proxy_arms.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

/// The history teaches that b follows a, d follows c, and f follows e. With a round trip of 0.8 s, the first
/// requests end at 1.6 s. The prefetch of b then ends by 3.2 s, and that of d, which is large, after 4.8 s.
RunFolder run_constructed_log(const std::string& command, const std::vector<std::string>& proxies,
                              const Scratch& scratch) {
  MadeUpLog log;
  log.add(-100, "teacher1", "/a").add(-90, "teacher1", "/b", 2000);
  log.add(-80, "teacher2", "/c").add(-70, "teacher2", "/d", 200'000);
  log.add(-60, "teacher3", "/e").add(-50, "teacher3", "/f", 3000);

  log.add(0.00, "ann", "/a").add(0.01, "bob", "/c").add(0.02, "cat", "/e");
  log.add(0.03, "dan", "/cgi-bin/search", 500);
  log.add(0.30, "eve", "/a");
  log.add(3.20, "bob", "/d", 200'000);
  log.add(4.50, "ann", "/b", 2000);
  log.add(7.50, "eve", "/b", 2000);
  log.add(7.51, "dan", "/a", 0, 304);
  const auto experiment =
      proxy_arms::experiment(scratch, proxies, {"", "predictor = 'ppm:order=1,threshold=0.5,online=false'"});
  return RunFolder::of({command, experiment, log.write(scratch), "--from", MadeUpLog::start, "--speed", "1",
                        "--warmup", "0", "--wan", "rtt=800ms"},
                       scratch);
}

/// The proxies differ in one thing here. Apache does not join a fetch, so it fetches a again for eve, and d
/// again for bob, which wastes the prefetch of d. Arm `first` is the proxy alone, and the next prefetches.
void expect_predicted_outcomes(const RunFolder& run, std::size_t first, bool joins) {
  const int again = joins ? 0 : 1;
  const auto* fetched_again = joins ? "0" : "1";
  const auto alone = run.rows_of(first);
  EXPECT_THAT(column(alone, "outcome"),
              ElementsAre("miss", "miss", "miss", "uncacheable", "miss", "miss", "miss", "hit", "hit"));
  EXPECT_THAT(column(alone, "fetched"), ElementsAre("1", "1", "1", "1", fetched_again, "1", "1", "0", "0"));
  EXPECT_THAT(run.rows_of(first, "prefetch"), IsEmpty());

  const auto helped = run.rows_of(first + 1);
  EXPECT_THAT(column(helped, "outcome"),
              ElementsAre("miss", "miss", "miss", "uncacheable", "miss", joins ? "prefetch_late" : "miss",
                          "prefetch_hit", "hit", "hit"));
  EXPECT_THAT(column(helped, "fetched"),
              ElementsAre("1", "1", "1", "1", fetched_again, fetched_again, "0", "0", "0"));
  EXPECT_THAT(column(helped, "bytes"),
              ElementsAre("1000", "1000", "1000", "500", "1000", "200000", "2000", "2000", "0"));
  EXPECT_EQ(helped.back().at("status"), "304");
  std::vector<std::string> prefetches;
  for (const auto& row : run.rows_of(first + 1, "prefetch"))
    prefetches.push_back(row.at("url") + " " + row.at("outcome"));
  EXPECT_THAT(prefetches, UnorderedElementsAre("http://a.test/b used",
                                               joins ? "http://a.test/d late" : "http://a.test/d wasted",
                                               "http://a.test/f wasted"));

  // A handshake and a request, a request on a connection that was kept alive, and no round trip at all.
  EXPECT_GE(latency_ms(alone[0]), 1600);
  EXPECT_GE(latency_ms(alone[6]), 800);
  EXPECT_LT(latency_ms(alone[6]), 1600);
  EXPECT_LT(latency_ms(helped[6]), 800);

  const auto& arm = run.arm(first + 1);
  const int bytes = 208'500 + again * 201'000;
  const int requests = 7 + again * 2;
  EXPECT_EQ(run.arm(first)["origin"], (Json{{"requests", 6 + again}, {"bytes", 205'500 + again * 1000}}));
  EXPECT_EQ(arm["origin"], (Json{{"requests", requests}, {"bytes", bytes}}));
  EXPECT_EQ(arm["prefetches"]["bytes"], 205'000);
  EXPECT_EQ(arm["prefetches"]["wasted_bytes"], 3000 + again * 200'000);
  EXPECT_DOUBLE_EQ(arm["hit_rate"], 3.0 / 9);
  EXPECT_DOUBLE_EQ(arm["precision"], (2.0 - again) / 3);
  EXPECT_DOUBLE_EQ(arm["recall"], (2.0 - again) / 9);
  // The baseline is the first proxy alone.
  const auto& traffic = run.arm(0)["origin"];
  EXPECT_NEAR(arm["versus_baseline"]["hit_rate_gain"], 0.5, 1e-12);
  EXPECT_NEAR(arm["versus_baseline"]["traffic_increase"], bytes / traffic["bytes"].get<double>() - 1, 1e-12);
  EXPECT_NEAR(arm["versus_baseline"]["object_traffic_increase"],
              requests / traffic["requests"].get<double>() - 1, 1e-12);
}

void expect_predicted_outcomes_of_each_proxy(const std::string& command,
                                             const std::vector<std::string>& proxies) {
  const Scratch scratch;
  const auto run = run_constructed_log(command, proxies, scratch);
  std::size_t first = 0;
  for (const auto& proxy : proxies) {
    SCOPED_TRACE(proxy);
    expect_predicted_outcomes(run, std::exchange(first, first + 2), proxy != "apache");
  }
}

TEST(ConstructedLog, HasThePredictedOutcomesLive) {
  NEEDS(missing_program("squid"));
  expect_predicted_outcomes_of_each_proxy("run", proxy_arms::installed());
  NEEDS(proxy_arms::missing());
}

TEST(ConstructedLog, HasThePredictedOutcomesSimulated) {
  expect_predicted_outcomes_of_each_proxy("simulate",
                                          {"squid", "nginx", "varnish", "apache", "trafficserver"});
}

}  // namespace
}  // namespace prefetchlab
