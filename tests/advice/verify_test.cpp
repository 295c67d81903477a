// Each test installs something wrongly in a real server, and expects verify to name it.

#include <gmock/gmock.h>

#include "advice/verify/page_scripts.hpp"
#include "base/text.hpp"
#include "tests/advice/site_server.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::advice {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

struct WrongInstallation {
  std::string name;
  SiteServer::Setup setup;
  /// A line of the problems that verify lists has all this, beginning with the check's name.
  std::string problem;
  /// In the server's own configuration or page.
  std::vector<SiteServer::Edit> edits;
  /// In one of the deployed files.
  std::string file;
  SiteServer::Edit file_edit;
  bool hints_early = false;
  /// Whether the files are those of the release that had no verify.
  bool is_older = false;

  friend std::ostream& operator<<(std::ostream& out, const WrongInstallation& wrong) {
    return out << wrong.name;
  }
};

std::string problems_of(const ProgramResult& result) {
  std::string problems;
  for (const auto& check : Json::parse(result.output).at("checks").get<std::vector<Json>>()) {
    if (check["result"] == "problem")
      problems += fmt::format("{}: {} {}\n", check["check"].get<std::string>(),
                              check["text"].get<std::string>(), join(check["remedies"], " "));
  }
  return problems;
}

/// A copy of a fixture's folder, as if it had been written for the place where it now is.
std::string stored_deployment(const std::string& fixture, const Scratch& scratch) {
  auto folder = scratch.path(fixture);
  copy(Path(source_file("tests/fixtures/" + fixture)), folder, std::filesystem::copy_options::recursive);
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (!entry.is_regular_file()) continue;
    auto text = read_file(entry.path());
    replace_all(text, "/etc/prefetchlab", folder);
    write_file(entry.path(), text);
  }
  return folder;
}

class Verify : public testing::TestWithParam<WrongInstallation> {};

TEST_P(Verify, NamesTheFault) {
  const auto& wrong = GetParam();
  NEEDS(wrong.setup.missing());
  const Scratch scratch;
  SiteServer server(wrong.setup, scratch);
  const auto deployed =
      wrong.is_older      ? stored_deployment("deploy-without-manifest", scratch)
      : wrong.hints_early ? advise_for_site(scratch, {"--technique", "early-hints", "--server-time", "200ms"})
                          : advise_for_site(scratch);
  server.start("", wrong.edits);
  ASSERT_EQ(server.verify(deployed, {"--before"}).status, 0);
  if (!wrong.file.empty()) {
    auto text = read_file(deployed + "/" + wrong.file);
    ASSERT_GT(replace_all(text, wrong.file_edit.from, wrong.file_edit.to), 0);
    write_file(deployed + "/" + wrong.file, text);
  }
  server.start(deployed, wrong.edits);
  const auto result = server.verify(deployed, {"--json"});
  ASSERT_EQ(result.status, 3) << result.output << result.errors;
  EXPECT_THAT(problems_of(result), HasSubstr(wrong.problem));
}

const std::vector<WrongInstallation> wrong_installations{
    {"HeadersFileInABlockWithoutHeaders",
     {"nginx-static"},
     "headers: The header Strict-Transport-Security was lost on /",
     {{"#install site", "#install site\n#install headers"}}},
    {"HeadersFileLeftOut",
     {"nginx-php"},
     "rules: The Speculation-Rules header with its rule is missing on /",
     {{"#install headers", ""}}},
    {"SitesOwnRulesReplaced",
     {"apache2-proxied"},
     "headers: Speculation-Rules has lost the value '\"/own-rules.json\"'",
     {},
     "apache.conf",
     {"Header add Spec", "Header set Spec"}},
    {"NothingInstalled", {"caddy-php"}, "rules: The site shows nothing", {{"#install site", ""}}},
    {"WrongType",
     {"nginx-static"},
     "rule files: The rule files have the type 'application/json'",
     {},
     "nginx-server.conf",
     {"speculationrules+", ""}},
    {"CacheIgnoresSignIns",
     {"nginx-single-page", "cache"},
     "signed in: A signed-in visitor",
     {{"proxy_cache_bypass $signed_in;", ""}}},
    {"CacheIgnoresNoStore",
     {"caddy-single-page", "cache"},
     "beacon: A cache in front gave one answer",
     {{"proxy_cache pages;", "proxy_cache pages; proxy_ignore_headers Cache-Control;"}}},
    {"ProxyHidesAddresses",
     {"caddy-proxied", "balancer"},
     "holdout: The server takes this machine, 127.0.0.2, for 127.0.0.1",
     {{"X-Forwarded-For $proxy_add_x_forwarded_for", "X-Scheme https"}}},
    {"TagLeftOut", {"caddy-php"}, "beacon: The beacon's script tag is missing", {{"<!--template-->", ""}}},
    {"StrictPolicy",
     {"nginx-static"},
     "beacon: The Content-Security-Policy of /",
     {{"default-src 'self'", "script-src 'nonce-a' 'strict-dynamic'; default-src 'self'"}}},
    {"Prefork",
     {"apache2-php"},
     "protocol: The site still speaks only HTTP/1.1, and the advice is to turn on HTTP/2. Turn on HTTP/2",
     {{"mpm_event", "mpm_prefork"}},
     "manifest.json",
     {"\"advises_http2\": false", "\"advises_http2\": true"}},
    {"DeferredHeaderAddedTwice",
     {"caddy-php"},
     "headers: The header Link comes more often",
     {{"-X-Powered-By", "-X-Powered-By\n+Link </a.css>"}},
     "",
     {},
     true},
    {"EarlyHintsWithoutHttp2",
     {"nginx-static"},
     "protocol: The site speaks only HTTP/1.1, and Early Hints need",
     {{" http2;", ";"}},
     "",
     {},
     true},
    {"EarlyHintsForHttp1",
     {"caddy-php"},
     "protocol: HTTP/1.1 clients get Early Hints (status 103)",
     {},
     "caddy.conf",
     {"respond @prefetchlab_multiplexed", "respond"},
     true},
    {"OlderNginxDropsHeaders",
     {"nginx-static"},
     "headers: The header Content-Security-Policy was lost",
     {},
     "",
     {},
     false,
     true},
    {"OlderTagBreaksAScript",
     {"nginx-static"},
     "beacon: The beacon's script tag is inside an inline script",
     {},
     "",
     {},
     false,
     true},
    {"OlderBeaconIsCacheable",
     {"apache2-php"},
     "beacon: The beacon's answer can be cached",
     {},
     "",
     {},
     false,
     true},
    {"OlderRulesMissLandings", {"caddy-php"}, "landings: /?utm_source=", {}, "", {}, false, true},
    {"OlderFilesHiddenByTryFiles",
     {"caddy-single-page"},
     "rule files: /prefetchlab/rules/",
     {},
     "",
     {},
     false,
     true},
    {"OlderFilesHiddenByProxyPass",
     {"apache2-proxied"},
     "rule files: /prefetchlab/rules/",
     {},
     "",
     {},
     false,
     true},
    {"OlderHoldoutBehindAProxy",
     {"caddy-php", "balancer"},
     "holdout: The server does not say which address",
     {},
     "",
     {},
     false,
     true}};

INSTANTIATE_TEST_SUITE_P(Wrong, Verify, testing::ValuesIn(wrong_installations));

class VerifyOnNginx : public testing::Test {
 protected:
  void SetUp() override { NEEDS(setup.missing()); }

  SiteServer::Setup setup{"nginx-static"};
  Scratch scratch;
  SiteServer server{setup, scratch};
};

TEST_F(VerifyOnNginx, RecordsByItselfBeforeTheInstallationAndKeepsThatRecord) {
  const auto deployed = advise_for_site(scratch);
  server.start();
  const auto first = server.verify(deployed + "/..");
  EXPECT_EQ(first.status, 3);
  EXPECT_THAT(first.output, HasSubstr("its headers are recorded"));
  server.start("", {{"add_header Strict", "#"}});
  EXPECT_THAT(problems_of(server.verify(deployed, {"--json"})),
              HasSubstr("Strict-Transport-Security was lost"));
  server.start(deployed);
  EXPECT_EQ(server.verify(deployed).status, 0);
}

TEST_F(VerifyOnNginx, NoticesThatAFilteredPageHasGainedAValidator) {
  const auto deployed = advise_for_site(scratch);
  const std::vector<SiteServer::Edit> with_nonce{{"gzip on;", "sub_filter NONCE $request_id;"}};
  server.start("", with_nonce);
  ASSERT_EQ(server.verify(deployed, {"--before"}).status, 0);
  server.start(deployed, with_nonce);
  EXPECT_THAT(problems_of(server.verify(deployed, {"--json"})), HasSubstr("Etag is new on /"));
}

TEST_F(VerifyOnNginx, OpensTheFirstVersionsOfItsFiles) {
  const auto stored = stored_deployment("deploy-v1", scratch);
  server.start(advise_for_site(scratch));
  const auto result = server.verify(stored);
  EXPECT_EQ(result.status, 0) << result.output << result.errors;
  EXPECT_THAT(result.output, HasSubstr("No header was lost"));
}

TEST_F(VerifyOnNginx, FollowsARedirectOnlyWithinTheSite) {
  const auto deployed = advise_for_site(scratch);
  const auto verify_with_home_at = [&](const std::string& location) {
    server.start(deployed, {{"location = /old", "location = /"},
                            {"302 /news", "302 " + location + "; absolute_redirect off"}});
    return server.verify(deployed, {"--json"});
  };
  const auto followed = verify_with_home_at("/news");
  EXPECT_EQ(followed.status, 0) << problems_of(followed);
  // With --connect-to, a request for the other name would come to this server too.
  for (const auto* location :
       {"https://other.lab.prefetchlab.test/", "//other.lab.prefetchlab.test/", "/logout"}) {
    EXPECT_THAT(problems_of(verify_with_home_at(location)), HasSubstr("which verify does not follow"));
    EXPECT_TRUE(eventually([&] { return !read_file(server.access_log()).empty(); }));
    EXPECT_EQ(std::ranges::count(read_file(server.access_log()), '\n'), 1) << location;
  }
}

TEST_F(VerifyOnNginx, LeavesNothingForMeasureToCount) {
  const auto deployed = advise_for_site(scratch);
  server.start(deployed);
  ASSERT_EQ(server.verify(deployed).status, 0);
  EXPECT_LE(std::ranges::count(read_file(server.access_log()), '\n'), 16);
  server.get("/prefetchlab/seen.json?v=1&group=rules&ms=1&load=1&used=0&offered=0",
             {"-A", "Mozilla/5.0 Chrome/140"});
  ASSERT_TRUE(eventually([&] { return contains(read_file(server.access_log()), "Chrome/140"); }));
  const auto measured = prefetchlab_json({"measure", server.access_log()});
  EXPECT_EQ(measured["rules"]["pages"], 1);
  EXPECT_THAT(measured["warnings"].dump(), testing::Not(HasSubstr("beacons were left out")));
}

TEST(VerifyCommand, NamesWhatIsWrongWithItsInput) {
  const Scratch scratch;
  const auto stored = stored_deployment("deploy-v1", scratch);
  const auto closed = "http://" + local_endpoint(listen_tcp({"127.0.0.1", 0})).text();
  const auto expect = [](std::vector<std::string> arguments, int status, const std::string& message) {
    arguments.insert(arguments.begin(), "verify");
    const auto result = run_prefetchlab(arguments);
    EXPECT_EQ(result.status, status) << message;
    EXPECT_THAT(result.errors, HasSubstr(message));
  };
  expect({closed}, 2, "--deployed DIR");
  for (const auto* url : {"127.0.0.1", "/", "ftp://127.0.0.1/", "http://ann:secret@127.0.0.1/"})
    expect({url, "--deployed", stored}, 2, "is not a site's URL");
  expect({closed, "--deployed", scratch.path("")}, 2, "holds no rules for a site");
  expect({closed, "--deployed", stored}, 1, closed);
  write_file(stored + "/manifest.json", R"({"format": 1})");
  expect({closed, "--deployed", stored}, 2, "manifest.json: the file is damaged");
  write_file(stored + "/manifest.json", R"({"format": 2})");
  expect({closed, "--deployed", stored}, 2, "upgrade");
}

TEST(PageScripts, CountOnlyATagThatWouldRun) {
  const std::string tag = "<script async src=/prefetchlab/beacon.js></script>";
  EXPECT_EQ(PageScripts("<!--[if IE]>" + tag + "<![endif]--><noscript>" + tag + "</noscript>").beacon_tags,
            0);
  EXPECT_TRUE(PageScripts("<script>a = '" + tag + "</head>'</script>").has_tag_in_script);
  const PageScripts right(
      "<SCRIPT nonce='aB3' "
      "src=\"/prefetchlab/beacon.js\"></SCRIPT><script>load('/prefetchlab/beacon.js')</script>");
  EXPECT_EQ(right.beacon_tags, 1);
  EXPECT_EQ(right.beacon_nonce, "aB3");
  EXPECT_FALSE(right.has_tag_in_script);
}

// The expected values follow the fallback lists and the source matching of CSP Level 3.
TEST(PageScripts, APolicyBlocksTheBeaconByItsMostSpecificDirective) {
  const auto against = [](const char* policy) {
    return directives_against_beacon(policy, "www.a.test", "n1");
  };
  for (const auto* policy : {"", "frame-ancestors 'none'", "default-src https://*.a.test", "default-src *",
                             "default-src 'self'; script-src 'nonce-n1' 'strict-dynamic'"})
    EXPECT_THAT(against(policy), IsEmpty()) << policy;
  EXPECT_THAT(against("default-src 'none'; script-src 'self'"), ElementsAre("default-src"));
  EXPECT_THAT(against("script-src 'self' 'strict-dynamic' 'nonce-n2'"), ElementsAre("script-src"));
  EXPECT_THAT(against("default-src 'self', connect-src cdn.test"), ElementsAre("connect-src"));
}

}  // namespace
}  // namespace prefetchlab::advice
