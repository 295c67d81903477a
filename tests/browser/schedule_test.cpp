#include "browser/schedule.hpp"

#include <gmock/gmock.h>

#include <deque>

namespace prefetchlab::browser {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::IsEmpty;

/// A schedule in made-up time, with what it has sent: the index, when it was due, and when it was ready.
struct Scheduled {
  explicit Scheduled(std::vector<Schedule::Item> list)
      : items(std::move(list)), schedule([this](std::size_t index, Duration due, Duration ready) {
          sent.emplace_back(index, due, ready);
        }) {
    schedule.add(items);
  }

  auto sent_by(Duration time) {
    schedule.advance(time);
    return std::exchange(sent, {});
  }

  std::vector<Schedule::Item> items;
  std::vector<std::tuple<std::size_t, Duration, Duration>> sent;
  Schedule schedule;
};

TEST(Schedule, SendsOnTimeWhateverBecameOfEarlierRequests) {
  Scheduled run({{1s}, {2s}, {3s}});
  EXPECT_THAT(run.sent_by(999ms), IsEmpty());
  EXPECT_THAT(run.sent_by(2500ms), ElementsAre(FieldsAre(0, 1s, 1s), FieldsAre(1, 2s, 2s)));
  EXPECT_EQ(run.schedule.next_deadline(), 3s);
}

TEST(Schedule, AsksForEachObjectAtItsTrigger) {
  using enum Schedule::Trigger;
  Scheduled run({{0s},
                 {.follows = 0, .trigger = document_start, .blocks = true},
                 {.follows = 0, .trigger = document_start, .blocks = true},
                 {.follows = 0, .trigger = importer, .blocks = true, .importer = 1},
                 {.follows = 0, .trigger = document_end},
                 {.follows = 0, .trigger = head},
                 {.follows = 0, .trigger = render},
                 {.follows = 0, .think_time = 0s}});
  run.sent_by(0s);
  run.schedule.began(0, 1s);
  EXPECT_THAT(run.sent_by(1s), ElementsAre(FieldsAre(1, 1s, 1s), FieldsAre(2, 1s, 1s)));
  const auto after_end_of = [&](std::size_t index, Duration time) {
    run.schedule.finished(index, time);
    std::vector<std::size_t> indexes;
    for (const auto& sent : run.sent_by(time)) indexes.push_back(std::get<0>(sent));
    return indexes;
  };
  EXPECT_THAT(after_end_of(0, 2s), ElementsAre(4));
  EXPECT_THAT(after_end_of(1, 3s), ElementsAre(3, 5));
  EXPECT_THAT(after_end_of(3, 4s), IsEmpty());
  EXPECT_THAT(after_end_of(2, 5s), ElementsAre(6));
  EXPECT_THAT(after_end_of(4, 6s), IsEmpty());
  EXPECT_THAT(after_end_of(5, 7s), IsEmpty());
  EXPECT_THAT(after_end_of(6, 8s), ElementsAre(7));
}

TEST(Schedule, TheMoreUrgentGetsTheNextFreeConnection) {
  std::vector<Schedule::Item> items(7, {1s});
  items.push_back({.planned = 2s, .priority = Priority::urgent});
  Scheduled run(items);
  run.sent_by(2s);
  run.schedule.finished(0, 3s);
  EXPECT_THAT(run.sent_by(3s), ElementsAre(FieldsAre(7, 2s, 3s)));
}

TEST(Schedule, TakesMorePartsWhileEarlierOnesAreUnderWay) {
  Scheduled run({{1s}, {9s, 0, 0, 2s}});
  EXPECT_THAT(run.sent_by(1s), ElementsAre(FieldsAre(0, 1s, 1s)));
  // Its object follows the first item of its own part.
  const std::vector<Schedule::Item> later{{2s, 1, Schedule::nothing, {}, 1}, {2s, 1, 0, {}, 1}};
  run.schedule.add(later);
  EXPECT_THAT(run.sent_by(2s), ElementsAre(FieldsAre(2, 2s, 2s)));
  run.schedule.finished(2, 3s);
  EXPECT_THAT(run.sent_by(3s), ElementsAre(FieldsAre(3, 3s, 3s)));
  run.schedule.finished(3, 4s);
  run.schedule.finished(0, 5s);
  EXPECT_THAT(run.sent_by(8s), ElementsAre(FieldsAre(1, 7s, 7s)));
  EXPECT_FALSE(run.schedule.done());
  run.schedule.finished(1, 8s);
  EXPECT_TRUE(run.schedule.done());
}

TEST(Schedule, HoldsASeventhRequestToOneSiteUntilAConnectionIsFree) {
  std::vector<Schedule::Item> items(7, {1s, 0});
  items.push_back({1s, 1});
  Scheduled run(items);
  const auto first = run.sent_by(1s);
  ASSERT_EQ(first.size(), 7);
  EXPECT_THAT(first.back(), FieldsAre(7, 1s, 1s));
  run.schedule.finished(7, 2s);
  EXPECT_THAT(run.sent_by(2s), IsEmpty());
  run.schedule.finished(3, 4s);
  EXPECT_THAT(run.sent_by(4s), ElementsAre(FieldsAre(6, 1s, 4s)));
}

TEST(Schedule, PacesObjectsByTheirContainerAndPagesByThinkTime) {
  Scheduled run({{1s}, {1s, 0, 0}, {2s, 0, 0}, {3s, 0, 0, 10s}});
  EXPECT_THAT(run.sent_by(5s), ElementsAre(FieldsAre(0, 1s, 1s)));
  run.schedule.finished(0, 6s);
  EXPECT_THAT(run.sent_by(6s), ElementsAre(FieldsAre(1, 6s, 6s), FieldsAre(2, 6s, 6s)));
  run.schedule.finished(2, 7s);
  EXPECT_EQ(run.schedule.next_deadline(), std::nullopt);
  run.schedule.finished(1, 8s);
  EXPECT_THAT(run.sent_by(20s), ElementsAre(FieldsAre(3, 18s, 18s)));
  EXPECT_FALSE(run.schedule.done());
  run.schedule.finished(3, 21s);
  EXPECT_TRUE(run.schedule.done());
}

TEST(Schedule, BoundsWhatOneClientHasUnderWayAtAllSites) {
  constexpr std::uint32_t sites = 3000;
  constexpr auto bound = Schedule::connections_per_client;
  std::vector<Schedule::Item> items;
  items.reserve(sites + 1);
  for (std::uint32_t site = 0; site < sites; ++site) items.push_back({.lane = site});
  items.push_back({.lane = sites, .client = 1});
  std::vector<std::tuple<std::size_t, Duration, Duration>> sent;
  Schedule schedule([&](auto... values) { sent.emplace_back(values...); });
  schedule.add(items);

  schedule.advance(0s);
  ASSERT_EQ(sent.size(), bound + 1);
  EXPECT_THAT(sent.back(), testing::FieldsAre(sites, 0s, 0s)) << "another client does not wait";
  schedule.finished(sites, 1s);
  for (std::uint32_t ended = 0; ended < sites; ++ended) {
    ASSERT_EQ(sent.size() - 1, std::min(ended + bound, sites));
    const Duration time(ended + 1);
    schedule.finished(ended, time);
    if (ended + bound < sites) {
      ASSERT_THAT(sent.back(), testing::FieldsAre(ended + bound, 0s, time));
    }
  }
  EXPECT_TRUE(schedule.done());
}

TEST(Schedule, KeepsBothBoundsAtOnce) {
  constexpr std::uint32_t sites = 100;
  std::vector<Schedule::Item> items(20 * sites);
  for (std::uint32_t index = 0; index < items.size(); ++index) items[index].lane = index / 20;
  std::deque<std::size_t> under_way;
  std::vector<unsigned> at_site(sites);
  std::size_t most = 0;
  Schedule schedule([&](std::size_t index, Duration, Duration) {
    under_way.push_back(index);
    most = std::max(most, under_way.size());
    EXPECT_LE(++at_site[items[index].lane], Schedule::connections_per_site);
  });
  schedule.add(items);
  schedule.advance(0s);
  while (!under_way.empty()) {
    const auto index = under_way.front();
    under_way.pop_front();
    --at_site[items[index].lane];
    schedule.finished(index, 1s);
  }
  EXPECT_EQ(most, Schedule::connections_per_client);
  EXPECT_TRUE(schedule.done());
}

}  // namespace
}  // namespace prefetchlab::browser
