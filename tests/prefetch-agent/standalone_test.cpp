// The parts of `agent` that need no proxy.

#include <gmock/gmock.h>

#include <fstream>

#include "prefetch-agent/standalone/line_parser.hpp"
#include "prefetch-agent/standalone/log_follower.hpp"
#include "prefetch-agent/standalone/prefetch_uses.hpp"
#include "prefetch-agent/standalone/scope.hpp"
#include "prefetch-agent/standalone/site_fetcher.hpp"
#include "prefetch-agent/standalone/throttle.hpp"
#include "tests/prefetch-agent/agent_setup.hpp"
#include "tests/support/manual_clock.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::agent {
namespace {

class FollowedLog : public testing::Test {
 protected:
  Lines after_adding(const std::string& text, const std::string& name = "log") {
    std::ofstream(scratch.path(name), std::ios::app) << text;
    follower.poll();
    follower.poll();
    return std::exchange(lines, {});
  }

  Scratch scratch;
  Lines lines;
  LogFollower follower{scratch.write("log", "old\nhalf of"),
                       [this](std::string_view line) { lines.emplace_back(line); }};
};

TEST_F(FollowedLog, GivesOnlyWholeNewLinesOfABoundedLength) {
  EXPECT_EQ(after_adding(" a line\none\ntw"), Lines{"one"});
  EXPECT_EQ(after_adding("o\n" + std::string(100'000, 'x')), Lines{"two"});
  EXPECT_EQ(after_adding("x\nthree\n"), Lines{"three"});
}

TEST_F(FollowedLog, ReadsARenamedFileBesideTheNewOne) {
  std::filesystem::rename(scratch.path("log"), scratch.path("log.1"));
  EXPECT_EQ(after_adding("\none\n", "log.1"), Lines{"one"});
  EXPECT_EQ(after_adding("two\n"), Lines{"two"});
  EXPECT_EQ(after_adding("three\n", "log.1"), Lines{"three"});
}

TEST_F(FollowedLog, NoticesATruncationAlsoIfTheFileHasGrownAgain) {
  scratch.write("log", "");
  EXPECT_EQ(after_adding("a first line, longer than the old file\n"),
            Lines{"a first line, longer than the old file"});
  scratch.write("log", std::string(39, '\0'));
  EXPECT_EQ(after_adding("after a hole\n"), Lines{"after a hole"});
}

TEST(AgentThrottle, KeepsToItsRateAndBudgetInEveryStretch) {
  Throttle throttle(
      settings_for({{"max-rate", {"2"}}, {"budget", {"1000"}}, {"budget-period", {"60s"}}}).throttle);
  const Instant start;
  throttle.note_start(start);
  EXPECT_FALSE(throttle.at_rate_limit(start));
  throttle.note_start(start + 900ms);
  EXPECT_TRUE(throttle.at_rate_limit(start + 999ms));
  EXPECT_FALSE(throttle.at_rate_limit(start + 1020ms));

  throttle.note_prefetched(600, start);
  throttle.note_prefetched(500, start + 50s);
  EXPECT_EQ(throttle.bytes_left(start + 59s), 0);
  EXPECT_EQ(throttle.bytes_left(start + 61s), 500);
  EXPECT_EQ(throttle.bytes_left(start + 111s), 1000);
}

TEST(AgentThrottle, DoublesItsPauseUpToAMinuteUntilASuccess) {
  Throttle throttle(settings_for({}).throttle);
  Instant time;
  for (const auto pause : {1s, 2s, 4s, 8s, 16s, 32s, 60s, 60s}) {
    throttle.note_failure(time);
    throttle.note_failure(time + 1ms);
    EXPECT_TRUE(throttle.backing_off(time + pause - 1ms));
    EXPECT_FALSE(throttle.backing_off(time += pause));
  }
  throttle.note_success(0s, Instant());
  throttle.note_failure(time);
  EXPECT_FALSE(throttle.backing_off(time + 1s));
}

TEST(AgentThrottle, TakesTheLinkForBusyWhileRecentTrafficIsHigh) {
  Throttle throttle(settings_for({{"busy-above", {"8kbit"}}}).throttle);
  throttle.note_client_traffic(5000, {});
  EXPECT_FALSE(throttle.link_is_busy({}));
  throttle.note_client_traffic(10, {});
  EXPECT_TRUE(throttle.link_is_busy(Instant(4s)));
  EXPECT_FALSE(throttle.link_is_busy(Instant(6s)));
}

TEST(AgentsScope, AllowsOnlyPlainCacheableUrlsOfItsSites) {
  AgentScope scope(
      settings_for(
          {{"allow-site", {"A.test", "*.b.test"}}, {"cacheable", {"/s?*"}}, {"uncacheable", {"/logout*"}}})
          .scope);
  for (const auto* url : {"http://a.test/", "http://www.b.test/x.gif", "http://a.test/s?v=1"})
    EXPECT_TRUE(scope.allows(url)) << url;
  for (const auto* url :
       {"", "http://b.test/", "http://xa.test/", "http://a.test.c.test/", "http://a.test:22/",
        "https://a.test/", "http://c.test#.b.test/", "http://me@www.b.test/", "http://a.test/x y",
        "http://a.test/x\r\nA:b", "http://a.test/s?", "http://a.test/cgi-bin/x", "http://a.test/logout"}) {
    EXPECT_FALSE(scope.allows(url)) << url;
  }
}

TEST(AgentsScope, LeavesOutADownloadByItsSize) {
  const auto prefetched_at = [](int bytes) {
    AgentUnderTest own;
    own.start({});
    testing::internal::CaptureStdout();
    for (const auto* client : {"ann", "bob"}) {
      own.visit(client, {"/from"});
      own.agent->on_line(squid_line(client, "http://a.test/download", 200, bytes));
    }
    return testing::internal::GetCapturedStdout();
  };
  EXPECT_THAT(prefetched_at(20'000), testing::HasSubstr("/download"));
  EXPECT_EQ(prefetched_at(400'000), "");
}

TEST(AgentsScope, ServesClientsByAddressBlockOrName) {
  const AgentScope scope(settings_for({{"serve-client", {"192.0.2.7", "10.0.0.0/8", "*.lab.test"}}}).scope);
  for (const auto* client : {"192.0.2.7", "10.1.2.3", "PC1.lab.test"})
    EXPECT_TRUE(scope.serves(client)) << client;
  for (const auto* client : {"192.0.2.70", "11.0.0.1", "lab.test", ""})
    EXPECT_FALSE(scope.serves(client)) << client;
}

TEST(AgentsLines, GetTheDefaultSiteAndTheClientBehindALoadBalancer) {
  LiveLineParser parser(settings_for({{"default-site", {"a.test"}}}).reading);
  const auto heard = parser.parse(
      R"(10.0.0.1 - - [01/Jan/2024:10:00:00 +0000] "GET /x HTTP/1.1" 200 5 "-" "Mozilla" "192.0.2.7")");
  ASSERT_TRUE(heard);
  EXPECT_EQ(heard->url, "http://a.test/x");
  EXPECT_EQ(heard->peer, "10.0.0.1");
  EXPECT_EQ(heard->client, "192.0.2.7");
  EXPECT_FALSE(parser.parse("2024/01/01 10:00:00 [notice] 1#1: start"));
}

TEST(AgentsLines, MayBeInTheUsersOwnFormat) {
  LiveLineParser parser(
      settings_for({{"log-format", {R"($msec $host $remote_addr "$request" $status)"}}}).reading);
  EXPECT_EQ(parser.parse(R"(1704103200.123 b.test 192.0.2.7 "GET /x HTTP/1.1" 200)").value().url,
            "http://b.test/x");
}

/// Starts an agent with a model in which three pages follow /a, on a site that was logged with `scheme`.
class AgentWithModel : public testing::TestWithParam<std::string> {
 protected:
  AgentWithModel() {
    std::string log;
    for (const std::string page : {"b", "c", "d"})
      log +=
          squid_line(page, GetParam() + "://a.test/a") + squid_line(page, GetParam() + "://a.test/" + page);
    prefetchlab_json({"predict", scratch.write("log", log), "--save", scratch.path("model")});
    agent.emplace(
        loop,
        settings_for({{"allow-site", {"a.test"}}, {"max-rate", {"2"}}, {"model", {scratch.path("model")}}}));
  }

  Scratch scratch;
  ManualClock clock;
  EventLoop loop{&clock};
  std::optional<StandaloneAgent> agent;
};

TEST_P(AgentWithModel, SendsWhatItsRateHeldBackASecondLater) {
  agent->on_line(squid_line("ann", "http://a.test/a"));
  clock.advance(990ms);
  EXPECT_EQ(agent->counts().withheld[AgentCounts::dry_run], 2);
  clock.advance(100ms);
  EXPECT_EQ(agent->counts().withheld[AgentCounts::dry_run], 3);
}

INSTANTIATE_TEST_SUITE_P(Scheme, AgentWithModel, testing::Values("http", "https"));

TEST(AgentsLines, HaveNoUrlIfTheirHostHoldsALineBreak) {
  LiveLineParser parser(settings_for({}).reading);
  EXPECT_EQ(
      parser
          .parse(
              R"({"time":1704103200,"client":"a","host":"a\r\n.test","url":"/x","method":"GET","status":200})")
          .value()
          .url,
      "");
}

TEST(Throttle, BacksOffWhenAnswersSlowDownOrVisitorsGetErrors) {
  Throttle throttle({.period = 1h});
  const Instant time(1h);
  for (int i = 0; i < 100; ++i) EXPECT_TRUE(throttle.note_success(i % 2 == 0 ? 1ms : 200ms, time));
  EXPECT_TRUE(throttle.note_success(1s, time)) << "one slow answer";
  EXPECT_FALSE(throttle.note_success(1s, time) && throttle.note_success(1s, time));
  EXPECT_TRUE(throttle.backing_off(time));

  for (int i = 0; i < 100; ++i) throttle.note_status(i < 9 ? 502 : 404, time);
  EXPECT_FALSE(throttle.origin_is_failing(time));
  for (int i = 0; i < 2; ++i) throttle.note_status(504, time);
  EXPECT_TRUE(throttle.origin_is_failing(time));
  EXPECT_FALSE(throttle.origin_is_failing(time + 11s));
}

TEST(PrefetchUses, SettlesEachPrefetchOnce) {
  PrefetchUses uses(0.1);
  const Instant time(1h);
  for (UrlId url = 0; url < 6; ++url) uses.note_sent(url);
  uses.note_visit(0, false, time);
  for (UrlId url = 0; url < 5; ++url) uses.note_copy(url, 1 << url, time + 1min);
  uses.note_no_copy(5, 32);
  for (int times = 0; times < 2; ++times) uses.note_visit(1, false, time);
  uses.note_visit(2, true, time);
  uses.forget(3);
  uses.expire(time + 1min);
  uses.note_visit(4, false, time + 1min);
  EXPECT_THAT(uses.totals(), testing::FieldsAre(2, 3, 4 + 16 + 32));
  EXPECT_NEAR(uses.precision().value_or(0), 0.4, 0.01);
}

TEST(PrefetchUses, LetsOneInTenPassUntilPrecisionRecovers) {
  PrefetchUses uses(0.1);
  const auto passed_of = [&](int offered, bool used) {
    int passed = 0;
    for (int i = 0; i < offered; ++i) {
      if (!uses.lets_pass()) continue;
      ++passed;
      uses.note_sent(0);
      used ? uses.note_visit(0, false, {}) : uses.note_no_copy(0, 0);
    }
    return passed;
  };
  EXPECT_EQ(passed_of(20, false), 20);
  EXPECT_EQ(passed_of(100, false), 10);
  passed_of(100, true);
  EXPECT_EQ(passed_of(100, true), 100);
}

}  // namespace
}  // namespace prefetchlab::agent
