#include <gmock/gmock.h>

#include "shadowfs/catalogue_file.hpp"
#include "shadowfs/responder.hpp"
#include "site/shadow.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/program.hpp"
#include "trace/read_logs.hpp"

namespace prefetchlab::shadowfs {
namespace {

using site::Cacheability;

/// A log with all that a server can say of an answer.
class Evidence : public testing::Test {
 protected:
  struct Line {
    int second = 0;
    std::string client = "ann";
    std::string url = "/a";
    int status = 200;
    int bytes = 10'000;
    std::string control;
    std::string cache;
    std::string upstream;
  };

  void add(const Line& line) {
    text += fmt::format("{},{},{},{},{},\"{}\",{},\"{}\",Mozilla/5.0\n", 1'700'000'000 + line.second,
                        line.client, line.url, line.status, line.status == 304 ? 0 : line.bytes, line.control,
                        line.cache, line.upstream);
  }

  /// Builds the shadow of the lines so far, and starts a new log.
  site::Shadow shadow(bool for_browsers = false) {
    const auto header =
        "time,client,url,status,body_bytes_sent,cache_control,cache_status,upstream_response_time,user_"
        "agent\n";
    return site::build_shadow(trace::read_logs({scratch.write("log.csv", header + std::exchange(text, ""))}),
                              {.for_browsers = for_browsers});
  }

  void add_visitors(const std::string& url, int count, int growth) {
    for (int i = 0; i < count; ++i) add({i * 60, fmt::format("v{}", i), url, 200, 10'001 + i * growth});
  }

  Scratch scratch;
  std::string text;
};

TEST_F(Evidence, LoggedCacheControlComesBeforeAllElse) {
  const std::vector<std::tuple<std::string, Cacheability, int>> cases{
      {"public, max-age=600", Cacheability::shared, 600},
      {"max-age=0, s-maxage=90", Cacheability::shared, 90},
      {"no-cache=set-cookie, max-age=5", Cacheability::shared, 5},
      {"private, max-age=60", Cacheability::only_browser, -1},
      {"max-age=60, s-maxage=0", Cacheability::shared, cache::always_revalidated},
      {"No-Store", Cacheability::none, -1},
      {"no-cache", Cacheability::shared, cache::always_revalidated},
      {"max-age=0", Cacheability::shared, cache::always_revalidated}};
  for (const auto& [control, verdict, lifetime] : cases) {
    add({.url = "/cgi-bin/a", .control = control});
    add({.second = 9, .url = "/cgi-bin/a", .status = 304});
    const auto built = shadow();
    EXPECT_EQ(built.cacheability[0], verdict) << control;
    EXPECT_EQ(built.catalogue.objects[0].lifetime, lifetime) << control;
  }
}

// RFC 9111, 5.2.2.4: such a copy may be stored, and must not be used without asking the origin.
TEST_F(Evidence, ANoCacheObjectIsRevalidatedWhateverTheAssumedLifetime) {
  for (int i = 0; i < 10; ++i)
    add({.second = i * 60, .client = fmt::format("v{}", i), .control = "no-cache"});
  const auto catalogue = shadow().catalogue;
  const auto summary =
      prefetchlab_json({"simulate", scratch.path("log.csv"), "--ttl", "1d", "--stale-while-revalidate", "1d",
                        "--predictor", "none", "--out", scratch.path("run")});
  const auto& baseline = summary.at("arms").at(0);
  EXPECT_EQ(baseline.at("outcomes").at("miss"), 3);
  EXPECT_EQ(baseline.at("origin").at("requests"), 3);
  EXPECT_LT(baseline.at("origin").at("bytes"), 10'000) << "no body is fetched again";

  const Path stored = source_file("tests/fixtures/catalogue-v3");
  EXPECT_EQ(read_catalogue(stored).objects.at(0).lifetime, cache::always_revalidated);
  write_catalogue(catalogue, scratch.path(""));
  EXPECT_EQ(read_file(scratch.path("catalogue.tsv")), read_file(stored / "catalogue.tsv"));
}

TEST_F(Evidence, APrivateObjectIsCacheableInBrowsersAlone) {
  for (const bool for_browsers : {false, true}) {
    add({.control = "private, max-age=60"});
    const auto exchange = shadow(for_browsers).exchanges[0];
    EXPECT_EQ(exchange.cacheable(), for_browsers);
    EXPECT_EQ(exchange.version.is_private, for_browsers);
    EXPECT_EQ(exchange.version.lifetime, for_browsers ? 60 : -1);
  }
}

TEST_F(Evidence, TheLogsOwnCacheShowsWhatItKeepsAndForHowLong) {
  const std::vector<std::pair<int, std::string>> seen{{0, "MISS"},   {250, "HIT"}, {310, "EXPIRED"},
                                                      {320, "MISS"}, {600, "HIT"}, {900, "EXPIRED"}};
  for (const auto& [second, cache] : seen) add({.second = second, .url = "/api/a", .cache = cache});
  add({.second = 999, .url = "/b", .cache = "DYNAMIC"});
  const auto built = shadow();
  EXPECT_THAT(built.cacheability, testing::ElementsAre(Cacheability::shared, Cacheability::none));
  EXPECT_EQ(built.catalogue.objects[0].lifetime, 310);
}

TEST_F(Evidence, SizesThatDifferByVisitorKeepAPageOutOfSharedCaches) {
  add_visitors("/same?id=1", 5, 0);
  add_visitors("/token", 5, 3);
  add_visitors("/made", 5, 900);
  EXPECT_THAT(shadow().cacheability,
              testing::ElementsAre(Cacheability::shared, Cacheability::only_browser, Cacheability::none));
}

TEST_F(Evidence, APageWithFewVisitorsIsLikeTheOthersOfItsKind) {
  for (const auto* url : {"/news/1/show", "/news/22/show", "/news/3/show"}) add_visitors(url, 5, 3);
  add({.second = 999, .url = "/news/4/show"});
  add({.second = 999, .url = "/laws/4/show"});
  const auto verdicts = shadow().cacheability;
  EXPECT_EQ(verdicts.at(3), Cacheability::only_browser);
  EXPECT_EQ(verdicts.at(4), Cacheability::shared);
}

TEST_F(Evidence, BrowsersThatAskAgainAndChangesOfSizeBoundALifetime) {
  // The gaps are a reload of 2 s, and then 600 s, 700 s, 900 s and 5000 s.
  for (const int second : {0, 2, 602, 1302, 2202, 7202})
    add({.second = second, .url = "/s.css", .status = second == 0 ? 200 : 304});
  for (int i = 0; i < 20; ++i) add({i * 100, fmt::format("v{}", i), "/chart.png", 200, 10'001 + i / 4});
  add({.second = 9999, .url = "/once"});
  const auto objects = shadow().catalogue.objects;
  EXPECT_EQ(objects.at(0).lifetime, 600);
  EXPECT_EQ(objects.at(1).lifetime, 400);
  EXPECT_EQ(objects.at(2).lifetime, cache::unknown_lifetime);
}

TEST_F(Evidence, TheServerTimeIsTheMedianOfWhatReachedTheOrigin) {
  for (const auto* time : {"0.100", "0.150, 0.050", "9.000"}) add({.cache = "MISS", .upstream = time});
  add({.cache = "HIT", .upstream = "0.000"});
  add({.url = "/always-hit", .cache = "HIT", .upstream = "-"});
  add({.url = "/static.png", .upstream = "-"});
  const auto objects = shadow().catalogue.objects;
  EXPECT_EQ(objects.at(0).server_time, 200ms);
  EXPECT_EQ(objects.at(1).server_time, 200ms);
  EXPECT_EQ(objects.at(2).server_time, 0ms);
}

TEST_F(Evidence, AStoredCatalogueServesEachLifetimeAndServerTime) {
  add({.control = "max-age=600", .upstream = "0.250"});
  write_catalogue(shadow().catalogue, scratch.path(""));
  for (const auto& folder : {scratch.path(""), source_file("tests/fixtures/catalogue-v2")}) {
    const auto catalogue = read_catalogue(folder);
    const OriginRequest request{"GET", "/a", "site.test"};
    const auto own =
        Responder(catalogue, {{.from_log = true}, 4, {.from_log = true}}).respond(request, "today");
    EXPECT_THAT(own.head, testing::HasSubstr("max-age=150,"));
    EXPECT_EQ(own.delay, 250ms);
    const auto usual = Responder(catalogue, {}).respond(request, "today");
    EXPECT_THAT(usual.head, testing::HasSubstr("max-age=86400,"));
    EXPECT_EQ(usual.delay, 0ms);
  }
}

}  // namespace
}  // namespace prefetchlab::shadowfs
