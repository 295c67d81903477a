// Made-up logs that each stand for a kind of fault, with their right values.

#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/trace/logs.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

std::string case_file(const std::string& name) { return source_file("tests/fixtures/cases/" + name); }
Json inspected(const std::string& name) { return prefetchlab_json({"inspect", case_file(name)}); }

/// Each rule as `page -> target`, without the page's site.
std::vector<std::string> exported(const ProgramResult& result) {
  std::vector<std::string> rules;
  const auto json = Json::parse(result.output);
  for (const auto& page : json.at("pages")) {
    const std::string url = page["page"];
    for (const std::string target : page["rules"]["prefetch"][0]["urls"])
      rules.push_back(fmt::format("{} -> {}", split_url(url).target, target));
  }
  return rules;
}

ProgramResult speculation_rules(const std::string& name, std::vector<std::string> flags = {}) {
  flags.insert(flags.begin(), {"speculation-rules", case_file(name)});
  return run_prefetchlab(flags);
}

TEST(Cases, LinksWithEffectsAreLeftOutWithTheirReasons) {
  const Scratch scratch;
  const auto result = speculation_rules("links-with-effects.log", {"--left-out", scratch.path("out.csv")});
  EXPECT_THAT(exported(result), ElementsAre("/ -> /product/7"));
  EXPECT_THAT(result.errors, AllOf(HasSubstr("/logout: a sign-in"), HasSubstr("/cart/add/7: a cart"),
                                   HasSubstr("/account: a visitor's own")));
  EXPECT_THAT(read_file(scratch.path("out.csv")),
              HasSubstr("\nhttp://site.test/cart/add/7,a cart or a checkout\n"));
  EXPECT_THAT(
      exported(speculation_rules("links-with-effects.log", {"--safe", "/account", "--unsafe", "/product/*"})),
      ElementsAre("/cart/add/7 -> /account"));
}

TEST(Cases, DownloadsCommandsAndSignOutsAreLeftOutWithTheirReasons) {
  const auto download = speculation_rules("counted-download.log");
  EXPECT_THAT(exported(download), ElementsAre("/ -> /shares/k3v9"));
  EXPECT_THAT(download.errors, HasSubstr("/shares/k3v9/download: a download"));
  const auto phrases = speculation_rules("action-phrases.log");
  EXPECT_THAT(exported(phrases), ElementsAre("/ -> /topics/12"));
  EXPECT_THAT(phrases.errors,
              AllOf(HasSubstr("/mark_as_read: an action"), HasSubstr("/add_to_favorites: an action")));
  const auto french = speculation_rules("logout-french.log");
  EXPECT_THAT(exported(french), ElementsAre("/ -> /actualites"));
  EXPECT_THAT(french.errors,
              AllOf(HasSubstr("/se-deconnecter: a sign-in"), HasSubstr("/d%C3%A9connexion: a sign-in")));
}

TEST(Cases, ALandingWithATrackingParameterGetsItsPagesRule) {
  EXPECT_THAT(exported(speculation_rules("fbclid-landing.log")), ElementsAre("/spring -> /spring/teapots"));
  // The last 30% of the log has the landings of three visitors.
  const Scratch scratch;
  const auto arms = prefetchlab_json({"simulate", case_file("fbclid-landing.log"), "--scenario", "site",
                                      "--technique", "speculation-rules", "--chromium-share", "100%", "--out",
                                      scratch.path("run")})["arms"];
  EXPECT_EQ(arms[1]["prefetches"]["used"], 3);
}

TEST(Cases, TheSitesOwnLinkKeepsItsTrackingParameter) {
  std::string log;
  for (int i = 0; i < 4; ++i) {
    const auto line = [&](int second, const std::string& path, const std::string& referrer) {
      log += fmt::format(
          "192.0.2.{0} - - [10/Mar/2026:1{0}:00:{1} +0000] \"GET {2} HTTP/2.0\" 200 9000 \"{3}\" "
          "\"Mozilla/5.0\"\n",
          i, second, path, referrer);
    };
    line(10, fmt::format("/?gclid={}&page=2", i), "https://search.test/");
    line(20, "/sale?utm_source=banner", fmt::format("https://www.example.com/?gclid={}&page=2", i));
    line(30, "/teapots", "https://www.example.com/sale?utm_source=banner");
  }
  const Scratch scratch;
  EXPECT_THAT(exported(run_prefetchlab({"speculation-rules", scratch.write("a.log", log)})),
              ElementsAre("/?page=2 -> /sale?utm_source=banner", "/sale -> /teapots"));
}

TEST(Cases, AResizedImageIsNoPage) {
  EXPECT_EQ(inspected("next-image-lazy.log")["pages"], 24);
  const auto rules = exported(speculation_rules("next-image-lazy.log"));
  EXPECT_THAT(rules,
              AllOf(testing::Not(testing::IsEmpty()), testing::Each(testing::Not(HasSubstr("/_next/")))));
}

TEST(Cases, AQueryDoesNotMakeAPageUnsafe) {
  EXPECT_THAT(exported(speculation_rules("pages-with-queries.log")),
              ElementsAre("/index.php?title=Start -> /index.php?title=Install"));
}

TEST(Cases, VersionedAssetsAreCacheable) {
  EXPECT_EQ(inspected("versioned-assets.log")["cacheable"]["request_share"], 1);
}

TEST(Cases, APrivatePageIsNotForASharedCacheDespiteA304) {
  const auto json = inspected("private-page-with-304.log");
  EXPECT_EQ(json["cacheable"]["request_share"], 0);
  EXPECT_EQ(json["cacheable_in_browsers_only"]["request_share"], 1);
}

TEST(Cases, LoggedHeadersDecideCacheabilityAndRoles) {
  const auto json = inspected("logged-headers.jsonl");
  EXPECT_EQ(json["cacheable"]["requests"], 6);
  EXPECT_EQ(json["pages"], 12);
  EXPECT_THAT(exported(speculation_rules("logged-headers.jsonl")),
              ElementsAre("/dashboard -> /help?topic=billing"));
  const auto csv =
      run_prefetchlab({"convert", case_file("logged-headers.jsonl"), "--to", "csv", "--classified"}).output;
  EXPECT_THAT(csv,
              AllOf(testing::StartsWith("time,client,method,url,status,bytes,actor,role,cacheable,safe\n"),
                    HasSubstr("/dashboard,200,7000,person,page,no,0\n"),
                    HasSubstr("/api/me,200,410,person,api,private,0\n"),
                    HasSubstr("billing,200,9000,person,page,shared,1\n")));
}

TEST(Cases, LoggedPrefetchesAreNoVisits) {
  EXPECT_THAT(exported(speculation_rules("already-prefetching.jsonl")), ElementsAre("/ -> /contact"));
}

TEST(Cases, BothVersionsOfHttpNameOneSite) {
  EXPECT_THAT(urls_of(read_logs({case_file("haproxy-h1-and-h2.log")})),
              AllOf(testing::SizeIs(4), testing::Each("https://www.example.com/news")));
  EXPECT_EQ(inspected("haproxy-h1-and-h2.log")["urls"], 1);
}

TEST(Cases, ACdnsOwnRequestsAreSkipped) {
  const auto trace = read_logs({case_file("cloudflare-subrequests.jsonl")});
  EXPECT_EQ(trace.requests.size(), 3);
  EXPECT_THAT(skips_of(trace), ElementsAre("a request that the CDN made for itself: 6"));
}

TEST(Cases, CloudFrontsSecondEscapingIsUndone) {
  EXPECT_EQ(urls_of(read_logs({case_file("cloudfront-encoding.log")})).at(1),
            "https://www.example.com/price%20list.html");
}

TEST(Cases, SquidsMillisecondsNeedNoLeadingZeros) {
  const auto trace = read_text(read_file(case_file("squid-unpadded-ms.log")),
                               {{"log-format", "%ts.%tu %>a %rm %ru %>Hs %<st"}});
  EXPECT_THAT(times_of(trace),
              ElementsAre("2026-03-10T09:00:00.005Z", "2026-03-10T09:00:00.04Z", "2026-03-10T09:00:00.3Z"));
}

TEST(Cases, ADecodedPathMayHoldBlanks) {
  const auto trace =
      read_text(read_file(case_file("apache-decoded-path.log")), {{"log-format", "%h %t %m %U%q %>s %b"}});
  EXPECT_THAT(urls_of(trace), ElementsAre("http://site.test/", "http://site.test/docs/price list.pdf",
                                          "http://site.test/docs/index.html"));
}

TEST(Cases, AdvancedLoggingOfIisIsRead) { EXPECT_EQ(inspected("iis-advanced-logging.log")["requests"], 3); }

TEST(Cases, EachLayoutGivesTheSameTraffic) {
  for (const std::string name : {"azure-records.json", "journal.jsonl", "proxy-manager.log", "bunny.log",
                                 "s3.log", "traffic-server-pairs.log", "month-in-german.log", "fastly.jsonl",
                                 "grep-prefix.log", "ingress-two-sites.log", "one-balancer.log"}) {
    SCOPED_TRACE(name);
    const auto json = inspected("layouts/" + name);
    EXPECT_EQ(json["requests"], 6);
    EXPECT_EQ(json["clients"], name == "one-balancer.log" ? 1 : 3);
    EXPECT_EQ(json["bytes"], 27'300);
    EXPECT_EQ(json["hosts"], name == "ingress-two-sites.log" ? 2 : 1);
    EXPECT_THAT(json["first"].get<std::string>(), testing::StartsWith("2026-03-10T09:00:00"));
    EXPECT_THAT(json["last"].get<std::string>(), testing::StartsWith("2026-03-10T09:01:40"));
  }
}

TEST(Cases, OnlyDocumentsThatPeopleOpenArePages) {
  for (const auto* name :
       {"next-image-lazy.log", "livewire-updates.log", "turbo-hover.log", "nginx-and-apache.log"}) {
    const auto reading = inspected(name).at("reading");
    EXPECT_EQ(reading.at("views"), 24) << name;
    EXPECT_EQ(reading.at("visitors"), 8) << name;
    EXPECT_THAT(reading.at("doubts"), IsEmpty()) << name;
  }
  EXPECT_EQ(inspected("turbo-hover.log")["roles"]["speculative"], 16);
}

TEST(Cases, ASinglePageSiteIsSaidToHaveUnseenViews) {
  for (const auto* name : {"remix-data.log", "sveltekit-navigations.log"}) {
    const auto json = inspected(name);
    EXPECT_EQ(json["pages"], 8);
    EXPECT_THAT(json["warnings"].at(0).get<std::string>(), HasSubstr("single-page site"));
    EXPECT_THAT(exported(speculation_rules(name)), IsEmpty());
  }
}

TEST(Cases, TwoServersInARowCountOnceWithWhatTheVisitorGot) {
  const auto trace = read_logs({case_file("nginx-and-apache.log")});
  EXPECT_THAT(skips_of(trace), ElementsAre("a duplicate of another line's request: 40"));
  EXPECT_EQ(trace.requests.at(0).bytes, 14'000);
  EXPECT_TRUE(
      std::ranges::all_of(trace.requests, [](const Request& request) { return request.multiplexed; }));
}

TEST(Cases, AnIngressLogHasDurations) {
  const auto request = read_logs({case_file("layouts/ingress-two-sites.log")}).requests.at(0);
  EXPECT_EQ(request.elapsed_ms, 3);
  EXPECT_FLOAT_EQ(request.server_ms, 3);
}

TEST(Cases, OneBalancerIsNamedWithItsCure) {
  const auto log = read_file(case_file("layouts/one-balancer.log"));
  EXPECT_THAT(read_text(log).warnings,
              ElementsAre(AllOf(HasSubstr("load balancer"), HasSubstr("$http_x_forwarded_for"))));
  EXPECT_EQ(read_text(log, {{"client-key", "browser"}}).clients.size(), 3);
}

TEST(Cases, AStrayTimeIsNamedAndSkipped) {
  const auto json = inspected("layouts/one-line-from-2065.log");
  EXPECT_EQ(json["last"], "2026-03-10T09:01:40Z");
  EXPECT_EQ(json["skipped"], 1);
  EXPECT_THAT(json["warnings"][0].get<std::string>(), HasSubstr("one-line-from-2065.log:4: its time, 2065"));
}

}  // namespace
}  // namespace prefetchlab::trace
