// The files to deploy, in real servers that are set up as real sites have them.

#include <gmock/gmock.h>

#include <regex>
#include <set>

#include "base/text.hpp"
#include "tests/advice/site_server.hpp"
#include "tests/report/in_browser.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::advice {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

const std::vector<std::string> early_hints_flags{"--technique", "early-hints", "--server-time", "200ms"};
constexpr auto hinted_link = "</site.css?v=1>; rel=preload; as=style";

/// The final answer of what curl shows, without what prefetchlab adds and what differs in any two answers.
std::string without_additions(std::string_view shown) {
  while (contains(shown.substr(0, shown.find('\r')), " 103")) shown.remove_prefix(shown.find("\r\n\r\n") + 4);
  const auto end = shown.find("\r\n\r\n");
  std::multiset<std::string> headers;
  const std::regex varies("(date|expires|last-modified|content-length|transfer-encoding|accept-ranges):.*");
  const auto head = lower_case(shown.substr(0, end));
  for (const auto line : split(head, '\n')) {
    const std::string header(trim(line));
    if (std::regex_match(header, varies) || contains(header, "/prefetchlab/") ||
        contains(header, "server-timing: prefetchlab") || contains(header, hinted_link))
      continue;
    // The page is written anew for each start, and a filter makes its tag a weak one.
    headers.insert(header.starts_with("etag:") ? "etag" : header);
  }
  const std::regex tag("<script async src=/prefetchlab/beacon.js[^>]*></script>(<!---->)?");
  return join({headers.begin(), headers.end()}, "\n") +
         std::regex_replace(std::string(shown.substr(end)), tag, "");
}

class Deployed : public testing::TestWithParam<SiteServer::Setup> {
 protected:
  void SetUp() override { NEEDS(GetParam().missing()); }

  std::map<std::string, std::string> usual_answers() const {
    std::map<std::string, std::string> answers;
    for (const std::string target :
         {"/", "/news", odd_page, "/?utm_source=mail", "/missing", "/old", "/api", "/site.css"}) {
      answers[target] = without_additions(server.get(target));
      answers[target + " over HTTP/1.1"] = without_additions(server.get(target, {"--http1.1"}));
    }
    answers["POST"] = without_additions(server.get("/", {"--data", "a=1"}));
    answers["signed in"] = without_additions(server.get("/", {"-b", "user_1=ann"}));
    return answers;
  }

  /// Installs the folder as INSTALL.txt says, with verify before and after.
  void expect_no_harm(const std::string& deployed) {
    server.start();
    const auto before = usual_answers();
    EXPECT_THAT(before.at("/"), AllOf(HasSubstr(" 200"), HasSubstr("scriptEnded")));
    const auto recorded = server.verify(deployed, {"--before"});
    EXPECT_EQ(recorded.status, 0) << recorded.output << recorded.errors;
    server.start(deployed);
    for (const auto& [name, answer] : usual_answers()) EXPECT_EQ(answer, before.at(name)) << name;
    const auto checked = server.verify(deployed);
    EXPECT_EQ(checked.status, 0) << checked.output << checked.errors;
    EXPECT_THAT(checked.output,
                AllOf(HasSubstr("No header was lost"), HasSubstr("signed-in visitor gets no rules"),
                      HasSubstr("The beacon's answer is not cached"), HasSubstr("visitor's own address")));
  }

  /// Null if the page has none.
  Json rules_of(const std::string& page, const std::vector<std::string>& flags = {}) const {
    const auto answer = server.get(page, flags);
    EXPECT_THAT(answer, HasSubstr(" 200")) << page;
    std::smatch header;
    if (!std::regex_search(answer, header, std::regex("speculation-rules: \"(/prefetchlab/[^\"]*)\"")))
      return {};
    const auto file = server.get(header[1]);
    EXPECT_THAT(file, HasSubstr("content-type: application/speculationrules+json"));
    return Json::parse(file.substr(file.find("\r\n\r\n")))["prefetch"][0]["urls"];
  }

  Scratch scratch;
  SiteServer server{GetParam(), scratch};
};

TEST_P(Deployed, RulesLeaveEveryAnswerAsItWas) { expect_no_harm(advise_for_site(scratch)); }

TEST_P(Deployed, EarlyHintsLeaveEveryAnswerAsItWas) {
  // Apache sends them only to a client that speaks HTTP/2 to it, and no proxy in front does.
  const auto& setup = GetParam();
  const auto deployed = advise_for_site(scratch, early_hints_flags);
  if (setup.program() != "apache2" || setup.front.empty()) return expect_no_harm(deployed);
  server.start();
  const auto before = usual_answers();
  server.start(deployed);
  EXPECT_EQ(usual_answers(), before);
  const auto checked = server.verify(deployed);
  EXPECT_EQ(checked.status, 3);
  EXPECT_THAT(checked.output, HasSubstr("Apache sends Early Hints only over HTTP/2"));
}

INSTANTIATE_TEST_SUITE_P(Site, Deployed,
                         testing::ValuesIn(std::vector<SiteServer::Setup>{{"nginx-static"},
                                                                          {"nginx-php"},
                                                                          {"nginx-single-page", "cache"},
                                                                          {"nginx-proxied", "balancer"},
                                                                          {"apache2-php"},
                                                                          {"apache2-single-page", "cache"},
                                                                          {"apache2-proxied"},
                                                                          {"apache2-proxied", "balancer"},
                                                                          {"caddy-php"},
                                                                          {"caddy-single-page", "cache"},
                                                                          {"caddy-proxied"},
                                                                          {"caddy-proxied", "balancer"}}));

using Snippets = Deployed;

TEST_P(Snippets, ServeEachPagesRules) {
  server.start(advise_for_site(scratch));
  const auto next = Json::array({"/next"});
  EXPECT_EQ(rules_of("/"), next);
  EXPECT_EQ(rules_of(odd_page), Json::array({"/to%22$1{a}"}));
  for (const auto* page : {"/news", "/next", "/?other", "/odd", "/?not_utm_source=a", "/?gclid=1&page=2"})
    EXPECT_EQ(rules_of(page), Json()) << page;
  EXPECT_EQ(rules_of("/", {"-H", "Host: shop.lab.prefetchlab.test"}), Json());
  EXPECT_EQ(rules_of("/", {"-b", "a=1; user_7f=ann"}), Json());
  EXPECT_EQ(rules_of("/", {"-b", "no_user_7f=ann"}), next);
  EXPECT_THAT(server.get("/"),
              AllOf(HasSubstr("prefetchlab;desc=rules"), HasSubstr("prefetchlab-rule;desc=")));
  EXPECT_THAT(server.get("/prefetchlab/seen.json?v=1"),
              AllOf(HasSubstr(" 200"), HasSubstr("cache-control: no-store\r")));
}

TEST_P(Snippets, IgnoreTrackingParametersWhereverTheyStand) {
  server.start(advise_for_site(scratch));
  for (const auto* page : {"/?fbclid=IwAR1", "/?utm_source=a&utm_medium=b%20c&gclid=", "/?gclid"})
    EXPECT_EQ(rules_of(page), Json::array({"/next"})) << page;
  std::string page = odd_page;
  replace_all(page, "?", "?utm_source=a&");
  replace_all(page, "&h=", "&gclid=1&_ga=2&h=");
  EXPECT_EQ(rules_of(page + "&fbclid=3"), Json::array({"/to%22$1{a}"}));
}

TEST_P(Snippets, HoldOutByTheVisitorsOwnAddress) {
  server.start(advise_for_site(scratch));
  const auto is_held_out = [&](const std::vector<std::string>& flags) {
    const bool is_told = contains(server.get("/", flags), "prefetchlab;desc=holdout");
    EXPECT_EQ(rules_of("/", flags).is_null(), is_told);
    return is_told;
  };
  EXPECT_TRUE(is_held_out({"--interface", "127.0.0.7"}));
  for (const std::string list :
       {"192.0.2.17", "192.0.2.7:4432, 10.0.0.2", "2001:db8::b", "unknown, [2001:db8::7]:80"})
    EXPECT_TRUE(is_held_out({"-H", "X-Forwarded-For: " + list})) << list;
  for (const std::string list : {"192.0.2.71", "192.0.2.2:4437, 10.0.0.7", "2001:db8::7a"})
    EXPECT_FALSE(is_held_out({"-H", "X-Forwarded-For: " + list, "--interface", "127.0.0.7"})) << list;
}

TEST_P(Snippets, TagOnlyPagesAndKeepTheTagOutOfAString) {
  server.start(advise_for_site(scratch));
  EXPECT_THAT(server.get("/next"),
              AllOf(HasSubstr("/prefetchlab/beacon.js"), HasSubstr("\"<html><head></head><body>\"")));
  EXPECT_THAT(server.get("/api"), AllOf(HasSubstr(" 200"), Not(HasSubstr("beacon.js"))));
  EXPECT_THAT(server.get("/fragment", {"-H", "Sec-Fetch-Dest: empty"}),
              AllOf(HasSubstr(" 200"), Not(HasSubstr("beacon.js"))));
}

TEST_P(Snippets, SendEarlyHintsOverHttp2Only) {
  server.start(advise_for_site(scratch, early_hints_flags));
  const auto answer = server.get("/news?utm_source=a");
  EXPECT_THAT(answer, AllOf(HasSubstr(hinted_link), HasSubstr(" 200"), Not(HasSubstr("odd.css"))));
  EXPECT_EQ(answer.starts_with("HTTP/2 103"), GetParam().program() != "nginx");
  EXPECT_THAT(server.get("/news", {"--http1.1"}), testing::StartsWith("HTTP/1.1 200"));
  EXPECT_THAT(server.get("/news", {"-b", "user_1=ann"}),
              AllOf(HasSubstr(" 200"), Not(HasSubstr(hinted_link))));
}

TEST_P(Snippets, WorkInChromiumWhereAPrefetchIsUsedAndMeasured) {
  NEEDS(report::missing_browser());
  const auto deployed = advise_for_site(scratch);
  // The browser reaches nothing but 127.0.0.1.
  for (const auto* name : {"/nginx-http.conf", "/apache.conf", "/caddy.conf"}) {
    auto text = read_file(deployed + name);
    ASSERT_GT(replace_all(text, R"(www\x2Elab\x2Eprefetchlab\x2Etest)", "127.0.0.1"), 0);
    write_file(deployed + name, text);
  }
  server.start(deployed);
  EXPECT_EQ(report::browser_script("follow_rules.py", {server.plain_url("/"), server.access_log()}),
            (Json{{"delivery", "navigational-prefetch"}, {"script_ended", true}}));
  const auto measured = prefetchlab_json({"measure", server.access_log()});
  EXPECT_EQ(measured["rules"]["pages"], 2);
  EXPECT_EQ(measured["prefetches"]["used"], 1);
  EXPECT_EQ(measured["prefetches"]["wasted"], 0);
}

TEST_P(Snippets, SendOneDocumentRuleWithEveryPage) {
  const auto deployed = advise_for_site(scratch, {"--technique", "document-rules"});
  server.start(deployed);
  EXPECT_THAT(server.get("/newer-than-the-log"), HasSubstr("/prefetchlab/rules/"));
  EXPECT_THAT(server.get("/news", {"-b", "user_1=ann"}), Not(HasSubstr("/prefetchlab/rules/")));
  const auto verified = server.verify(deployed);
  EXPECT_EQ(verified.status, 0) << verified.output;
}

TEST_P(Snippets, OfThePlanSendTheBeaconWithoutRules) {
  server.start(advise_for_site(scratch) + "/plan/beacon");
  EXPECT_THAT(server.get("/news"),
              AllOf(HasSubstr("/prefetchlab/beacon.js"), HasSubstr("prefetchlab;desc=rules"),
                    Not(HasSubstr("/prefetchlab/rules/"))));
  EXPECT_THAT(server.get("/prefetchlab/beacon.js"), HasSubstr("seen.json"));
}

TEST(DocumentRules, HaveChromiumPrefetchOnlySafeLinksUnderItsPointer) {
  const SiteServer::Setup setup{"nginx-static"};
  NEEDS(setup.missing() + report::missing_browser());
  const Scratch scratch;
  SiteServer server(setup, scratch);
  server.start(advise_for_site(scratch, {"--technique", "document-rules", "--eagerness", "moderate",
                                         "--budget", "1000%", "--unsafe", "/vault/*"}));
  const auto seen = report::browser_script(
      "point_at_links.py", {server.plain_url("/blog/post"), server.access_log(), "/address-book", "/logout",
                            "/LOGOUT", "/user/doLogOut.php", "/items/7/delete", "/account/", "/page?id=1",
                            "/report.pdf", "/vault/1", "/marked rel=nofollow", "/my-story"});
  EXPECT_THAT(seen["prefetched"], testing::ElementsAre("/address-book", "/my-story"));
  EXPECT_EQ(seen["delivery"], "navigational-prefetch");
}

INSTANTIATE_TEST_SUITE_P(Site, Snippets,
                         testing::ValuesIn(std::vector<SiteServer::Setup>{
                             {"nginx-php"}, {"apache2-php"}, {"caddy-php"}}));

TEST(NginxSnippets, LeaveTheOtherSitesOfTheServerAlone) {
  const SiteServer::Setup setup{"nginx-static"};
  NEEDS(setup.missing());
  const Scratch scratch;
  SiteServer server(setup, scratch);
  const auto deployed = advise_for_site(scratch);
  auto maps = read_file(deployed + "/nginx-http.conf");
  // As for a log that names no site.
  ASSERT_GT(replace_all(maps, R"(www\x2Elab\x2Eprefetchlab\x2Etest)", "[^/]*"), 0);
  write_file(deployed + "/nginx-http.conf", maps);
  server.start(deployed);
  EXPECT_THAT(server.get("/"), HasSubstr("/prefetchlab/rules/"));
  EXPECT_THAT(server.get("/", {"-H", "Host: other.lab.prefetchlab.test"}),
              AllOf(HasSubstr("strict-transport-security"), Not(HasSubstr("prefetchlab"))));
}

TEST(NginxSnippets, KeepTheFiltersOfTheHttpBlock) {
  const SiteServer::Setup setup{"nginx-static"};
  NEEDS(setup.missing());
  const Scratch scratch;
  SiteServer server(setup, scratch);
  const auto deployed = advise_for_site(scratch);
  const std::vector<SiteServer::Edit> with_banner{{"gzip on;", "sub_filter </body> '<p>A banner</body>';"}};
  server.start("", with_banner);
  const auto before = without_additions(server.get("/"));
  // The note in this file says to do so.
  auto beacon = read_file(deployed + "/nginx-beacon.conf");
  ASSERT_EQ(replace_all(beacon, "sub_filter_last_modified on;", ""), 1);
  write_file(deployed + "/nginx-beacon.conf", beacon);
  server.start(deployed, with_banner);
  EXPECT_THAT(server.get("/"), AllOf(HasSubstr("A banner"), HasSubstr("beacon.js")));
  EXPECT_EQ(without_additions(server.get("/")), before);
}

TEST(FilesToDeploy, KeepTheirNamesAndListWhatWasLeftOut) {
  const Scratch scratch;
  const auto deployed = advise_for_site(scratch);
  const auto advice = Json::parse(read_file(deployed + "/../advice.json"));
  const auto& files = advice["options"].at(advice["recommended"].get<std::size_t>())["files"];
  EXPECT_EQ(files, advice["files"]);
  for (const std::string name :
       {"INSTALL.txt", "apache.conf", "apache-beacon.conf", "caddy.conf", "caddy-beacon.conf", "left-out.csv",
        "manifest.json", "nginx-beacon.conf", "nginx-headers.conf", "nginx-http.conf", "nginx-server.conf",
        "public/beacon.js", "public/seen.json"}) {
    EXPECT_THAT(files.get<std::vector<std::string>>(), testing::Contains("deploy/" + name));
    EXPECT_TRUE(exists(Path(deployed) / name)) << name;
  }
  EXPECT_EQ(read_file(deployed + "/left-out.csv"),
            "url,reason\nhttp://www.lab.prefetchlab.test/logout,\"a sign-in, sign-up or sign-out\"\n");
}

TEST(FilesToDeploy, AreWrittenForANamedTechniqueEvenFromAShortLog) {
  const Scratch scratch;
  const auto log = source_file("tests/fixtures/cases/fbclid-landing.log");
  EXPECT_EQ(prefetchlab_json({"advise", log, "--out", scratch.path("unnamed")})["files"], Json::array());
  const auto advice =
      prefetchlab_json({"advise", log, "--technique", "speculation-rules", "--out", scratch.path("named")});
  EXPECT_TRUE(advice.at("recommended").is_null());
  const auto pages = Json::parse(read_file(scratch.path("named/deploy/manifest.json")))["pages"];
  ASSERT_EQ(pages.size(), 1);
  EXPECT_EQ(pages[0]["path"], "/spring");
  EXPECT_EQ(pages[0]["urls"], Json::array({"/spring/teapots"}));
}

TEST(FilesToDeploy, AreWrittenForANamedTechniqueThatTheLogsProtocolLacks) {
  const Scratch scratch;
  auto text = read_file(source_file("tests/fixtures/cases/fbclid-landing.log"));
  replace_all(text, "HTTP/2.0", "HTTP/1.1");
  const std::vector<std::string> command{"advise", scratch.write("tls.log", text), "--technique",
                                         "early-hints", "--out"};
  auto arguments = command;
  arguments.push_back(scratch.path("assumed"));
  EXPECT_THAT(prefetchlab_json(arguments)["warnings"].dump(), HasSubstr("are for the site on HTTP/2"));
  EXPECT_THAT(read_file(scratch.path("assumed/deploy/caddy.conf")), HasSubstr("</static/site.css>"));
  arguments = command;
  arguments.insert(arguments.end(), {scratch.path("refused"), "--protocol", "tls"});
  EXPECT_EQ(run_prefetchlab(arguments).status, 2);
}

TEST(DeploySettings, AreRefusedIfAConfigurationCouldMisreadThem) {
  const Scratch scratch;
  const auto log = MadeUpLog().add(0, "ann", "/").write(scratch);
  for (const auto& [flag, value] : {std::pair{"--install-dir", "/etc/a;b"},
                                    {"--install-dir", "here"},
                                    {"--holdout", "15%"},
                                    {"--holdout", "60%"},
                                    {"--login-cookie", "a=b"}}) {
    const auto result = run_prefetchlab({"advise", log, flag, value, "--out", scratch.path("out")});
    EXPECT_EQ(result.status, 2) << value;
    EXPECT_THAT(result.errors, HasSubstr(flag));
  }
}

}  // namespace
}  // namespace prefetchlab::advice
