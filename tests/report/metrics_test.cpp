#include "results/metrics.hpp"

#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::report {
namespace {

using testing::AllOf;
using testing::HasSubstr;

TEST(Metrics, CountersAddUpOverRepeatsAndGaugesShowTheLast) {
  results::Metrics metrics;
  for (const std::uint64_t hits : {3, 1}) {
    auto arm = metrics.add_arm("a");
    arm.update({.requests = 1, .outcomes = {1}}, {}, 8);
    arm.update({.requests = 4, .outcomes = {hits, 0, 0, 4 - hits}}, {.queued = 7}, 8);
    arm.observe_demand({.outcome = results::Outcome::miss}, 1s);
    arm.observe_demand({.outcome = results::Outcome::hit}, std::nullopt);
  }
  EXPECT_THAT(metrics.text(), AllOf(HasSubstr("prefetchlab_requests_total{arm=\"a\",outcome=\"hit\"} 4\n"),
                                    HasSubstr("prefetchlab_hit_ratio{arm=\"a\"} 0.25\n"),
                                    HasSubstr("prefetchlab_link_queued_packets{arm=\"a\"} 7\n"),
                                    HasSubstr("page_duration_seconds_count{arm=\"a\",outcome=\"miss\"} 2\n"),
                                    HasSubstr("page_duration_seconds_count{arm=\"a\",outcome=\"hit\"} 0\n")));
}

TEST(Metrics, AreAllInTheDocs) {
  results::Metrics metrics;
  metrics.add_arm("a");
  metrics.conclude({.arms = {{.arm = {"a"}, .checks = {{"timing", false}}}}});
  const auto text = metrics.text();
  EXPECT_THAT(text, HasSubstr("prefetchlab_valid{arm=\"a\"} 0\n"));
  EXPECT_THAT(text, HasSubstr("\n# TYPE prefetchlab_"));
  const auto docs = read_file(source_file("docs/metrics.md"));
  for (const auto line : split(text, '\n')) {
    if (!line.starts_with("# TYPE")) continue;
    EXPECT_TRUE(contains(docs, fmt::format("`{}`", split(line, ' ')[2]))) << line;
  }
}

TEST(LiveStatus, KeepsAShortHistoryOfALongRun) {
  results::LiveArm arm("a");
  for (std::uint64_t second = 1; second <= 5000; ++second) {
    arm.observe({.outcome = results::Outcome::hit, .planned = second * 1s - 2ms, .done = second * 1s},
                std::nullopt);
    arm.update({.requests = second, .outcomes = {second}}, {}, 0);
  }
  const auto history = arm.json().at("history");
  EXPECT_LE(history.size(), 240);
  EXPECT_LT(history.front()["time_s"], 50);
  EXPECT_GT(history.back()["time_s"], 4950);
  EXPECT_EQ(history.back()["requests_per_s"], 1);
  EXPECT_NEAR(history.back()["latency_ms"], 2, 1e-9);
}

TEST(PrometheusRules, PassTheirUnitTests) {
  NEEDS(missing_program("promtool"));
  const auto result = run_program({.arguments = {*find_program("promtool"), "test", "rules",
                                                 source_file("testbed/prometheus/rules_test.yml")}},
                                  5min);
  EXPECT_EQ(result.status, 0) << result.output << result.errors;
}

}  // namespace
}  // namespace prefetchlab::report
