// What a site's log is taken to show: roles, duplicates, relays and changes of the site.

#include <functional>
#include <set>

#include "base/json.hpp"
#include "base/text.hpp"
#include "tests/trace/logs.hpp"
#include "trace/audience/audience.hpp"

namespace prefetchlab::trace {
namespace {

/// A site on which each visitor opens the home page, with a style sheet and an image, and later the news.
class SiteLog : public testing::Test {
 protected:
  static constexpr int apart = 4000;

  static std::string agent_of(int visitor) {
    return fmt::format("Mozilla/5.0 (X11) Firefox/{}.0", 100 + visitor % 20);
  }
  static std::string address_of(int visitor) {
    return fmt::format("192.0.{}.{}", 2 + visitor / 250, visitor % 250);
  }

  static std::string line(int visitor, int second, std::string_view request, std::string_view referrer = "-",
                          int status = 200, std::uint64_t bytes = 9000) {
    return combined(address_of(visitor), visitor * apart + second, request, status, referrer,
                    agent_of(visitor), bytes);
  }

  static std::string visit(int visitor, std::string_view sheet = "/s.css", std::uint64_t text_bytes = 9000) {
    return line(visitor, 0, "/", "-", 200, text_bytes) + line(visitor, 0, sheet, "/", 200, text_bytes) +
           line(visitor, 1, "/a.png", "/") + line(visitor, 40, "/news", "/", 200, text_bytes);
  }

  static std::string visits(int count, auto more) {
    std::string log;
    for (int visitor = 0; visitor < count; ++visitor) log += more(visitor);
    return log;
  }
  static std::string visits(int count) {
    return visits(count, [](int visitor) { return visit(visitor); });
  }

  /// The roles of the requests for URLs that hold `mark`, each once.
  static std::set<std::string_view> roles(const std::string& log, std::string_view mark,
                                          const Flags& flags = {}) {
    const auto trace = read_text(log, flags);
    const auto all = roles_of(trace);
    std::set<std::string_view> found;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (contains(trace.url(trace.requests[i]), mark)) found.insert(all[i]);
    }
    return found;
  }

  /// With another beginning for each line.
  static std::string readdressed(const std::string& log, const auto& address_for_line) {
    std::string changed;
    int number = 0;
    for (auto own : split(trim(log), '\n'))
      changed += fmt::format("{}{}\n", address_for_line(number++), own.substr(own.find(' ')));
    return changed;
  }

  static std::string replaced(std::string text, std::string_view old, std::string_view with) {
    for (auto at = text.find(old); at != std::string::npos; at = text.find(old, at + with.size()))
      text.replace(at, old.size(), with);
    return text;
  }

  Json inspected(const std::string& log) { return prefetchlab_json({"inspect", scratch.write("log", log)}); }
  Json advised(const std::string& log) {
    return prefetchlab_json({"advise", scratch.write("log", log), "--out", scratch.unused_path("out")});
  }

  Scratch scratch;
};

TEST_F(SiteLog, AnImageThatComesAloneIsNoPage) {
  const auto log = visits(3) + line(5, 0, "/lone.png") + line(6, 0, "/lone.png", "https://forum.test/") +
                   line(7, 0, "/apple-touch-icon.png", "-", 404);
  EXPECT_THAT(roles(log, ".png"), ElementsAre("embedded"));
  EXPECT_EQ(inspected(log)["pages"], 6);
}

TEST_F(SiteLog, RareUrlsAreJudgedWithThoseOfTheirShapeOrFolder) {
  const auto log = visits(12, [](int visitor) {
    const std::string name(1 + visitor, 'a');
    return visit(visitor) + line(visitor, 1, fmt::format("/thumb/{}", visitor), "/") +
           line(visitor, 1, "/avatar/" + name, "/") + line(visitor, 70, "/story/" + name, "/news");
  });
  EXPECT_THAT(roles(log, "/thumb/"), ElementsAre("embedded"));
  EXPECT_THAT(roles(log, "/avatar/"), ElementsAre("embedded"));
  EXPECT_THAT(roles(log, "/story/"), ElementsAre("page"));
}

TEST_F(SiteLog, AFrameAndItsObjectsBelongToTheirPage) {
  const auto log = visits(6, [](int visitor) {
    return visit(visitor) + line(visitor, 41, "/map.html", "/news") +
           line(visitor, 60, "/tile.png", "/map.html");
  });
  EXPECT_THAT(roles(log, "/map.html"), ElementsAre("embedded"));
  const auto pages = pages_of(read_text(log));
  EXPECT_THAT(std::span(pages).first(6), ElementsAre(0, 0, 0, 3, 3, 3));
}

TEST_F(SiteLog, APageThatAScriptGoesOnToIsNoFrame) {
  const auto log = visits(6, [](int visitor) {
    return visit(visitor) + line(visitor, 41, "/today", "/news") + line(visitor, 80, "/story", "/today");
  });
  EXPECT_THAT(roles(log, "/today"), ElementsAre("page"));
}

TEST_F(SiteLog, PollsAndFeedsAreNoPages) {
  const auto log = visits(4, [](int visitor) {
    auto own = visit(visitor) + line(visitor, 50, "/blog/feed/");
    for (int i = 0; i < 6; ++i)
      own += line(visitor, 60 + i * i * 5, fmt::format("/unread?t={}", i), "/news", 200, 900);
    return own;
  });
  EXPECT_THAT(roles(log, "/unread"), ElementsAre("api"));
  EXPECT_THAT(roles(log, "/feed"), ElementsAre("api"));
  EXPECT_THAT(roles(log + line(3, 51, "/b.png", "/blog/feed/"), "/feed"), ElementsAre("page"));
}

TEST_F(SiteLog, AFormIsAPageWhereAWidgetsPostIsNot) {
  const auto log = visits(4, [](int visitor) {
    return visit(visitor) + line(visitor, 50, "POST /like", "/news") +
           line(visitor, 70, "POST /search", "/news") + line(visitor, 71, "/b.png", "/search") +
           line(visitor, 90, "POST /send", "/search", 303) + line(visitor, 90, "/thanks", "/search");
  });
  EXPECT_THAT(roles(log, "/like"), ElementsAre("api"));
  for (const auto* url : {"/search", "/send", "/thanks"})
    EXPECT_THAT(roles(log, url), ElementsAre("page")) << url;
}

TEST_F(SiteLog, LinksThatAreFetchedAllAtOnceArePrefetches) {
  for (const auto& [links, role] : {std::pair(3, "page"), {5, "speculative"}}) {
    auto log = visit(0);
    for (int link = 0; link < links; ++link)
      log += line(0, 60, "/story-" + std::string(1 + link, 'a'), "/news");
    EXPECT_THAT(roles(log, "/story"), ElementsAre(role));
  }
}

TEST_F(SiteLog, ALargeAnswerAndTheRedirectToItAreNoView) {
  const auto log =
      visit(0) + line(0, 60, "/get/7", "/news", 302) + line(0, 60, "/archive/7", "/news", 200, 3'000'000);
  EXPECT_THAT(roles(log, "/archive"), ElementsAre("download"));
  EXPECT_THAT(pages_of(read_text(log)), ElementsAre(0, 0, 0, 3, -1, -1));
}

TEST_F(SiteLog, TheUserCanCorrectARole) {
  EXPECT_THAT(roles(visits(3), "/news", {{"role", "api=/news*"}}), ElementsAre("api"));
  EXPECT_THAT(roles(visits(3), "/a.png", {{"role", "api=*"}, {"role", "page=/a.png"}}), ElementsAre("page"));
  EXPECT_THAT(read_text(visits(1), {{"role", "api=news"}}).warnings,
              ElementsAre(HasSubstr("--role: 'news' matches no URL")));
  EXPECT_THAT(refusal_of(visits(1), {{"role", "/news"}}),
              HasSubstr("--role: '/news' is not a role and a pattern"));
  EXPECT_THAT(refusal_of(visits(1), {{"role", "pages=/news"}}), HasSubstr("'page'"));
}

TEST_F(SiteLog, LinesThatAreLoggedAgainCountOnce) {
  const auto log = visits(300);
  const auto once = rows_of(read_text(log));
  const auto behind = replaced(replaced(log, "HTTP/1.1", "HTTP/1.0"), " 9000 ", " 9300 ");
  const auto later = log.substr(log.find(address_of(260) + " "));
  for (const auto& copy : {log, log + log, later, behind, replaced(log, " 9000 ", " 9300 "),
                           readdressed(behind, [](int) { return "127.0.0.1"; })}) {
    auto rows = rows_of(read_text(copy + log));
    EXPECT_TRUE(std::ranges::is_permutation(rows, once))
        << rows.size() << " requests with " << copy.substr(0, 120);
  }
}

TEST_F(SiteLog, ABrowserThatAsksTwiceCountsTwice) {
  // One visitor loads everything again within the second, and all click twice on the link to the news.
  const auto log = visits(30, [](int visitor) { return visit(visitor) + line(visitor, 40, "/news", "/"); }) +
                   visit(31) + visit(31);
  const auto few = visits(30) + visit(31) + visit(31);
  EXPECT_EQ(read_text(few).requests.size(), 128);
  EXPECT_EQ(read_text(few + replaced(few, "HTTP/1.1", "HTTP/1.0")).requests.size(), 128);
  EXPECT_EQ(read_text(log).requests.size(), 158);
}

TEST_F(SiteLog, RelaysAreNamedAndTheirVisitsRecovered) {
  const std::vector<std::pair<std::function<std::string(int)>, const char*>> relays{
      {[](int) { return "10.0.0.5"; }, "one address, 10.0.0.5, which is probably a load balancer"},
      {[](int number) { return fmt::format("10.0.0.{}", number % 3); }, "3 addresses"},
      {[](int number) { return fmt::format("162.158.4.{}", number % 97); },
       "real_ip_header CF-Connecting-IP"},
      {[](int number) { return fmt::format("203.0.113.{}", number % 97); }, "a CDN's edge servers"}};
  for (const auto& [address, words] : relays) {
    const auto log = readdressed(visits(40), address);
    const auto json = inspected(log);
    EXPECT_THAT(json["warnings"].at(0).get<std::string>(), HasSubstr(words));
    EXPECT_EQ(json["reading"]["visitors"], nullptr);
    EXPECT_EQ(json["audience"]["people"]["clients"], nullptr);
    EXPECT_EQ(json["reading"]["views"], 80);
    EXPECT_EQ(json["reading"]["objects_per_view"], 1);
    auto trace = read_text(log);
    EXPECT_EQ(AudienceSplit(trace, find_people(trace)).people.clients, 40) << words;
  }
  EXPECT_EQ(inspected(visits(40))["reading"]["visitors"], 40);
}

TEST_F(SiteLog, VisitsWithOneBrowserAtOnceAreToldApartByReferrers) {
  auto trace =
      read_text(combined("10.0.0.5", 0, "/a") + combined("10.0.0.5", 0, "/s.css", 200, "/a") +
                combined("10.0.0.5", 5, "/b") + combined("10.0.0.5", 6, "/x.png", 200, "/a") +
                combined("10.0.0.5", 7, "/s.css", 200, "/b") + combined("10.0.0.5", 30, "/c", 200, "/a") +
                combined("10.0.0.5", 40, "/", 200, "-", "Other"));
  recover_visits(trace);
  const auto clients = clients_of(trace);
  const auto& first = clients[0];
  const auto& second = clients[2];
  EXPECT_NE(first, second);
  EXPECT_THAT(clients,
              ElementsAre(first, first, second, first, second, first, AllOf(Not(first), Not(second))));
}

TEST_F(SiteLog, AdviceBehindACdnIsWithheld) {
  const auto advice =
      advised(readdressed(visits(400), [](int number) { return fmt::format("162.158.4.{}", number % 97); }));
  EXPECT_THAT(advice["answer"].get<std::string>(), HasSubstr("a CDN's edge servers"));
  EXPECT_EQ(advice["baseline"]["page_latency_ms"]["mean"], nullptr);
  EXPECT_EQ(advice["audience"]["people"]["clients"], nullptr);
  EXPECT_THAT(advice["options"], IsEmpty());
}

TEST_F(SiteLog, AForwardedAddressMendsACdnsLog) {
  const auto trace = read_text(replaced(combined("162.158.4.1", 0, "/"), "\n", " \"192.0.2.7\"\n"));
  EXPECT_THAT(clients_of(trace), ElementsAre("192.0.2.7"));
  EXPECT_FALSE(trace.relay);
}

TEST_F(SiteLog, AChangeOfTheSiteIsFoundWithItsTime) {
  const std::vector<std::pair<std::function<std::string(int)>, const char*>> changes{
      {[](int visitor) { return replaced(visit(visitor), "HTTP/1.1", "HTTP/2.0"); }, "protocol"},
      {[](int visitor) { return replaced(visit(visitor), "http://site", "https://site"); }, "protocol"},
      {[](int visitor) { return visit(visitor, "/s.css", 2500); }, "compression"},
      {[](int visitor) { return visit(visitor, "/theme/all.css"); }, "design"}};
  const auto start = parse_time("2024-03-01T12:00:00Z");
  for (const auto& change : changes) {
    const auto reading = inspected(visits(
        100, [&](int visitor) { return visitor < 60 ? visit(visitor) : change.first(visitor); }))["reading"];
    ASSERT_EQ(reading["changes"].size(), 1) << change.second;
    EXPECT_EQ(reading["changes"][0]["kind"], change.second);
    const auto time = parse_time(reading["changes"][0]["time"].get<std::string>());
    EXPECT_TRUE(time > start + 59 * apart * 1s && time <= start + 60 * apart * 1s) << format_time(time);
  }
  const auto deployed = visits(100, [](int visitor) {
    return visit(visitor, fmt::format("/main.{}.css", visitor < 60 ? "ab3f" : "c71d"));
  });
  EXPECT_THAT(inspected(deployed)["reading"]["changes"], IsEmpty());
}

TEST_F(SiteLog, AdviceIsForTheSiteAsItIsNow) {
  const auto secure = [](const std::string& log) { return replaced(log, "http://site", "https://site"); };
  const auto tries_http2 = [](const Json& advice) {
    return std::ranges::any_of(advice["options"],
                               [](const Json& option) { return option["technique"] == "http2"; });
  };
  EXPECT_TRUE(tries_http2(advised(secure(visits(600)))));
  const auto turned_on = advised(secure(visits(600, [](int visitor) {
    return visitor < 500 ? visit(visitor) : replaced(visit(visitor), "HTTP/1.1", "HTTP/2.0");
  })));
  EXPECT_THAT(turned_on["options"], Not(IsEmpty()));
  EXPECT_FALSE(tries_http2(turned_on));

  const auto redesigned = advised(secure(
      visits(1000, [](int visitor) { return visit(visitor, visitor < 400 ? "/s.css" : "/theme/all.css"); })));
  EXPECT_THAT(redesigned["answer"].get<std::string>(), HasSubstr("the site as it has been since 2024-03-19"));
  // The last visitor of the old site opens the news after its last style sheet was fetched.
  EXPECT_EQ(redesigned["reading"]["visitors"], 601);
}

TEST_F(SiteLog, TheReadingNamesPagesWithoutTrackingAndAccountsForEachLine) {
  const auto log = visits(5) + line(6, 0, "/news?utm_source=mail") +
                   line(6, 0, "/s.css", "/news?utm_source=mail") + line(6, 9, "/a.pdf") +
                   combined("bot", 5, "/", 200, "-", "Googlebot") + "\n";
  EXPECT_EQ(
      inspected(log)["reading"],
      Json::parse(
          R"({"visitors": 6, "views": 11, "views_per_visitor": 1.8333333333333333, "objects_per_view": 1.0,
      "top_pages": [{"url": "http://site.test/news", "views": 6}, {"url": "http://site.test/", "views": 5}],
      "left_out": [{"reason": "bots", "lines": 1}, {"reason": "downloads, videos, and files opened by themselves", "lines": 1},
                   {"reason": "skipped: blank line", "lines": 1}], "changes": [], "doubts": []})"));
}

TEST_F(SiteLog, ADoubtStandsBeforeTheAnswer) {
  const auto bare =
      visits(400, [](int visitor) { return line(visitor, 0, "/") + line(visitor, 30, "/news", "/"); });
  const auto result = run_prefetchlab({"advise", scratch.write("log", bare), "--out", scratch.path("out")});
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.output, AllOf(testing::StartsWith("Doubt: the 800 page views have only 0 images"),
                                   HasSubstr("How the log was read")));
  EXPECT_THAT(advised(bare)["warnings"].at(0).get<std::string>(), HasSubstr("only 0 images"));

  auto busy = visits(60);
  for (int i = 0; i < 50; ++i) busy += line(0, 100 + i * i, "/news", "/");
  EXPECT_THAT(inspected(busy)["warnings"].at(0).get<std::string>(),
              HasSubstr("one visitor has 52 of the 170"));
}

}  // namespace
}  // namespace prefetchlab::trace
