#include "changes/deploy/step_lines.hpp"

#include <gmock/gmock.h>

#include "base/lists.hpp"
#include "base/random.hpp"
#include "base/text.hpp"
#include "changes/deploy/plan_manifest.hpp"
#include "site/versioned_urls.hpp"
#include "tests/advice/site_server.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::advice {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

/// A real server, and the files of one step of a plan.
class StepOnServer {
 public:
  explicit StepOnServer(const SiteServer::Setup& setup)
      : program_(setup.program()), server_(setup, scratch) {}

  /// `urls` are the paths that verify is to look at, each of which the home page has led to.
  void plan(const std::string& change, const changes::Files& files, const std::vector<std::string>& urls,
            std::uint64_t bytes = 0) {
    changes::PlanManifest manifest{{{changes::Plan::parse(change).steps.front()}}};
    for (const auto& url : urls)
      manifest.entries[0].examples.push_back({"http://site.test" + url, "http://site.test/", bytes});
    create_directory(Path(scratch.path("plan")));
    for (auto [name, text] : files_ = files) {
      replace_all(text, "/var/cache/", scratch.path(""));
      scratch.write(name, text);
    }
    for (const auto& [name, text] : manifest.files()) scratch.write(name, text);
  }

  void start(bool with_step, std::vector<SiteServer::Edit> edits = {}) {
    const auto add = [&](const char* mark, const char* line, const std::string& file) {
      if (with_step && files_.contains(file))
        edits.push_back({mark, fmt::format(fmt::runtime(line), scratch.path(file))});
    };
    if (program_ == "nginx") {
      add("#install http", "include {};", changes::nginx_http_file);
      add("#install site", "include {};", changes::nginx_server_file);
    } else if (program_ == "caddy") {
      add("#install site", "import {}", changes::caddy_file);
    } else {
      add("#install site", "Include {}", changes::apache_file);
    }
    server_.start("", edits);
  }

  /// In lower case.
  std::string get(const std::string& target, const std::vector<std::string>& flags = {}) const {
    return lower_case(server_.get(target, flags));
  }

  /// Has verify fail without the step and pass with it, and with every header that the site had.
  void expect_verified(const std::vector<SiteServer::Edit>& edits = {}) {
    start(false, edits);
    ASSERT_EQ(server_.verify(scratch.path(""), {"--before"}).status, 0);
    const auto before = verify();
    EXPECT_EQ(before.status, 3) << before.output << before.errors;
    start(true, edits);
    const auto after = verify();
    EXPECT_EQ(after.status, 0) << after.output << after.errors;
    EXPECT_THAT(after.output, AllOf(HasSubstr("No header was lost"), Not(HasSubstr("could not be checked"))));
  }
  ProgramResult verify() const { return server_.verify(scratch.path(""), {"--plan"}); }

  Scratch scratch;

 private:
  std::string program_;
  SiteServer server_;
  changes::Files files_;
};

class StepLines : public testing::TestWithParam<SiteServer::Setup> {
 protected:
  void SetUp() override {
    NEEDS(GetParam().missing());
    site.emplace(GetParam());
  }

  std::optional<StepOnServer> site;
};

TEST_P(StepLines, CompressText) {
  site->scratch.write("www/app.js", std::string(5000, ';'));
  site->plan("compression", changes::compression_lines(), {"/app.js"});
  const auto program = GetParam().program();
  std::vector<SiteServer::Edit> edits;
  if (program == "nginx") edits.push_back({"gzip on;", ""});
  if (program == "apache2") edits.push_back({"AddType text/css .css", "AddType text/javascript .js"});
  site->expect_verified(edits);
}

TEST_P(StepLines, GiveFilesLongerLifetimesButNoPageAndNoError) {
  const std::vector<std::string> files{"/app.js",        "/app.js?v=3",      "/app.js?x=1&ver=6.1",
                                       "/app.js?v=",     "/app.3f9a0c1e.js", "/app-20240101.js",
                                       "/app.3f9a0c1.js"};
  for (const auto& file : files) site->scratch.write("www" + file.substr(0, file.find('?')), ";");
  site->plan("longer-lifetimes:for=7d", changes::lifetime_lines(7 * 24h, 365 * 24h), {"/app.js"});
  site->expect_verified();
  EXPECT_EQ(
      std::ranges::count_if(files, [](const auto& file) { return site::is_versioned("http://a" + file); }),
      3);
  for (const auto& file : files)
    EXPECT_THAT(site->get(file),
                HasSubstr(site::is_versioned("http://a" + file) ? "max-age=31536000\r" : "max-age=604800\r"))
        << file;
  for (const auto* other : {"/", "/?v=3", "/not-there.js"})
    EXPECT_THAT(site->get(other), Not(HasSubstr("cache-control: max-age"))) << other;
}

TEST(LifetimeLines, ShortenNoLifetime) {
  // Each of these sends the lifetime that the query names.
  const std::map<std::string, SiteServer::Edit> own_lifetimes{
      {"nginx-static", {"location = /old {", R"(location = /app.js { proxy_pass http://@PLAIN@/own?$args; }
                                location = /own { add_header Cache-Control $arg_own; return 200; }
                                location = /old {)"}},
      {"apache2-php", {"#install site", "Header set Cache-Control expr=%{QUERY_STRING}\n#install site"}}};
  for (const auto& [name, edit] : own_lifetimes) {
    const SiteServer::Setup setup{name};
    NEEDS(setup.missing());
    StepOnServer site(setup);
    site.scratch.write("www/app.js", ";");
    site.plan("longer-lifetimes:for=7d", changes::lifetime_lines(7 * 24h, 365 * 24h), {"/app.js"});
    site.start(true, {edit});
    for (const auto& [query, lifetime] : {std::pair("own=max-age=99999", 604'800),
                                          {"own=max-age=604799", 604'800},
                                          {"own=max-age=604801", 604'801},
                                          {"own=max-age=2592000", 2'592'000},
                                          {"v=3&own=max-age=2592000", 31'536'000}})
      EXPECT_THAT(site.get(fmt::format("/app.js?{}", query)),
                  HasSubstr(fmt::format("max-age={}\r", lifetime)))
          << name << " " << query;
  }
}

TEST(VerifiedPlan, TakesNoErrorForAMendedUrl) {
  const SiteServer::Setup setup{"nginx-static"};
  NEEDS(setup.missing());
  for (const auto* change : {"fix-missing", "remove-redirects"}) {
    StepOnServer site(setup);
    site.plan(change, {}, {"/refused.json"});
    site.start(false);
    EXPECT_THAT(site.verify().output,
                AllOf(HasSubstr("answers with status 403"), Not(HasSubstr("no longer"))));
  }
}

TEST_P(StepLines, ServeSmallerImagesOnlyToBrowsersThatTakeThem) {
  NEEDS(missing_program("convert"));
  std::string noise = "P6 900 900 255\n";
  Random random(1);
  while (noise.size() < 900 * 900 * 3 + 15) noise += static_cast<char>(random.below(256));
  const auto photo = site->scratch.path("www/a photo[1].jpg");
  ASSERT_EQ(
      run_program({{"convert", site->scratch.write("noise.ppm", noise), site->scratch.path("photo.jpg")}})
          .status,
      0);
  rename(Path(site->scratch.path("photo.jpg")), Path(photo));
  const std::string target = "/a%20photo%5B1%5D.jpg";
  site->plan("smaller-images", changes::webp_lines(150 << 10), {target}, file_size(Path(photo)));
  const auto made =
      run_program({{"bash", site->scratch.path(changes::make_webp_file), site->scratch.path("www")}});
  ASSERT_EQ(made.status, 0) << made.errors;
  EXPECT_THAT(file_size(Path(photo + ".webp")), AllOf(testing::Le(150 << 10), testing::Gt(100 << 10)));
  site->expect_verified();
  EXPECT_THAT(site->get(target, {"-H", "Accept: image/webp", "-I"}), HasSubstr("content-type: image/webp"));
  EXPECT_THAT(site->get(target, {"-I"}), Not(HasSubstr("image/webp")));
}

INSTANTIATE_TEST_SUITE_P(Servers, StepLines,
                         testing::Values(SiteServer::Setup{"nginx-static"}, SiteServer::Setup{"apache2-php"},
                                         SiteServer::Setup{"caddy-php"}));

TEST(Http2Lines, TurnItOnInApache) {
  const SiteServer::Setup setup{"apache2-php"};
  NEEDS(setup.missing());
  StepOnServer site(setup);
  site.plan("http2", changes::http2_lines(), {});
  site.expect_verified({{"Protocols h2 http/1.1", ""}});
}

class PageCacheLines : public StepLines {};

TEST_P(PageCacheLines, NeverGiveOneVisitorsPageToAnother) {
  site->scratch.write("www/index.php", R"(<?php
usleep(250000);
if ($_SERVER['REQUEST_URI'] === '/starts-session') header('Set-Cookie: session=' . uniqid());
if ($_SERVER['REQUEST_URI'] === '/private') header('Cache-Control: private');
echo '<html>for ', $_COOKIE['session'] ?? $_SERVER['HTTP_AUTHORIZATION'] ?? 'a guest', ', made ', uniqid();)");
  const auto listed = texts_of(std::array{"/news", "/starts-session", "/private", odd_page},
                               [](const std::string& path) { return "http://site.test" + path; });
  site->plan("page-cache", changes::page_cache_lines(listed, 5min), {"/news"});
  // A site that ignores these headers for all its servers must not do so here.
  site->expect_verified({{"access_log",
                          "proxy_ignore_headers Set-Cookie Cache-Control; fastcgi_ignore_headers Set-Cookie "
                          "Cache-Control; access_log"}});
  const auto body = [&](const std::string& target, const std::string& header = "X: y") {
    const auto answer = site->get(target, {"-H", header});
    return answer.substr(answer.find("<html>"));
  };
  EXPECT_THAT(body(odd_page, "Cookie: session=alice"), HasSubstr("alice"));
  const auto of_guests = body(odd_page);
  EXPECT_THAT(of_guests, HasSubstr("a guest"));
  EXPECT_EQ(body(odd_page, "Cookie: _ga=GA1.1.2; _ga_X1Y2=3"), of_guests);
  for (const auto* header : {"Cookie: session=bob", "Cookie: _ga=1; session=bob", "Cookie: _ga=1,session=bob",
                             "Authorization: bob"})
    EXPECT_NE(body(odd_page, header), of_guests) << header;
  for (const auto* target : {"/starts-session", "/private", "/not-listed"})
    EXPECT_NE(body(target), body(target)) << target;
}

INSTANTIATE_TEST_SUITE_P(Servers, PageCacheLines,
                         testing::Values(SiteServer::Setup{"nginx-php"}, SiteServer::Setup{"nginx-proxied"}));

class StepsOnNginx : public testing::Test {
 protected:
  void SetUp() override { NEEDS(SiteServer::Setup{"nginx-proxied"}.missing()); }

  static SiteServer::Edit cache_with_key(const std::string& uri) {
    return {
        "server {\n",
        fmt::format(
            "proxy_cache_path @RUN@/cache keys_zone=own:1m;\nserver {{\nproxy_cache own; proxy_cache_valid "
            "1m; proxy_cache_key {}; add_header X-Cache-Status $upstream_cache_status;\n",
            uri)};
  }

  StepOnServer site{{"nginx-proxied"}};
};

TEST_F(StepsOnNginx, LeaveTrackingParametersOutOfACachesKey) {
  site.scratch.write("www/index.php", "<?php echo '<html>', uniqid();");
  site.plan("ignore-tracking", changes::untracked_key_lines(), {"/news?gclid=1"});
  site.start(false, {cache_with_key("$request_uri")});
  EXPECT_EQ(site.verify().status, 3);
  site.start(true, {cache_with_key("$prefetchlab_untracked")});
  EXPECT_EQ(site.verify().status, 0);
  EXPECT_THAT(site.get("/news"), HasSubstr("x-cache-status: hit"));
  EXPECT_THAT(site.get("/news?page=2&fbclid=1"), HasSubstr("x-cache-status: miss"));
}

TEST_F(StepsOnNginx, AreFoundToBeHarmfulIfACacheIgnoresCookies) {
  site.scratch.write("www/index.php", "<?php echo '<html>', uniqid();");
  site.plan("page-cache", {}, {"/news"});
  site.start(false, {cache_with_key("$request_uri")});
  EXPECT_THAT(site.verify().output, AllOf(HasSubstr("PROBLEM"), HasSubstr("with a cookie")));
}

TEST_F(StepsOnNginx, AreCheckedInThePagesWhereNoConfigurationCanDoThem) {
  const auto status_with = [&](const std::string& change, const std::string& url, const std::string& markup) {
    site.scratch.write("www/index.php", R"(<?php
if ($_SERVER['REQUEST_URI'] === '/gone.css') http_response_code(404);
if ($_SERVER['REQUEST_URI'] === '/team/') header('Location: /team', true, 301);
?>)" + markup);
    site.plan(change, {}, {url});
    site.start(false);
    return site.verify().status;
  };
  EXPECT_EQ(status_with("fix-missing", "/gone.css", "<link href=\"/gone.css\">"), 3);
  EXPECT_EQ(status_with("fix-missing", "/gone.css", "<link href=\"/not-gone.css\">"), 0);
  EXPECT_EQ(status_with("remove-redirects", "/team/", "<a href=\"/team/\">"), 3);
  EXPECT_EQ(status_with("remove-redirects", "/team/", "<a href=\"/team\"><a href=\"/team/ann\">"), 0);
  EXPECT_EQ(status_with("stable-urls", "/app.js?t=1", "<script src=\"/app.js?t=<?= time() ?>\">"), 3);
  EXPECT_EQ(status_with("stable-urls", "/app.js?t=1", "<script src=\"/app.js?v=7\">"), 0);
  EXPECT_EQ(status_with("cdn", "/app.js", ""), 3);
}

TEST(PlanManifest, OpensAsFormat1WroteIt) {
  const auto plan = changes::PlanManifest::read(source_file("tests/fixtures/plan-v1"));
  ASSERT_TRUE(plan);
  ASSERT_EQ(plan->entries.size(), 2);
  EXPECT_EQ(plan->entries[0].step.change->name, "smaller-images");
  EXPECT_EQ(plan->entries[0].examples.at(0).bytes, 612'001);
  EXPECT_TRUE(plan->sends_rules());
}

}  // namespace
}  // namespace prefetchlab::advice
