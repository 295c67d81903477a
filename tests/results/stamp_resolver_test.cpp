#include "results/stamp_resolver.hpp"

#include <gmock/gmock.h>

namespace prefetchlab::results {
namespace {

using testing::ElementsAre;
using enum Outcome;

constexpr wire::RequestId demand(int number) { return wire::request_id(wire::Sender::demand, number); }
constexpr wire::RequestId prefetch(int number) { return wire::request_id(wire::Sender::prefetch, number); }

wire::Transfer answered(wire::RequestId id, wire::RequestId stamp, Duration sent, Duration done) {
  return {.id = id,
          .stamp = stamp,
          .status = 200,
          .bytes = 10,
          .sent = sent,
          .done = done,
          .rank = wire::sender_of(id) == wire::Sender::prefetch ? 1U : 0U};
}

/// Source 0 is the origin, 1 a worker and 2 the agent.
class Stamps : public testing::Test {
 protected:
  void report_all(std::vector<wire::OriginFetch> fetches, std::vector<wire::Transfer> requests,
                  std::vector<wire::Transfer> prefetched) {
    stamps.add(1, {std::move(requests), {}, Duration::max()});
    stamps.add(2, {std::move(prefetched), {}, Duration::max()});
    stamps.add(0, {{}, std::move(fetches), Duration::max()});
    std::move(recorder).finish({});
  }

  std::vector<Outcome> demands;
  std::vector<Outcome> prefetches;
  TallyPlan plan{.page_of = LargeVector<std::uint32_t>(4, TallyPlan::no_page)};
  Recorder recorder{plan, [this](const RequestRecord& record, const PageRecord*) {
                      (record.is_prefetch() ? prefetches : demands).push_back(record.outcome);
                    }};
  StampResolver stamps{3, recorder, [](const wire::Transfer&) { return StampResolver::Subject{}; }};
};

TEST_F(Stamps, ARequestThatJoinsAnothersFetchIsAMiss) {
  report_all({{demand(0), 10}},
             {answered(demand(0), demand(0), 0ms, 200ms), answered(demand(1), demand(0), 100ms, 199ms),
              answered(demand(2), demand(0), 300ms, 301ms),
              answered(demand(3), wire::request_id(wire::Sender::set_up, 4), 1s, 2s)},
             {});
  EXPECT_THAT(demands, ElementsAre(miss, miss, hit, hit));
  EXPECT_EQ(stamps.origin.requests, 1);
}

TEST_F(Stamps, OnlyTheFirstUseOfAPrefetchIsItsHit) {
  report_all({{prefetch(0), 10}},
             {answered(demand(1), prefetch(0), 400ms, 401ms), answered(demand(0), prefetch(0), 300ms, 301ms)},
             {answered(prefetch(0), prefetch(0), 0ms, 200ms)});
  EXPECT_THAT(demands, ElementsAre(prefetch_hit, hit));
  EXPECT_THAT(prefetches, ElementsAre(used));
}

TEST_F(Stamps, APrefetchIsLateWhicheverOfTheTwoEndsFirst) {
  report_all(
      {{prefetch(0), 10}, {prefetch(1), 10}},
      {answered(demand(0), prefetch(0), 100ms, 199ms), answered(demand(1), prefetch(1), 1100ms, 1201ms)},
      {answered(prefetch(0), prefetch(0), 0ms, 200ms), answered(prefetch(1), prefetch(1), 1s, 1200ms)});
  EXPECT_THAT(demands, ElementsAre(prefetch_late, prefetch_late));
  EXPECT_THAT(prefetches, ElementsAre(late, late));
}

TEST_F(Stamps, APrefetchOfWhatIsThereIsRedundantAndAnUnusedOneWasted) {
  report_all(
      {{demand(0), 10}, {prefetch(1), 10}}, {answered(demand(0), demand(0), 0ms, 200ms)},
      {answered(prefetch(0), demand(0), 300ms, 301ms), answered(prefetch(1), prefetch(1), 0ms, 200ms)});
  EXPECT_THAT(prefetches, ElementsAre(redundant, wasted));
}

TEST_F(Stamps, AStampThatTheOriginNeverGaveIsAnError) {
  report_all({}, {answered(demand(0), demand(9), 0ms, 1ms)}, {});
  EXPECT_THAT(demands, ElementsAre(error));
  EXPECT_THAT(stamps.first_fault, testing::HasSubstr("never gave"));
}

TEST_F(Stamps, WaitsForTheSlowestSource) {
  stamps.add(0, {{}, {{prefetch(0), 10}}, 1s});
  stamps.add(1, {{answered(demand(0), prefetch(0), 300ms, 301ms)}, {}, 1s});
  EXPECT_THAT(demands, testing::IsEmpty());
  stamps.add(2, {{answered(prefetch(0), prefetch(0), 0ms, 200ms)}, {}, 1s});
  EXPECT_THAT(demands, ElementsAre(prefetch_hit));
}

TEST_F(Stamps, InABrowserAJoinerHasWhatItsFetchHad) {
  using Source = wire::Transfer::Source;
  const auto local = [](int number, Source source, wire::RequestId stamp, Duration done) {
    return wire::Transfer{.id = demand(number), .stamp = stamp, .done = done, .source = source};
  };
  auto hinted = answered(demand(9), demand(9), 1s, 2s);
  hinted.rank = 1;
  StampResolver browsers(1, recorder, [](const wire::Transfer&) { return StampResolver::Subject{}; }, true);
  browsers.add(0, {{local(1, Source::joined, demand(0), 5ms),
                    answered(demand(0), wire::request_id(wire::Sender::set_up, 1), 0ms, 5ms),
                    local(2, Source::joined, demand(9), 2s), hinted, local(3, Source::cache, demand(9), 3s)},
                   {{demand(9), 10}},
                   Duration::max()});
  EXPECT_THAT(demands, ElementsAre(hit, hit, prefetch_late, hit));
  EXPECT_THAT(prefetches, ElementsAre(late));
}

}  // namespace
}  // namespace prefetchlab::results
