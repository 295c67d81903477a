// Each test states what a log has to lead to through Squid, and runs with both origins.

#include <gmock/gmock.h>

#include <optional>

#include "tests/e2e/shadow_lab.hpp"
#include "tests/shadowfs/odd_urls.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::shadow_lab {
namespace {

using testing::HasSubstr;

class ShadowOrigin : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override { NEEDS(missing_for(GetParam())); }

  static Replay replay(const std::vector<Line>& lines, const std::string& flags) {
    return {lines, flags + " --origin " + GetParam()};
  }

  static void expect_served(const Replay& run, std::size_t from_tree) {
    if (GetParam() != "nginx") return;
    EXPECT_THAT(run.said, HasSubstr(fmt::format("nginx answered {} requests from the tree", from_tree)));
    EXPECT_FALSE(exists(Path(run.path("tree"))));
  }
};

/// A request, and how it has to end.
struct Step {
  Line line;
  std::string outcome;
  /// If it is not as logged.
  std::optional<std::uint64_t> bytes;
};

std::vector<Line> lines_of(std::vector<Line> history, const std::vector<Step>& steps) {
  for (const auto& step : steps) history.push_back(step.line);
  return history;
}

void expect_steps(const Replay& run, const std::vector<Step>& steps) {
  ASSERT_EQ(run.demands.size(), steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const auto& [line, outcome, bytes] = steps[i];
    SCOPED_TRACE(fmt::format("second {}: {} {}", line.second, line.method, line.url));
    EXPECT_EQ(run.demands[i].status, line.status);
    EXPECT_EQ(run.demands[i].bytes, bytes.value_or(line.bytes));
    EXPECT_EQ(run.demands[i].outcome, outcome);
    EXPECT_EQ(run.demands[i].fetched, outcome == "miss" || outcome == "uncacheable");
  }
}

TEST_P(ShadowOrigin, OddUrlsReachTheirOwnObjectsAndAreCachedApart) {
  auto urls = shadowfs::odd_urls();
  urls.emplace_back("http://odd.test/squid-internal-static/icons/SN.png");
  urls.emplace_back("http://odd.test/squid-internal-mgr/info");
  urls.emplace_back("http://127.0.0.1:3128/");
  std::vector<Line> lines;
  for (int round = 0; round < 2; ++round) {
    for (std::size_t i = 0; i < urls.size(); ++i)
      lines.push_back({static_cast<int>(lines.size()), urls[i], 100 + i});
  }
  const auto run = replay(lines, "--speed 100 --cacheable *");
  ASSERT_EQ(run.demands.size(), lines.size());
  std::size_t never_kept = 0;
  for (std::size_t i = 0; i < urls.size(); ++i) {
    const auto& first = run.demands[i];
    const auto& second = run.demands[i + urls.size()];
    EXPECT_EQ(first.bytes, 100 + i) << urls[i];
    EXPECT_EQ(second.bytes, 100 + i) << urls[i];
    // Squid 6 fetches the path of its own manager from any site each time.
    const bool is_never_kept =
        urls[i].ends_with("-mgr/info") && !contains(run_program({{"squid", "-v"}}).output, "Version 5.");
    EXPECT_EQ(first.fetched == second.fetched, is_never_kept) << urls[i];
    never_kept += is_never_kept ? 1 : 0;
  }
  expect_served(run, urls.size() + never_kept);
}

TEST_P(ShadowOrigin, EveryKindOfRequestEndsAsLogged) {
  const std::string warm = "http://a.test/warm";
  std::vector<Step> steps{{{0, warm, 50'000}, "hit"},
                          {{1, warm, 0, 304}, "hit"},
                          {{2, warm, 100, 206}, "hit"},
                          {{3, warm, 8192}, "hit"},
                          {{4, warm, 0}, "hit"},
                          {{5, "http://a.test/whole", 3'000'000}, "miss"},
                          {{6, "http://a.test/held", 0, 304}, "miss"},
                          {{7, "http://a.test/part", 700, 206}, "miss"},
                          {{8, "http://a.test/cut", 4096}, "miss"},
                          {{9, "http://a.test/empty", 0}, "miss"},
                          {{10, "https://a.test/warm", 60}, "miss"},
                          {{11, "http://a.test/cgi-bin/find?q=1", 50'000}, "uncacheable"},
                          {{12, "http://a.test/cgi-bin/find?q=1", 77}, "uncacheable"},
                          {{13, warm, 50'000, 200, "HEAD"}, "uncacheable", 0},
                          {{14, warm, 60'000, 206}, "uncacheable"}};
  const auto add = [&](std::uint64_t bytes, int status, const std::string& method,
                       const std::string& outcome) {
    steps.push_back({{static_cast<int>(steps.size()), warm, bytes, status, method}, outcome});
  };
  for (const auto* method : {"POST", "PUT", "DELETE", "OPTIONS", "PATCH", "TRACE", "PURGE", "PROPFIND"}) {
    add(33, 200, method, "uncacheable");
  }
  for (const int status : {201, 203, 205, 300, 301, 302, 307, 308, 400, 401, 403, 404, 407, 408,
                           410, 416, 417, 421, 426, 444, 499, 500, 501, 502, 503, 504, 599}) {
    add(status, status, "GET", "uncacheable");
  }
  add(0, 204, "GET", "uncacheable");
  add(0, 304, "HEAD", "uncacheable");
  add(50'000, 200, "GET", "hit");

  const auto run = replay(
      lines_of({{-9000, "http://a.test/cut", 9000}, {-9000, "http://a.test/part", 900}, {-60, warm, 50'000}},
               steps),
      "--speed 50");
  expect_steps(run, steps);
  // The five misses that are not cut short, and the one-off whose size a file has.
  expect_served(run, 6);
}

TEST_P(ShadowOrigin, ARequestThatMeetsAnotherKindUnderWayStillGetsItsOwnAnswer) {
  constexpr int hours = 3600;
  const std::vector<std::pair<std::uint64_t, int>> kinds{{50'000, 200}, {0, 304}, {100, 206}, {8192, 200}};
  std::vector<Line> lines;
  std::vector<Line> window;
  // The first is before the warm-up, and the second leaves a copy that has expired.
  for (const int last_seen : {-9 * hours, -5 * hours}) {
    for (std::size_t pair = 0; pair < 16; ++pair) {
      const auto url = fmt::format("http://a.test/{}", lines.size());
      lines.push_back({last_seen, url, 50'000});
      for (const auto& [bytes, status] : {kinds[pair / 4], kinds[pair % 4]}) {
        const auto second = static_cast<int>(window.size());
        window.push_back({second, url, bytes, status, "GET", fmt::format("192.0.2.{}", second)});
      }
    }
  }
  lines.insert(lines.end(), window.begin(), window.end());
  const auto run = replay(lines, "--speed 50 --ttl 1h --warmup 6h --wan rtt=100ms");
  ASSERT_EQ(run.demands.size(), window.size());
  for (std::size_t i = 0; i < window.size(); ++i) {
    EXPECT_EQ(run.demands[i].bytes, window[i].bytes) << window[i].url;
    // Squid ignores the range of a request that joins a fetch.
    EXPECT_THAT(run.demands[i].status, testing::AnyOf(window[i].status, window[i].status == 206 ? 200 : 0));
  }
}

TEST_P(ShadowOrigin, CopiesAgeInTraceTimeAndThenBringTheNewVersion) {
  // Two hours are 12 s. A copy that has to be fresh has 7 s or more to spare, and a stale one 2 s or more.
  constexpr int minutes = 60;
  const std::vector<Line> history{{-115 * minutes, "http://a.test/old", 100},
                                  {-minutes, "http://a.test/young", 200}};
  const std::vector<Step> steps{{{0, "http://a.test/same", 300}, "miss"},
                                {{1, "http://a.test/changes", 400}, "miss"},
                                {{45 * minutes, "http://a.test/old", 100}, "miss"},
                                {{46 * minutes, "http://a.test/young", 200}, "hit"},
                                {{47 * minutes, "http://a.test/same", 300}, "hit"},
                                {{48 * minutes, "http://a.test/changes", 500}, "hit", 400},
                                {{160 * minutes, "http://a.test/young", 200}, "miss"},
                                {{161 * minutes, "http://a.test/same", 300}, "miss"},
                                {{162 * minutes, "http://a.test/changes", 500}, "miss"}};
  const auto run = replay(lines_of(history, steps), "--speed 600 --ttl 2h --warmup 2h");
  expect_steps(run, steps);
  expect_served(run, 6);
}

TEST_P(ShadowOrigin, WhatFollowsAPageIsPrefetchedInItsCurrentVersionButNeverATunnel) {
  std::vector<Line> lines;
  for (const int start : {-40'000, -30'000, -20'000, -10'000, 0}) {
    const std::uint64_t growth = start < -25'000 ? 0 : 5;
    lines.insert(lines.end(), {{start, "http://a.test/", 100},
                               {start + 1, "b.test:443", 70'000, 200, "CONNECT"},
                               {start + 2, "http://a.test/cgi-bin/find?q", 400},
                               {start + 30, "http://a.test/next", 200 + growth}});
  }
  const auto run = replay(lines, "--speed 10 --warmup 0 --predictor ppm:order=1");
  ASSERT_EQ(run.demands.size(), 4);
  EXPECT_THAT(run.demands[1],
              testing::FieldsAre("https://b.test/", 200, 70'000, testing::_, "uncacheable", true));
  EXPECT_EQ(run.demands[3].outcome, "prefetch_hit");
  ASSERT_EQ(run.prefetches.size(), 1);
  EXPECT_EQ(run.prefetches[0].url, "http://a.test/next");
  EXPECT_EQ(run.prefetches[0].bytes, 205);
}

INSTANTIATE_TEST_SUITE_P(Each, ShadowOrigin, testing::Values("builtin", "nginx"),
                         [](const auto& each) { return each.param; });

}  // namespace
}  // namespace prefetchlab::shadow_lab
