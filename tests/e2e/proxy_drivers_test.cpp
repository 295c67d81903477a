// Every driver against its real proxy. The arms of one run stand for the proxies, which keeps the tests
// short.

#include <gmock/gmock.h>

#include <set>

#include "base/text.hpp"
#include "tests/e2e/proxy_arms.hpp"
#include "tests/shadowfs/odd_urls.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::proxy_arms {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;

constexpr auto with_an_agent = "predictor = 'ppm:order=1,threshold=0.5,online=false'";

class EveryProxy : public testing::Test {
 protected:
  void SetUp() override { NEEDS(missing()); }

  /// Calls `check(proxy, arm)` with the last arm of each proxy.
  void for_each_proxy(const RunFolder& folder, const auto& check) const {
    const auto proxies = installed();
    const auto kinds = folder.summary["arms"].size() / proxies.size();
    for (std::size_t i = 0; i < proxies.size(); ++i) {
      SCOPED_TRACE(proxies[i]);
      check(proxies[i], (i + 1) * kinds - 1);
    }
  }

  Scratch scratch;
  MadeUpLog log;
};

TEST_F(EveryProxy, PassesOddRequestsUnchangedAndTellsTheAgentOfEach) {
  // A right body proves that the origin got the very URL, and the run's checks compare every body.
  const auto urls = shadowfs::odd_urls();
  for (const double time : {0, 4}) {
    for (const auto& url : urls) log.add(time, "ann", url);
  }
  for (const auto* method : {"HEAD", "POST", "PUT", "DELETE", "PATCH", "OPTIONS"})
    log.add(1, "bob", "/form", 20, 200, method);
  for (const int status : {201, 204, 206, 301, 304, 401, 404, 407, 408, 416, 444, 499, 500, 503, 599}) {
    log.add(1, "bob", "/dynamic?", 20, status, status < 400 && status != 301 ? "POST" : "GET");
  }
  // Ten arms have bursts together. The checks allow a tenth of --wan's round trip, so that is long, and no
  // site has it.
  const auto folder =
      run(scratch, log, {"", with_an_agent},
          {"--wan", "rtt=800ms,queue=10000", "--site-rtt", "*=0ms", "--cacheable", "odd.test/*"});
  for_each_proxy(folder, [&](const std::string&, std::size_t arm) {
    std::set<std::string> fetched;
    for (const auto& row : folder.rows_of(arm)) {
      if (row.at("client") == "bob") {
        EXPECT_EQ(row.at("outcome"), "uncacheable");
      } else if (row.at("fetched") == "1") {
        fetched.insert(row.at("url"));
        EXPECT_LT(std::stod(row.at("planned_us")), 4e6) << "fetched twice: " << row.at("url");
      }
    }
    EXPECT_GT(fetched.size(), 80);
    EXPECT_THAT(column(folder.rows_of(arm), "client"), testing::Contains("bob").Times(6 + 15));
    EXPECT_EQ(folder.arm(arm)["checks"]["feed"]["passed"], true);
  });
}

TEST_F(EveryProxy, HasTheRightOutcomesForPartsOfObjects) {
  for (const auto* url : {"/asked", "/range", "/cut"})
    log.add(-100, "ann", url, 40'960).add(-99, "ann", url, 40'960);
  log.add(0, "ann", "/asked", 0, 304).add(0, "ann", "/range", 100, 206).add(0, "ann", "/cut", 4096);
  log.add(1.5, "ann", "/asked", 40'960).add(1.5, "ann", "/range", 40'960).add(1.5, "ann", "/cut", 40'960);
  log.add(3, "ann", "/asked", 0, 304).add(3, "ann", "/range", 100, 206).add(3, "ann", "/cut", 4096);
  log.add(100, "ann", "/cut", 40'960);
  const auto folder = run(scratch, log, {""}, {"--wan", "rtt=200ms", "--duration", "10s"});
  for_each_proxy(folder, [&](const std::string& proxy, std::size_t arm) {
    const bool fetches_whole = proxy == "nginx" || proxy == "varnish";
    const auto* after_conditional = fetches_whole || proxy == "trafficserver" ? "hit" : "miss";
    const auto* after_range = fetches_whole ? "hit" : "miss";
    const auto rows = folder.rows_of(arm);
    EXPECT_THAT(column(rows, "outcome"), ElementsAre("miss", "miss", "miss", after_conditional, after_range,
                                                     "miss", "hit", "hit", "hit"));
    EXPECT_THAT(column(rows, "status"),
                ElementsAre("304", "206", "200", "200", "200", "200", "304", "206", "200"));
    EXPECT_EQ(folder.arm(arm)["origin"]["bytes"], 3 * 40'960 + 4096 + (fetches_whole ? 0 : 100));
  });
}

TEST_F(EveryProxy, CountsAWaitForAFetchThatOutlastsItsRequestAsAMiss) {
  // Slow start takes seven round trips for this body, and the 304 is there after the first.
  log.add(0, "ann", "/large", 0, 304).add(0.7, "bob", "/large", 1'500'000);
  const auto folder = run(scratch, log, {""}, {"--wan", "rtt=200ms"});
  for_each_proxy(folder, [&](const std::string&, std::size_t arm) {
    EXPECT_THAT(column(folder.rows_of(arm), "outcome"), ElementsAre("miss", "miss"));
  });
}

TEST_F(EveryProxy, CreditsARevalidationToTheRequestThatMadeIt) {
  log.add(-100, "teacher", "/a").add(-99, "teacher", "/b");
  log.add(0, "ann", "/b").add(0.2, "bob", "/a").add(5.5, "cat", "/a").add(6.7, "cat", "/b");
  const auto folder = run(scratch, log, {"", with_an_agent}, {"--wan", "rtt=0ms", "--ttl", "4s"});
  for_each_proxy(folder, [&](const std::string&, std::size_t arm) {
    EXPECT_EQ(folder.rows_of(arm - 1).size(), 4);
    EXPECT_THAT(column(folder.rows_of(arm - 1), "outcome"), Each("miss"));
    EXPECT_THAT(column(folder.rows_of(arm), "outcome"), ElementsAre("miss", "miss", "miss", "prefetch_hit"));
    EXPECT_EQ(folder.arm(arm)["origin"], (Json{{"requests", 4}, {"bytes", 2000}}));
  });
}

TEST_F(EveryProxy, RefreshesACopyBeforeItExpires) {
  for (int second = -300; second < 0; second += 7) log.add(second, "teacher", "/a", 5000);
  log.add(0, "ann", "/a", 5000).add(7.5, "bob", "/a", 5000);
  const auto folder =
      run(scratch, log, {"", "predictor = 'refresh-ahead'"}, {"--wan", "rtt=0ms", "--ttl", "6s"});
  for_each_proxy(folder, [&](const std::string& proxy, std::size_t arm) {
    EXPECT_EQ(folder.rows_of(arm - 1).size(), 2);
    EXPECT_THAT(column(folder.rows_of(arm - 1), "outcome"), Each("miss"));
    EXPECT_THAT(column(folder.rows_of(arm), "outcome"), ElementsAre("miss", "prefetch_hit"));
    const bool is_conditional = proxy != "nginx" && proxy != "varnish";
    EXPECT_EQ(folder.arm(arm)["origin"], (Json{{"requests", 2}, {"bytes", is_conditional ? 5000 : 10'000}}));
  });
}

TEST_F(EveryProxy, KeepsNoGuessThatCameTooEarly) {
  for (int number = 1; number <= 20; ++number)
    log.add(-100 + number, "teacher", fmt::format("/v/old/{}.ts", number));
  log.add(0.01, "ann", "/v/there/1.ts", 1000, 206).add(2.5, "ann", "/v/there/2.ts");
  // Three viewers ask for it within a second, so it was not there before. The first joins the guess.
  log.add(0.02, "bob", "/v/live/1.ts")
      .add(1.1, "bob", "/v/live/2.ts")
      .add(1.15, "cat", "/v/live/2.ts")
      .add(1.3, "dan", "/v/live/2.ts");
  const auto folder = run(scratch, log, {"", "predictor = 'sequence'"}, {"--wan", "rtt=400ms"});
  for_each_proxy(folder, [&](const std::string&, std::size_t arm) {
    EXPECT_THAT(column(folder.rows_of(arm), "status"), Each(testing::StartsWith("20")));
    EXPECT_THAT(column(folder.rows_of(arm), "outcome"),
                ElementsAre("miss", "miss", "miss", "miss", "miss", "prefetch_hit"));
    std::map<std::string, std::string> found;
    for (const auto& row : folder.rows_of(arm, "prefetch"))
      found[row.at("url").substr(16)] = row.at("status");
    EXPECT_THAT(found, ElementsAre(Pair("live/2.ts", "404"), Pair("live/3.ts", "404"),
                                   Pair("there/2.ts", "200"), Pair("there/3.ts", "404")));
  });
}

TEST_F(EveryProxy, ThatCanServesAStaleCopyWhileItRevalidates) {
  log.add(-5, "ann", "/warm")
      .add(0, "ann", "/a")
      .add(1.5, "ann", "/warm")
      .add(6.5, "bob", "/a")
      .add(6.6, "cat", "/a")
      .add(8, "dan", "/a");
  const auto folder = RunFolder::of(
      {"run", experiment(scratch, {"nginx", "varnish"}, {""}), log.write(scratch), "--from", MadeUpLog::start,
       "--speed", "1", "--wan", "rtt=400ms", "--ttl", "4s", "--stale-while-revalidate", "1m"},
      scratch);
  for (const std::size_t arm : {0, 1}) {
    EXPECT_THAT(column(folder.rows_of(arm), "outcome"), ElementsAre("miss", "hit", "hit", "hit", "hit"))
        << arm;
    EXPECT_THAT(column(folder.rows_of(arm), "fetched"), ElementsAre("1", "1", "1", "0", "0")) << arm;
    EXPECT_EQ(folder.arm(arm)["origin"]["bytes"], 1000) << arm;
  }
}

TEST_F(EveryProxy, TakesEachSiteToItsOwnAddressAlsoWithoutACache) {
  const std::vector<std::string> far{"far.test", "far.test:443", "default", "-x.test", "192.0.2.9"};
  for (const auto& site : far) log.add(0, "ann", "http://" + site + "/");
  log.add(0, "bob", "http://www.far.test/").add(0.1, "bob", "http://www.far.test/");
  const auto folder =
      run(scratch, log, {""},
          {"--wan", "rtt=0ms", "--cache-size", "0", "--site-rtt", "far.test=400ms", "--site-rtt",
           "default=400ms", "--site-rtt=-x.test=400ms", "--site-rtt", "192.0.2.9=400ms"});
  for_each_proxy(folder, [&](const std::string&, std::size_t arm) {
    EXPECT_EQ(folder.rows_of(arm).size(), far.size() + 2);
    for (const auto& row : folder.rows_of(arm)) {
      EXPECT_EQ(latency_ms(row) >= 400, row.at("client") == "ann") << row.at("url");
      EXPECT_EQ(row.at("fetched"), "1");
    }
  });
}

TEST_F(EveryProxy, TakesTheUsersLinesAndQuotesItsComplaintAboutABadOne) {
  const auto file = log.add(0, "ann", "/a").write(scratch);
  const std::map<std::string, std::pair<std::string, std::string>> lines{
      {"squid", {"cache deny all", "FATAL"}},
      {"nginx", {"proxy_cache off;", "unknown directive"}},
      {"varnish", {"sub vcl_recv { return (pass); }", "Expected one of"}},
      {"apache", {"CacheDisable http://*:", "Invalid command"}},
      {"trafficserver", {"CONFIG proxy.config.http.cache.http INT 0", "is not like"}}};
  for (const auto& [proxy, line] : lines) {
    const auto said_for = [&, name = proxy](const std::string& text) {
      const Scratch out;
      const auto result =
          run_prefetchlab({"run", scratch.write("alone.toml", "[[arm]]\nname = 'baseline'\n"), file,
                           "--proxy", name, "--proxy-config", text, "--out", out.path("run")});
      EXPECT_EQ(result.status, 1) << result.errors;
      return result.errors;
    };
    EXPECT_THAT(said_for(line.first), HasSubstr("the proxy does not cache")) << proxy;
    EXPECT_THAT(said_for(proxy == "squid" ? "cache_mem much" : "nonsense;"), HasSubstr(line.second)) << proxy;
  }
}

TEST_F(EveryProxy, WritesItsUsualLogWhichInspectReadsWithoutFlags) {
  log.add(0, "ann", "/a", 5000)
      .add(0, "ann", "http://b.test:8080/b?c=d", 300)
      .add(0.5, "bob", "/gone", 20, 404);
  const auto folder = run(scratch, log, {""}, {"--wan", "rtt=100ms"});
  for_each_proxy(folder, [&](const std::string&, std::size_t arm) {
    const auto access_log = folder.path / fmt::format("arms/{}/access.log", arm);
    const auto found = prefetchlab_json({"inspect", access_log});
    EXPECT_EQ(found["skipped"], 0);
    EXPECT_EQ(found["clients"], 1);
    const auto csv = run_prefetchlab({"convert", access_log, "--to", "csv"}).output;
    for (const auto* part :
         {"GET,http://a.test/a,200,5", "GET,http://b.test:8080/b?c=d,200,", "GET,http://a.test/gone,404,"}) {
      EXPECT_THAT(csv, HasSubstr(part));
    }
  });
}

TEST(FullSquid, KeepsWhatIsUsedAndEvictsTheRest) {
  NEEDS(missing_program("squid"));
  const Scratch scratch;
  MadeUpLog log;
  for (int i = 0; i < 40; ++i)
    log.add(i * 0.1, "ann", "/logo").add(i * 0.1 + 0.05, "bob", fmt::format("/{}", i), 100'000);
  log.add(5, "cat", "/0", 100'000).add(5, "cat", "/39", 100'000);
  const auto folder =
      RunFolder::of({"run", scratch.write("alone.toml", "[[arm]]\nname = 'baseline'\n"), log.write(scratch),
                     "--from", MadeUpLog::start, "--speed", "1", "--wan", "rtt=0ms", "--cache-size", "1MB"},
                    scratch);
  std::map<std::string, int> fetches;
  for (const auto& row : folder.rows_of(0)) fetches[row.at("url")] += row.at("fetched") == "1" ? 1 : 0;
  EXPECT_EQ(fetches["http://a.test/logo"], 1);
  EXPECT_EQ(fetches["http://a.test/0"], 2);
  EXPECT_EQ(fetches["http://a.test/39"], 1);
}

}  // namespace
}  // namespace prefetchlab::proxy_arms
