// TLS, HTTP/2 and a site's rules on constructed logs: simulated, in the lab's own browser, and in Chromium.

#include <gmock/gmock.h>

#include <cmath>

#include "base/text.hpp"
#include "tests/e2e/proxy_arms.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab {
namespace {

using testing::ElementsAre;

class TodaysWire : public testing::TestWithParam<std::string> {
 protected:
  RunFolder run(std::string_view flags) {
    std::vector<std::string> arguments{GetParam() == "simulate" ? "simulate" : "run",
                                       log.write(scratch),
                                       "--from",
                                       MadeUpLog::start,
                                       "--scenario",
                                       "site",
                                       "--access",
                                       "rtt=400ms,rate=1gbit"};
    if (GetParam() == "chromium") arguments.insert(arguments.end(), {"--engine", "chromium"});
    for (const auto word : split(flags, ' ')) arguments.emplace_back(word);
    return RunFolder::of(arguments, scratch);
  }

  static std::vector<long> round_trips(const std::vector<Row>& rows) {
    std::vector<long> counts;
    std::ranges::transform(rows, std::back_inserter(counts),
                           [](const Row& row) { return std::lround(latency_ms(row) / 400); });
    return counts;
  }

  Scratch scratch;
  MadeUpLog log;
};

TEST_P(TodaysWire, CostsItsHandshakesAndSharesItsConnections) {
  log.add(0, "ann", "/a.html", 100);
  for (int image = 0; image < 8; ++image) log.add(0.1, "ann", fmt::format("/{}.gif", image), 100);
  log.add(0.2, "ann", "http://b.test/other.gif", 100);
  const auto arms =
      scratch.write("arms.toml", "[[arm]]\nname = 'baseline'\nprotocol = 'tls'\n[[arm]]\nprotocol = 'h2'\n");
  const auto result = run("--speed 1 " + arms);
  // One of six connections is open. It serves an image in each round trip, while the others take three.
  EXPECT_THAT(round_trips(result.rows_of(0)), testing::UnorderedElementsAre(3, 1, 2, 3, 3, 3, 3, 3, 3, 3));
  EXPECT_THAT(round_trips(result.rows_of(1)), testing::UnorderedElementsAre(3, 1, 1, 1, 1, 1, 1, 1, 1, 3));
}

INSTANTIATE_TEST_SUITE_P(Mode, TodaysWire, testing::Values("simulate", "run"));

TEST(TodaysProxies, AreReachedOverHttp2ThroughAFront) {
  const Scratch scratch;
  MadeUpLog log;
  log.add(0, "ann", "/a", 300'000)
      .add(1, "bob", "/a", 300'000)
      .add(1.2, "bob", "/a", 0, 304)
      .add(1.4, "cat", "/a", 100, 206);
  log.add(1.6, "cat", "/form", 10, 200, "POST")
      .add(1.8, "cat", "/gone", 50, 404)
      .add(2, "dan", "/a", 8192)
      .add(2.5, "dan", "/a", 300'000);
  const auto result = proxy_arms::run(scratch, log, {""}, {"--protocol", "h2", "--wan", "rtt=20ms"});
  for (std::size_t arm = 0; arm < proxy_arms::installed().size(); ++arm) {
    EXPECT_THAT(column(result.rows_of(arm), "outcome"),
                ElementsAre("miss", "hit", "hit", "hit", "uncacheable", "uncacheable", "hit", "hit"));
  }
  EXPECT_THAT(result.summary["conditions"].dump(), testing::HasSubstr("HTTP/2, to a front"));
  NEEDS(proxy_arms::missing());
}

class SiteRules : public TodaysWire {
 protected:
  void SetUp() override {
    if (GetParam() == "chromium") NEEDS(missing_program("chromium"));
    for (const auto* teacher : {"t1", "t2", "t3"}) {
      log.add(-9000, teacher, "/a.html").add(-8999.9, teacher, "/site.css");
      log.add(-8990, teacher, "/b.html").add(-8989.9, teacher, "/b.gif");
    }
  }

  /// A visit to both pages, with this pause between them.
  void visit(double start, const std::string& client, double pause) {
    log.add(start, client, "/a.html").add(start + 0.1, client, "/site.css");
    log.add(start + pause, client, "/b.html").add(start + pause + 0.1, client, "/b.gif");
  }

  std::vector<std::string> outcomes_of(const RunFolder& result, const std::string& client) const {
    auto rows = result.rows_of(1);
    std::erase_if(rows, [&](const Row& row) { return row.at("client") != client; });
    return column(rows, "outcome");
  }

  const std::string quickly = "--speed 1000 --stop-after 1m --chromium-share 100% ";
};

TEST_P(SiteRules, PrefetchAPageThatNoCacheMayKeepForFiveMinutes) {
  visit(0, "ann", 10);
  visit(2000, "bob", 301);
  const auto result = run(quickly + "--technique speculation-rules --uncacheable /b.html");
  EXPECT_THAT(outcomes_of(result, "ann"), ElementsAre("miss", "miss", "prefetch_hit", "miss"));
  EXPECT_THAT(outcomes_of(result, "bob"), ElementsAre("miss", "miss", "uncacheable", "miss"));
  EXPECT_THAT(column(result.rows_of(1, "prefetch"), "outcome"), ElementsAre("used", "wasted"));
}

TEST_P(SiteRules, PrerenderAPageWithItsObjects) {
  visit(0, "ann", 10);
  const auto result = run(quickly + "--technique speculation-rules --speculate prerender");
  EXPECT_THAT(outcomes_of(result, "ann"), ElementsAre("miss", "miss", "prefetch_hit", "prefetch_hit"));
}

TEST_P(SiteRules, HintEarlyWhileTheServerThinks) {
  visit(0, "ann", 10);
  const auto result = run(quickly + "--technique early-hints --server-time 800ms");
  EXPECT_THAT(outcomes_of(result, "ann"), ElementsAre("miss", "prefetch_late", "miss", "miss"));
  // The style sheet takes a round trip and the server's time, of which the latter is hidden.
  EXPECT_EQ(round_trips(result.rows_of(0))[1], 3);
  EXPECT_EQ(round_trips(result.rows_of(1))[1], 1);
}

INSTANTIATE_TEST_SUITE_P(Mode, SiteRules, testing::Values("simulate", "run"));
INSTANTIATE_TEST_SUITE_P(Chromium, SiteRules, testing::Values("chromium"));

using SimulatedRules = SiteRules;

TEST_P(SimulatedRules, SaveNothingByEarlyHintsWithoutAThinkTime) {
  log.add(0, "ann", "/a.html", 200'001).add(0.1, "ann", "/site.css");
  const auto result = run(quickly + "--technique early-hints");
  EXPECT_NEAR(result.arm(1)["versus_baseline"]["page_latency_saved"], 0, 0.002);
  // The style sheet is preloaded, but the document still takes longer.
  const auto hinted = run(quickly + "--technique early-hints --server-time 2ms");
  EXPECT_THAT(column(hinted.rows_of(1, "prefetch"), "url"), ElementsAre("http://a.test/site.css"));
  EXPECT_NEAR(hinted.arm(1)["versus_baseline"]["page_latency_saved"], 0, 0.002);
}

TEST_P(SimulatedRules, HintNoObjectThatABrowserMayNotKeep) {
  visit(0, "ann", 10);
  const auto hinted = [&](const std::string& flags) {
    return column(run(quickly + "--technique early-hints --server-time 800ms" + flags).rows_of(1, "prefetch"),
                  "url");
  };
  EXPECT_THAT(hinted(""), testing::Contains("http://a.test/site.css"));
  EXPECT_THAT(hinted(" --uncacheable /site.css"), testing::Not(testing::Contains("http://a.test/site.css")));
  EXPECT_THAT(hinted(" --client-cache 1B"), testing::IsEmpty());
}

TEST_P(SimulatedRules, KnowNothingOfTheWindow) {
  for (int i = 0; i < 20; ++i)
    log.add(i * 100, fmt::format("c{}", i), "/new.html").add(i * 100 + 5, fmt::format("c{}", i), "/a.html");
  const auto result = run(quickly + "--technique speculation-rules");
  // The rule that the history taught is in force.
  EXPECT_THAT(column(result.rows_of(1, "prefetch"), "url"), testing::Contains("http://a.test/b.html"));
  EXPECT_EQ(result.arm(1)["prefetches"]["used"], 0);
}

TEST_P(SimulatedRules, SkipVisitorsWhoHaveSignedIn) {
  log.add(-50, "ann", "/login", 0, 302, "POST");
  log.add(-50, "bob", "/login", 0, 302, "POST").add(-40, "bob", "/logout", 0, 302);
  visit(0, "ann", 10);
  visit(1, "bob", 10);
  const auto result = run(quickly + "--technique speculation-rules --login-cookie session");
  EXPECT_THAT(column(result.rows_of(1, "prefetch"), "client"), ElementsAre("bob"));
}

TEST_P(SimulatedRules, AreRefusedWhereNoBrowserWouldFollowThem) {
  visit(0, "ann", 10);
  for (const auto& [technique, protocol] :
       {std::pair{"speculation-rules", "http1"}, {"early-hints", "tls"}}) {
    const auto result = run_prefetchlab({"simulate", log.write(scratch), "--scenario", "site", "--technique",
                                         technique, "--protocol", protocol, "--out", scratch.path("out")});
    EXPECT_EQ(result.status, 2);
    EXPECT_THAT(result.errors, testing::HasSubstr("give --protocol h2"));
  }
}

INSTANTIATE_TEST_SUITE_P(Mode, SimulatedRules, testing::Values("simulate"));

}  // namespace
}  // namespace prefetchlab
