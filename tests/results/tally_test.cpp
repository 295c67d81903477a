#include "results/tally.hpp"

#include <gmock/gmock.h>

#include "results/summary.hpp"

namespace prefetchlab::results {
namespace {

RequestRecord tallied(std::uint32_t number, Outcome outcome, Duration planned, Duration done) {
  return {.outcome = outcome,
          .number = number,
          .planned = planned,
          .ready = planned,
          .sent = planned,
          .done = done};
}

TEST(Samples, APercentileIsTheNearestRank) {
  Samples samples;
  // 0 to 199 ms, out of order.
  for (int i = 0; i < 200; ++i) samples.add(std::chrono::milliseconds(i * 77 % 200));
  const auto spread = samples.spread();
  EXPECT_DOUBLE_EQ(*spread.mean, 99.5);
  EXPECT_EQ(spread.p50, 99);
  EXPECT_EQ(spread.p90, 179);
  EXPECT_EQ(spread.p99, 197);
  EXPECT_EQ(spread.max, 199);
  EXPECT_EQ(Samples().spread().mean, std::nullopt);
}

TEST(Tally, LatencyCountsFromThePlannedTimeAndLatenessFromAFreeConnection) {
  const TallyPlan plan{.page_of = {0}, .page_sizes = {1}, .paint_roles = {PaintRole::document}};
  Tally tally(plan);
  tally.add_demand({.outcome = Outcome::miss, .planned = 10ms, .ready = 40ms, .sent = 45ms, .done = 110ms});
  const auto result = std::move(tally).finish({});
  EXPECT_DOUBLE_EQ(*result.latency.mean, 100);
  EXPECT_EQ(result.lateness.max, 5);
}

TEST(Tally, APageLastsUntilItsLastObjectAndCountsOnlyIfItIsWhole) {
  const TallyPlan plan{.page_of = {TallyPlan::no_page, 0, 0, 0, 1, 1},
                       .page_sizes = {3, 2},
                       .paint_roles = LargeVector<PaintRole>(6)};
  Tally tally(plan);
  tally.add_demand(tallied(0, Outcome::hit, 0ms, 1ms));
  tally.add_demand(tallied(3, Outcome::hit, 400ms, 401ms));
  tally.add_demand(tallied(1, Outcome::miss, 100ms, 300ms));
  EXPECT_EQ(tally.add_demand(tallied(2, Outcome::miss, 350ms, 600ms))->latency, 500ms);
  tally.add_demand(tallied(4, Outcome::hit, 1s, 1001ms));
  tally.add_demand(tallied(5, Outcome::error, 1s, 9s));
  const auto result = std::move(tally).finish({});
  EXPECT_EQ(result.pages(), 1);
  EXPECT_DOUBLE_EQ(*result.page_latency.mean, 500);
  EXPECT_EQ(result.latency.max, 250);
  EXPECT_EQ(result.hit_rate(), 0.5);
}

TEST(Summary, GivesTheFiguresOfTheFuzzyLzPapersTable) {
  ArmResult baseline;
  baseline.counts = {.requests = 196, .outcomes = {86}};
  auto arm = baseline;
  arm.counts.outcomes = {86, 36};
  arm.counts.prefetches.issued = 467;
  const auto json = arm_json(arm, baseline);
  EXPECT_NEAR(json["versus_baseline"]["hit_rate_gain"], 122.0 / 86 - 1, 1e-12);
  EXPECT_DOUBLE_EQ(json["prefetches"]["per_request"], 467.0 / 196);
  ASSERT_TRUE(json.contains("precision"));
  EXPECT_TRUE(json["precision"].is_null());
}

TEST(Summary, ArmsThatGotUnequallyFarAreNotCompared) {
  ArmResult baseline;
  baseline.counts = {.requests = 100, .outcomes = {50}};
  auto arm = baseline;
  EXPECT_TRUE(compare(arm, baseline).hit_rate_gain.has_value());
  arm.counts.requests = 60;
  EXPECT_EQ(compare(arm, baseline).hit_rate_gain, std::nullopt);
}

}  // namespace
}  // namespace prefetchlab::results
