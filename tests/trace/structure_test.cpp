#include "base/random.hpp"
#include "site/history_bound.hpp"
#include "tests/trace/logs.hpp"
#include "trace/access.hpp"
#include "trace/content.hpp"
#include "trace/pages.hpp"
#include "trace/url.hpp"
#include "trace/windows.hpp"

namespace prefetchlab::trace {
namespace {

TEST(Pages, ThatAreLoggedAfterTheirObjectsAreMovedBeforeThem) {
  auto trace = read_text(combined("b", 0, "/1") + combined("a", 100, "/s.css", 200, "/1") +
                         combined("a", 105, "/1") + combined("a", 106, "/x.png", 200, "/1") +
                         combined("c", 200, "/s.css", 200, "/1") + combined("c", 400, "/1"));
  auto parts = find_parts(trace);
  put_pages_before_their_objects(trace, parts);
  EXPECT_EQ(trace.url(trace.requests[1]), "http://site.test/1");
  EXPECT_THAT(pages_of(trace), ElementsAre(0, 1, 1, 1, -1, 5));
}

TEST(Urls, SplitIntoTheirParts) {
  const auto shown = [](std::string_view url) {
    const auto parts = split_url(url);
    return fmt::format("{}|{}|{}|{}|{}", parts.scheme, parts.host, parts.port, parts.path, parts.query);
  };
  EXPECT_EQ(shown("https://a.test:8443/b/c?d?e"), "https|a.test|8443|/b/c|d?e");
  EXPECT_EQ(shown("http://[::1]/"), "http|[::1]||/|");
  EXPECT_EQ(shown("http://[::1]:81?q"), "http|[::1]|81||q");
  EXPECT_EQ(shown("/go?to=http://b.test/"), "|||/go|to=http://b.test/");
}

TEST(Urls, AreMadeAbsoluteWithOnlyTheSiteNormalised) {
  const auto absolute = [](std::string_view target, std::string_view site = "") {
    std::string url;
    return make_absolute(target, site, url) ? url : "none";
  };
  EXPECT_EQ(absolute("/A%2f/../b"), "http://site.test/A%2f/../b");
  EXPECT_EQ(absolute("//a", "B.test:80"), "http://b.test//a");
  EXPECT_EQ(absolute("HTTPS://A.test:443?Q"), "https://a.test/?Q");
  EXPECT_EQ(absolute("https://a.test:80/"), "https://a.test:80/");
  for (const auto* target :
       {"", "*", "a.html", "a.test:443", "http://", "http://::/", "http://a::b:/", "a?b=http://c/"})
    EXPECT_EQ(absolute(target), "none") << target;
}

TEST(Content, IsGuessedFromTheLastExtension) {
  EXPECT_EQ(guess_content_type("http://a.test/x.PNG?y.html"), "image/png");
  EXPECT_EQ(guess_content_type("http://a.test/v1.2/"), "text/html");
  EXPECT_EQ(guess_content_type("http://a.test/x.tar.gz"), "application/octet-stream");
  EXPECT_EQ(content_kind("http://a.test/", "application/x-javascript"), ContentKind::supporting);
  EXPECT_EQ(content_kind("http://a.test/", "application/pdf"), ContentKind::other);
  EXPECT_EQ(content_kind("http://a.test/paper.ps"), ContentKind::other);
}

TEST(Pages, TakeTheObjectsOfTheNextTenSecondsFromTheSameClient) {
  const auto trace = read_text(clf("a", 0, "/") + clf("b", 1, "/x.gif") + clf("a", 2, "/x.gif") +
                               clf("a", 3, "/x.zip") + clf("a", 10, "/x.css") + clf("a", 11, "/y.gif"));
  EXPECT_THAT(pages_of(trace), ElementsAre(0, -1, 0, -1, 0, -1));
}

TEST(Pages, FollowReferrersForAMinute) {
  const auto trace =
      read_text(combined("a", 0, "/1") + combined("a", 45, "/2") + combined("a", 50, "/z.png") +
                combined("a", 300, "/x.png", 200, "/1") + combined("a", 301, "/y.png", 200, "/1"));
  EXPECT_THAT(pages_of(trace), ElementsAre(0, 1, 1, 0, -1));
}

TEST(Pages, TakeTheFontThatTheirStyleSheetNames) {
  const auto trace = read_text(combined("a", 0, "/1") + combined("a", 1, "/s.css", 200, "/1") +
                               combined("a", 14, "/f.woff2", 200, "/s.css") + combined("a", 15, "/2") +
                               combined("a", 16, "/g.woff2", 200, "/s.css"));
  // The second page has the same style sheet, from the cache.
  EXPECT_THAT(pages_of(trace), ElementsAre(0, 0, 0, 3, 3));
}

TEST(Pages, AreToldApartByBrowserAtOneAddress) {
  const auto trace = read_text(combined("a", 0, "/1") + combined("a", 1, "/2", 200, "-", "Other") +
                               combined("a", 2, "/x.png"));
  EXPECT_THAT(pages_of(trace), ElementsAre(0, 1, 0));
}

TEST(Pages, BeginWithTheRedirectsThatLeadToThem) {
  const auto trace =
      read_text(combined("a", 0, "/old", 301) + combined("a", 0, "/mid", 302) + combined("a", 1, "/new") +
                combined("a", 1, "/x.png", 200, "/new") + combined("a", 20, "/away", 302, "/new") +
                combined("a", 40, "/next", 200, "/new"));
  EXPECT_THAT(pages_of(trace), ElementsAre(0, 0, 0, 0, -1, 5));
  EXPECT_EQ(find_parts(trace)[3].container, 2);
}

TEST(Roles, GoByTheLookOfAUrlWhereTheLogHasNothingElse) {
  const auto trace =
      read_text(clf("a", 0, "/") + clf("a", 1, "/api/v1/me") + clf("a", 2, "/list.json") +
                clf("a", 3, "/a.pdf") + clf("a", 50, "/favicon.ico") + clf("a", 99, "/docs/api/intro"));
  EXPECT_THAT(roles_of(trace), ElementsAre("page", "api", "api", "download", "embedded", "page"));
}

TEST(Roles, GoByWhatTheBrowserAndTheServerSay) {
  const auto trace = read_text(
      "time,url,status,content_type,sec_fetch_dest,sec_purpose\n"
      "1700000000,/api/guide,200,text/html,document,\n"
      "1700000001,/fragment,200,text/html,empty,\n"
      "1700000002,/frame,200,text/html,iframe,\n"
      "1700000003,/next,200,text/html,document,prefetch;prerender\n"
      "1700000004,/me,200,application/json,,\n"
      "1700000005,/report,200,application/pdf,document,\n"
      "1700000006,/thumb,200,image/webp,,\n"
      "1700000007,/thumb,304,,,\n");
  EXPECT_THAT(roles_of(trace), ElementsAre("page", "api", "embedded", "speculative", "api", "download",
                                           "embedded", "embedded"));
}

TEST(Roles, GoByReferrersAndTimingWhereAUrlHasNoExtension) {
  std::string log;
  for (const auto* client : {"a", "b", "c"}) {
    log += combined(client, 0, "/people/j.doe") +
           combined(client, 1, fmt::format("/load.php?for={}", client), 200, "/people/j.doe") +
           combined(client, 9, "/about", 200, "/people/j.doe");
  }
  EXPECT_THAT(roles_of(read_text(log)), ElementsAre("page", "page", "page", "embedded", "embedded",
                                                    "embedded", "page", "page", "page"));
}

TEST(Pages, FollowLoggedTypesExceptOfErrorsAndNeverATunnel) {
  const auto trace = read_text(
      "1.0 0 c TCP_MISS/200 1 GET http://a.test/page.gif - DIRECT/- text/html\n"
      "2.0 0 c TCP_TUNNEL/200 1 CONNECT b.test:443 - DIRECT/- -\n"
      "3.0 0 c TCP_MISS/200 1 GET http://a.test/picture - DIRECT/- image/gif\n"
      "4.0 0 c TCP_MISS/404 1 GET http://a.test/gone.gif - DIRECT/- text/html\n");
  EXPECT_THAT(pages_of(trace), ElementsAre(0, -1, 0, 0));
}

TEST(Sessions, EndAfterAGapAboveHalfAnHour) {
  const auto trace =
      read_text(clf("a", 0, "/") + clf("a", 1800, "/") + clf("b", 3000, "/") + clf("a", 3601, "/"));
  EXPECT_EQ(count_sessions(trace), 3);
  EXPECT_EQ(count_sessions(trace, 10min), 4);
}

TEST(HistoryBound, CountsFromTheFetchOfEachCopy) {
  const auto trace = read_text(clf("a", 0, "/1") + clf("b", 30, "/1") + clf("a", 59, "/1") +
                               clf("a", 60, "/1") + clf("b", 61, "/2") + clf("b", 95, "/1"));
  site::UnboundedCache forever(site::UnboundedCache::forever, 2);
  site::UnboundedCache shared({1min}, 2);
  for (const auto& request : trace.requests) {
    forever.ask(request.url, request.time);
    shared.ask(request.url, request.time);
  }
  const ClientHistories histories(2, {}, [&](const auto& add) {
    for (const auto& request : trace.requests) add(request.client, {request.time, request.url});
  });
  EXPECT_EQ(forever.hits(), 4);
  EXPECT_EQ(shared.hits(), 3);
  EXPECT_EQ(site::count_private_hits(histories, {1min}, 2), 1);
}

TEST(Windows, TheBusiestHoldsAsManyAsASearchOfEverySecondFinds) {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    Random random(seed);
    Trace trace;
    for (TraceTime time; trace.requests.size() < 200; time += from_seconds(random.exponential(2)))
      trace.requests.push_back({.time = time});
    const Duration duration = (1 + random.below(40)) * 1s;
    const TraceTime earliest(random.below(200) * 1s);
    std::size_t most = 0;
    for (auto from = earliest; from <= trace.requests.back().time; from += 1s) {
      most = std::max<std::size_t>(most, std::ranges::count_if(trace.requests, [&](const Request& request) {
                                     return request.time >= from && request.time < from + duration;
                                   }));
    }
    const auto busiest = busiest_window(trace, duration, earliest);
    EXPECT_GE(busiest.from, earliest);
    EXPECT_EQ(count_requests(trace, busiest), most) << "seed " << seed;
  }
}

TEST(Windows, BusyOnesDoNotOverlapAndTheFinalPartIsThirtyPercent) {
  std::string log;
  for (const int second : {0, 1, 100, 101, 102, 103, 104, 200, 201, 202})
    log += clf(second < 201 ? "a" : "b", second, "/");
  const auto trace = read_text(log);
  std::vector<std::size_t> counts;
  for (const auto& window : busy_windows(trace, 10s, 5)) counts.push_back(count_requests(trace, window));
  EXPECT_THAT(counts, ElementsAre(5, 3, 2));
  EXPECT_EQ(count_requests(trace, final_part(trace)), 3);
  EXPECT_EQ(count_clients(trace, final_part(trace)), 2);
}

}  // namespace
}  // namespace prefetchlab::trace
