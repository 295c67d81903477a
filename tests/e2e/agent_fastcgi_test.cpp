// The agent beside nginx's fastcgi_cache, before PHP, on a site that keeps signed-in visitors from its cache.

#include <gmock/gmock.h>

#include "tests/e2e/proxy_of_a_user.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::own_proxy {
namespace {

constexpr auto php_nginx = R"conf(daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
  client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; scgi_temp_path temp; uwsgi_temp_path temp;
  fastcgi_cache_path cache keys_zone=pages:1m;
  access_log access.log;
  {http}
  include {include};
  server {{
    listen {listen};
    {server}
    location / {{
      fastcgi_pass unix:{folder}php.sock;
      fastcgi_param SCRIPT_FILENAME {folder}index.php;
      fastcgi_param REQUEST_METHOD $request_method;
      fastcgi_param REQUEST_URI $request_uri;
      fastcgi_cache pages;
      fastcgi_cache_key $host$request_uri;
      add_header X-Cache $upstream_cache_status always;
      {location}
    }}
  }}
}}
)conf";

constexpr auto php_pool = R"([global]
error_log = {0}php.log
[site]
listen = {0}php.sock
pm = static
pm.max_children = 2
)";

// Even its 404s may be cached.
constexpr auto php_site = R"(<?php
header('Cache-Control: max-age=3600');
$file = __DIR__ . '/pages' . $_SERVER['REQUEST_URI'];
if (!is_file($file)) http_response_code(404);
echo is_file($file) ? file_get_contents($file) : 'nothing', ' for ', $_COOKIE['user'] ?? 'all';
)";

/// Debian has PHP's version in the program's name.
std::string php_fpm() {
  for (const auto& entry : std::filesystem::directory_iterator("/usr/sbin")) {
    if (entry.path().filename().string().starts_with("php-fpm")) return entry.path();
  }
  return find_program("php-fpm").value_or("");
}

class AgentBeforePhp : public testing::Test {
 protected:
  void SetUp() override {
    for (const auto* program : {"curl", "nginx"}) NEEDS(missing_program(program));
    NEEDS(php_fpm().empty() ? "php-fpm is not installed" : "");
    create_directory(Path(scratch.path("pages")));
    scratch.write("index.php", php_site);
    php.emplace(std::vector<std::string>{php_fpm(), "--nodaemonize", "--no-php-ini", "--allow-to-run-as-root",
                                         "--fpm-config",
                                         scratch.write("pool", fmt::format(php_pool, scratch.path("")))});
    await("PHP to listen", [&] { return exists(Path(scratch.path("php.sock"))); });
  }

  /// The site has its own conditions in one `block`. INSTALL.txt asks to add the variables to those.
  void start_nginx(const std::string& block, bool adds_variables) {
    const auto lines_of = [&](const std::string& name) {
      return name != block
                 ? ""
                 : fmt::format("fastcgi_cache_bypass $cookie_user {}; fastcgi_no_cache $cookie_user {};",
                               adds_variables ? "$prefetchlab_refresh" : "",
                               adds_variables ? "$prefetchlab_unwanted" : "");
    };
    nginx.reset();
    std::filesystem::remove_all(scratch.path("cache"));
    scratch.write(
        "conf",
        fmt::format(php_nginx, fmt::arg("listen", listen.text()), fmt::arg("folder", scratch.path("")),
                    fmt::arg("include", source_file("changes/deploy/agent-nginx.conf")),
                    fmt::arg("http", lines_of("http")), fmt::arg("server", lines_of("server")),
                    fmt::arg("location", lines_of("location"))));
    nginx.emplace(std::vector<std::string>{"nginx", "-e", "stderr", "-p", scratch.path(""), "-c", "conf"});
    await("nginx to listen", [&] { return accepts_connections(listen); });
  }

  void start_agent(std::vector<std::string> flags) {
    flags.insert(flags.end(), {"--follow", scratch.path("access.log"), "--proxy", listen.text(),
                               "--allow-site", "a.test", "--min-people", "1"});
    agent.emplace(flags);
  }

  /// As a visitor, whose address is not the agent's. It gives the body and the cache's status.
  std::string get(const std::string& path, const std::vector<std::string>& headers = {}) const {
    Launch curl{.arguments = {"curl", "-qs", "--proxy", listen.text(), "--noproxy", "", "--interface",
                              "127.0.0.2", "--user-agent", "Mozilla/5.0", "--write-out", ", %header{x-cache}",
                              "http://a.test" + path}};
    for (const auto& header : headers) curl.arguments.insert(curl.arguments.end(), {"--header", header});
    return run_program(curl).output;
  }

  Scratch scratch;
  Endpoint listen = local_endpoint(listen_tcp({"127.0.0.1", 0}));
  std::optional<Daemon> php;
  std::optional<Daemon> nginx;
  std::optional<Agent> agent;
};

TEST_F(AgentBeforePhp, LeavesTheSitesOwnConditionsInForceInEveryBlock) {
  scratch.write("pages/page", "page");
  for (const std::string block : {"http", "server", "location"}) {
    for (const bool adds_variables : {false, true}) {
      SCOPED_TRACE(fmt::format("{} {}", block, adds_variables));
      start_nginx(block, adds_variables);
      EXPECT_EQ(get("/page", {"Cookie: user=ann"}), "page for ann, BYPASS");
      EXPECT_EQ(get("/page"), "page for all, MISS");
      EXPECT_EQ(get("/page", {"Cookie: user=bob"}), "page for bob, BYPASS");
      EXPECT_EQ(get("/page", {"Sec-Purpose: prefetch", "Cache-Control: max-age=0"}), "page for all, HIT");
    }
  }
}

class AgentBeforePhpWithConditions : public AgentBeforePhp, public testing::WithParamInterface<std::string> {
 protected:
  void start_site() { start_nginx(GetParam(), GetParam() != "http"); }
};

INSTANTIATE_TEST_SUITE_P(Block, AgentBeforePhpWithConditions, testing::Values("http", "server"),
                         [](const auto& test) { return test.param; });

TEST_P(AgentBeforePhpWithConditions, ReplacesAFreshCopy) {
  start_site();
  scratch.write("pages/page", "old");
  ASSERT_EQ(get("/page"), "old for all, MISS");
  scratch.write("pages/page", "new");
  ASSERT_EQ(get("/page"), "old for all, HIT");
  // nginx keeps its copy for an hour, so only a refresh can replace it.
  start_agent({"--predictor", "refresh-ahead", "--ttl", "1s"});
  await("a refresh", [&] { return get("/page") == "new for all, HIT"; });
}

TEST_P(AgentBeforePhpWithConditions, LeavesNo404ToHideTheRealPage) {
  start_site();
  start_agent({"--predictor", "sequence", "--allow-guesses"});
  for (int number = 1; number <= 5; ++number) scratch.write(fmt::format("pages/{}.html", number), "page");
  for (int number = 1; number <= 5; ++number) get(fmt::format("/{}.html", number));
  await("a guess too far",
        [&] { return testing::Value(agent->output(), testing::ContainsRegex("not_found 404 .*/6.html")); });
  scratch.write("pages/6.html", "page");
  EXPECT_EQ(get("/6.html"), "page for all, MISS");
  // A visitor's 404 is kept as before.
  get("/absent");
  EXPECT_EQ(get("/absent"), "nothing for all, HIT");
}

}  // namespace
}  // namespace prefetchlab::own_proxy
