#include <map>

#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/trace/logs.hpp"
#include "trace/audience/audience.hpp"

namespace prefetchlab::trace {
namespace {

using enum MachineSign;

/// A site with twenty ordinary visitors, to which a test adds the client `x`.
class Audience : public testing::Test {
 protected:
  void add_visitors(bool with_assets = true) {
    for (int i = 0; i < 20; ++i) visit(fmt::format("v{}", i), i * 500, with_assets);
  }

  void visit(const std::string& client, int second, bool with_assets = true) {
    log += combined(client, second, "/");
    if (with_assets) log += combined(client, second + 1, "/s.css", 200, "/");
    log += combined(client, second + 25, "/news", 200, "/");
  }

  /// How many of x's requests have each sign.
  std::map<MachineSign, int> signs() {
    auto trace = read_text(log);
    mark_machines(trace, find_parts(trace));
    std::map<MachineSign, int> counts;
    for (const auto& request : trace.requests) {
      if (trace.clients[request.client] == "x") ++counts[request.sign];
      EXPECT_TRUE(trace.clients[request.client] == "x" || !request.by_machine());
    }
    return counts;
  }

  static auto only(MachineSign sign) { return ElementsAre(testing::Key(sign)); }
  /// Seconds that keep no beat.
  static int irregular(int i) { return i * i * 7 + i * 11; }

  std::string log;
};

TEST_F(Audience, AMonitorDoesNotCondemnTheOfficeAtItsAddress) {
  add_visitors();
  for (int i = 0; i < 30; ++i)
    log += combined("x", i * 60, "/health", 200, "-", "Mozilla/5.0 (Windows NT 10.0) Chrome/120.0");
  log += combined("x", 5, "/", 200, "-", "Uptime-Kuma/1.23");
  visit("x", 100);
  EXPECT_THAT(signs(),
              ElementsAre(testing::Pair(none, 3), testing::Pair(name, 1), testing::Pair(period, 30)));
}

TEST_F(Audience, ACrawlerCannotHideBehindANewNameForEachPage) {
  add_visitors();
  for (int i = 0; i < 16; ++i)
    log += combined("x", 40 + i, fmt::format("/news/{}", i), 200, "/",
                    fmt::format("Mozilla/5.0 Chrome/3{}.1", i));
  EXPECT_THAT(signs(), only(changing_name));
}

TEST_F(Audience, AnOfficeWithManyBrowsersStaysPeople) {
  add_visitors();
  for (int i = 0; i < 16; ++i) {
    const auto browser = fmt::format("Mozilla/5.0 Chrome/3{}.1", i);
    log += combined("x", 40 + i, "/news", 200, "/", browser);
    if (i % 2 == 0) log += combined("x", 41 + i, "/s.css", 200, "/news", browser);
  }
  EXPECT_THAT(signs(), only(none));
}

TEST_F(Audience, AHeadlessMonitorIsFoundBesidePeopleWithTheSameBrowser) {
  add_visitors();
  for (int i = 0; i < 30; ++i)
    log +=
        combined("x", i * 300 + i % 3, "/status") + combined("x", i * 300 + 4, "/status.js", 200, "/status");
  visit("x", 100);
  EXPECT_THAT(signs(), ElementsAre(testing::Pair(none, 3), testing::Pair(period, 60)));
}

TEST_F(Audience, AScannerShowsByItsErrorsOrByOneProbe) {
  add_visitors();
  const auto others = log;
  log += combined("x", 0, "/") + combined("x", 9, "/.env", 404);
  EXPECT_THAT(signs(), only(probes));
  log = others;
  for (int i = 0; i < 6; ++i) log += combined("x", irregular(i), fmt::format("/guess{}", i), 404);
  EXPECT_THAT(signs(), only(probes));
  log = others + combined("x", 0, "/moved", 404);
  EXPECT_THAT(signs(), only(no_objects));
}

TEST_F(Audience, ACrawlerTakesPagesWithoutAssetsOrReferrers) {
  add_visitors();
  for (int i = 0; i < 8; ++i) log += combined("x", irregular(i), fmt::format("/news/{}", i));
  EXPECT_THAT(signs(), only(bare_pages));
}

TEST_F(Audience, NobodyOpensFivePagesASecond) {
  add_visitors();
  for (int i = 0; i < 25; ++i) log += combined("x", i / 5, fmt::format("/news/{}", i), 200, "/");
  EXPECT_THAT(signs(), only(rate));
}

TEST_F(Audience, SpamPostsAFormSoonerThanAnybodyTypes) {
  add_visitors();
  const auto others = log;
  for (const auto& [seconds, sign] : {std::pair(1, form_spam), {40, no_objects}}) {
    log = others + combined("x", 0, "/comment", 200, "/") +
          combined("x", seconds, "POST /comment", 302, "/comment");
    EXPECT_THAT(signs(), only(sign));
  }
}

TEST_F(Audience, WhoNeverLoadsAnAssetIsHardlyAPerson) {
  add_visitors();
  log += combined("x", 0, "/");
  EXPECT_THAT(signs(), only(no_objects));
}

TEST_F(Audience, ABareSenderIsAPersonIfAnythingShowsABrowser) {
  add_visitors();
  const auto others = log;
  for (const auto& own : {combined("x", 0, "/", 304), combined("x", 0, "/", 200, "https://search.test/"),
                          combined("x", 0, "/news") + combined("x", 30, "/", 200, "/news") +
                              combined("x", 90, "POST /", 302, "/"),
                          combined("x", 70, "/") + combined("elsewhere", 71, "/s.css", 200, "/")}) {
    log = others + own;
    EXPECT_THAT(signs(), only(none)) << own;
  }
}

TEST_F(Audience, ABareSenderIsAPersonWhereMostPeopleAreBare) {
  add_visitors(false);
  for (int i = 0; i < 4; ++i) visit(fmt::format("uncached{}", i), 77 + i * 900);
  log += combined("x", 0, "/");
  EXPECT_THAT(signs(), only(none));
}

TEST_F(Audience, AnIpv6DeviceKeepsItsNetwork) {
  add_visitors();
  log += combined("2001:db8:0:1::a", 100, "/") + combined("2001:db8:0:1::a", 101, "/s.css", 200, "/") +
         combined("2001:db8:0:1::b", 90'000, "/news") + combined("2001:db8:0:2::b", 95'000, "/news");
  auto trace = read_text(log);
  find_people(trace);
  EXPECT_EQ(trace.requests.end()[-2].sign, none);
  EXPECT_EQ(trace.requests.back().sign, no_objects);
}

TEST_F(Audience, WhoWorksInTheBackOfficeIsStaff) {
  add_visitors();
  visit("x", 0);
  const auto others = log;
  for (const auto& [first, second, status, sign] :
       {std::tuple("/wp-admin/", "/wp-admin/edit.php", 200, staff),
        {"/de/admin/pages", "/de/admin/pages/3", 200, staff},
        {"/wp-admin/", "/wp-admin/edit.php", 302, none},
        {"/admin/", "/admin/login", 200, none},
        {"/wp-admin/admin-ajax.php?a", "/wp-admin/admin-ajax.php?b", 200, none},
        {"/docs/admin/one", "/docs/admin/two", 200, none}}) {
    log = others + combined("x", 100, first, status) + combined("x", 130, second, status, first);
    EXPECT_THAT(signs(), only(sign)) << second;
  }
}

TEST_F(Audience, TheUserCanNameABackOffice) {
  add_visitors();
  log += combined("v3", 1600, "/redaktion/start");
  const Scratch scratch;
  const auto json = prefetchlab_json({"inspect", scratch.write("log", log), "--role", "staff=/redaktion/*"});
  EXPECT_EQ(json["audience"]["staff"], Json::parse(R"({"clients": 1, "requests": 4, "pages": 3})"));
  EXPECT_EQ(json["reading"]["visitors"], 19);
}

TEST_F(Audience, AReturningVisitorWithAWarmCacheIsAPerson) {
  add_visitors();
  for (int day = 0; day < 14; ++day) visit("x", day * 86400, false);
  EXPECT_THAT(signs(), only(none));
}

TEST_F(Audience, AVisitorIsAPersonWhereAssetsAreServedElsewhere) {
  add_visitors(false);
  for (int i = 0; i < 60; ++i)
    log += combined("x", irregular(i), fmt::format("/news/{}", i), 200, i == 0 ? "-" : "/");
  EXPECT_THAT(signs(), only(none));
}

TEST_F(Audience, AnOpenTabThatPollsIsStillAPersons) {
  add_visitors();
  visit("x", 0);
  for (int i = 1; i < 40; ++i) log += combined("x", i * 30, "/api/unread", 200, "/news");
  EXPECT_THAT(signs(), only(none));
}

TEST_F(Audience, AClientWithoutABrowsersNameOrImagesIsAPersonInAnOldLog) {
  for (int i = 0; i < 30; ++i) log += clf("x", irregular(i) % 3600, fmt::format("/{}.html", i));
  EXPECT_THAT(signs(), only(none));
}

TEST_F(Audience, InspectShowsTheSplitAndTheReasons) {
  add_visitors();
  for (int i = 0; i < 30; ++i) log += combined("v0", i * 60, "/", 200, "-", "Checker");
  const Scratch scratch;
  const auto file = scratch.write("log", log);
  const auto json = prefetchlab_json({"inspect", file, "--audience", "people"});
  EXPECT_EQ(
      json["audience"],
      Json::parse(
          R"({"people": {"clients": 20, "requests": 60, "pages": 40}, "machines": {"clients": 1, "requests": 30, "pages": 30},
      "staff": {"clients": 0, "requests": 0, "pages": 0},
      "largest_machine_groups": [{"reason": "asks at a fixed period", "agent": "Checker", "clients": 1, "requests": 30}]})"));
  EXPECT_EQ(json["requests"], 60);
  EXPECT_EQ(json["skipped"], 30);
  EXPECT_EQ(prefetchlab_json({"inspect", file, "--exclude-bots"})["requests"], 90);
}

/// Runs a script of bench/ that checks the product against the shared logs.
void expect_targets_met(const std::string& script) {
  NEEDS(missing_data("traces/portal-feb24.log.gz") + missing_program("python3"));
  const auto result =
      run_program({.arguments = {"env", "BUILD_DIR=" + Path(program_path()).parent_path().string(),
                                 source_file("bench/" + script)}},
                  5min);
  EXPECT_EQ(result.status, 0) << result.output << result.errors;
}

TEST(AudienceOfRealLogs, MeetsItsTargets) { expect_targets_met("audience"); }
TEST(AudienceOfRealLogs, HasTheViewsThatTheRawLinesShow) { expect_targets_met("page_views"); }
TEST(AudienceOfRealLogs, IsTheSameHoweverTheTrafficIsLogged) { expect_targets_met("same_traffic"); }

TEST(AudienceOfRealLogs, SpeculationRulesNameNothingUnsafe) {
  for (const std::string log : {"traces/portal-feb24.log.gz", "traces/company-sep14.log.gz"}) {
    NEEDS(missing_data(log));
    for (const auto* audience : {"all", "people"}) {
      const auto rules = run_prefetchlab({"speculation-rules", data_file(log), "--audience", audience,
                                          "--predictor", "ppm:order=1,objects=pages,threshold=0.01"})
                             .output;
      EXPECT_THAT(rules, HasSubstr("\"urls\""));
      // The company's sign-up and sign-in are at /?q=, and the traces' makers have put odd probes under
      // /odd/.
      for (const auto* word : {"/admin", "/odd/", "/language/", "lang=", "/user", "\"/?q=", "test/?q=", "wp-",
                               ".env", ".git", "phpinfo"}) {
        EXPECT_FALSE(contains(rules, word)) << log << ' ' << word;
      }
    }
  }
}

}  // namespace
}  // namespace prefetchlab::trace
