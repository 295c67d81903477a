#include "prefetch-agent/agent_core.hpp"

#include <gmock/gmock.h>

#include <array>

#include "prefetch-agent/prefetcher.hpp"

namespace prefetchlab::agent {
namespace {

class AgentCoreTest : public testing::Test {
 protected:
  using Urls = std::vector<UrlId>;

  /// Offers the URLs, and gives those that may then start.
  Urls started(const Urls& offered, Duration time = 0s) {
    for (const auto url : offered) core.offer({.url = url, .decided = TraceTime(time)});
    Urls urls;
    while (const auto job = core.start(TraceTime(time))) urls.push_back(job->url);
    return urls;
  }

  StringTable table;
  Prefetcher prefetcher{PredictorSpec::parse("ppm:order=1,threshold=0.1"), table};
  AgentCore core{prefetcher, {.concurrency = 2, .queue = 2}, cache::CacheModel({{1000}, {60s}})};
};

TEST_F(AgentCoreTest, StartsABoundedNumberInOrderAndEachUrlOnce) {
  EXPECT_TRUE(core.idle());
  EXPECT_EQ(started({1, 2, 1, 3, 3}), (Urls{1, 2}));
  EXPECT_EQ(started({2}), Urls{});
  core.finish(1, cache::Version{0, 10}, {});
  EXPECT_EQ(started({}), Urls{3});
  core.finish(2, cache::Version{0, 10}, {});
  EXPECT_FALSE(core.idle());
  core.finish(3, cache::Version{0, 10}, {});
  EXPECT_TRUE(core.idle());
  EXPECT_EQ(core.dropped(), 0);
}

TEST_F(AgentCoreTest, DropsTheOldestThatWaitsWhenItIsFull) {
  started({1, 2});
  started({3, 4, 5});
  EXPECT_EQ(core.dropped(), 1);
  core.finish(1, cache::Version{0, 10}, {});
  core.finish(2, cache::Version{0, 10}, {});
  EXPECT_EQ(started({}), (Urls{4, 5}));
  core.finish(4, cache::Version{0, 10}, {});
  EXPECT_EQ(started({3}), Urls{3});
}

TEST_F(AgentCoreTest, FetchesAgainOnlyWhatFailedOrHasExpired) {
  started({1, 2});
  core.finish(1, cache::Version{0, 10}, {});
  core.finish(2, std::nullopt, {});
  EXPECT_EQ(started({1, 2}, 59s), Urls{2});
  EXPECT_EQ(started({1}, 60s), Urls{1});
}

TEST_F(AgentCoreTest, SkipsWhatAClientFetchedWhileItWaited) {
  EXPECT_EQ(started({1, 2, 3}), (Urls{1, 2}));
  core.note_answer(3, cache::Version{0, 10}, {});
  core.finish(1, cache::Version{0, 10}, {});
  core.finish(2, cache::Version{0, 10}, {});
  EXPECT_EQ(started({}), Urls{});
  EXPECT_TRUE(core.idle());
}

TEST_F(AgentCoreTest, AnAnswerRenewsOnlyAStaleCopy) {
  core.note_answer(1, cache::Version{0, 10}, TraceTime(-50s));
  core.note_answer(2, cache::Version{0, 10}, TraceTime(-30s));
  for (const UrlId url : {1, 2, 3}) core.note_answer(url, std::nullopt, TraceTime(20s));
  EXPECT_EQ(started({1, 2, 3}, 40s), (Urls{2, 3}));
}

TEST_F(AgentCoreTest, MirrorsEvictionAndAnEmptiedCache) {
  for (const UrlId url : {1, 2, 1, 3}) core.note_answer(url, cache::Version{0, 400}, {});
  EXPECT_EQ(started({1, 2, 3}), Urls{2});
  core.forget_copies();
  EXPECT_EQ(started({1}), Urls{1});
}

TEST_F(AgentCoreTest, QueuesWhatAnAccessPredictsWithItsRank) {
  for (const auto* url : {"http://a.test/0", "http://a.test/1", "http://a.test/2"}) table.intern(url);
  ClientId teacher = 0;
  for (const UrlId next : {1, 1, 2}) {
    prefetcher.train({.client = teacher, .url = 0});
    prefetcher.train({.client = teacher++, .url = next});
  }
  core.note_answer(1, cache::Version{0, 10}, {});
  core.on_access({.client = 9, .url = 0}, cache::Version{0, 10}, TraceTime(5s));
  const auto job = core.start(TraceTime(6s));
  ASSERT_TRUE(job);
  EXPECT_THAT(*job, testing::FieldsAre(2, 9, TraceTime(5s), 2, false, std::nullopt));
  EXPECT_EQ(started({0}, 6s), Urls{});
}

TEST_F(AgentCoreTest, RepeatsAGuessAfterTheSamePausesWhateverItFound) {
  for (const auto* url : {"http://a.test/found", "http://a.test/absent"}) table.intern(url);
  AgentCore lasting{prefetcher, {.concurrency = 2}, cache::CacheModel({{1000}, {24h}})};
  std::array<std::vector<int>, 2> minutes;
  for (int minute = 0; minute < 120; ++minute) {
    const TraceTime time(minute * 1min);
    for (const UrlId url : {0, 1}) lasting.offer({.url = url, .decided = time, .guessed_at = time});
    while (const auto job = lasting.start(time)) {
      minutes.at(job->url).push_back(minute);
      lasting.finish(job->url, job->url == 0 ? std::optional(cache::Version{0, 10}) : std::nullopt, time);
    }
  }
  EXPECT_THAT(minutes, testing::Each(testing::ElementsAre(0, 5, 25, 105)));
}

}  // namespace
}  // namespace prefetchlab::agent
