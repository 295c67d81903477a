// The agent beside a proxy that is set up as the manual says, before an origin that is a second nginx server.

#include <gmock/gmock.h>

#include <array>
#include <fstream>

#include "base/text.hpp"
#include "tests/e2e/proxy_of_a_user.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::own_proxy {
namespace {

using testing::HasSubstr;
using testing::Not;

// Like many applications, the origin sends plain HTTP on to HTTPS for some pages, and writes the scheme that
// it was asked with into others.
constexpr auto trusting_nginx = R"conf(daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
  client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; scgi_temp_path temp; uwsgi_temp_path temp;
  {include}
  proxy_cache_path cache keys_zone=copies:1m;
  log_format cached '$remote_addr - - [$time_local] "$request_method http://$host$request_uri HTTP/1.1" $status '
                    '$body_bytes_sent "$http_referer" "$http_user_agent" cs=$upstream_cache_status';
  server {{
    listen {plain};
    listen {secure} ssl;
    ssl_certificate site.pem;
    ssl_certificate_key site.key;
    access_log access.log cached;
    location / {{
      proxy_pass http://{origin};
      proxy_http_version 1.1;
      proxy_set_header Host $http_host;
      proxy_set_header X-Forwarded-Proto $scheme;
      proxy_cache copies;
      proxy_cache_key $http_host$request_uri;
      add_header X-Cache $upstream_cache_status always;
    }}
  }}
  server {{
    listen {origin};
    access_log origin.log;
    default_type text/html;
    gzip on; gzip_vary on; gzip_min_length 1;
    add_header Cache-Control max-age=3600 always;
    root files;
    location = /links {{ return 200 "<a href='$http_x_forwarded_proto://$host/'>"; }}
    location = /moves {{
      if ($http_x_forwarded_proto = http) {{ return 301 https://$host$request_uri; }}
      return 200 here;
    }}
    location = /varies {{ add_header Vary Cookie; add_header Cache-Control max-age=3600; return 200 $http_cookie; }}
    location = /ageless {{ add_header X-Lifetime none; return 200 ageless; }}
    location = /brief {{ add_header Cache-Control max-age=4; return 200 brief; }}
  }}
}}
)conf";

class TrustedAgent : public testing::Test {
 protected:
  void SetUp() override {
    for (const auto* program : {"curl", "nginx", "openssl"}) NEEDS(missing_program(program));
    create_directories(Path(scratch.path("files/v")));
    ASSERT_EQ(run_program({.arguments = {"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                                         "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=a.test",
                                         "-addext", "subjectAltName=DNS:a.test", "-keyout",
                                         scratch.path("site.key"), "-out", certificate}})
                  .status,
              0);
  }

  /// With an empty cache.
  void start_nginx(bool with_the_manuals_lines = true) {
    nginx.reset();
    std::filesystem::remove_all(scratch.path("cache"));
    scratch.write("conf",
                  fmt::format(trusting_nginx, fmt::arg("plain", plain.text()),
                              fmt::arg("secure", secure.text()), fmt::arg("origin", origin.text()),
                              fmt::arg("include",
                                       with_the_manuals_lines
                                           ? "include " + source_file("changes/deploy/agent-nginx.conf") + ";"
                                           : "")));
    nginx.emplace(std::vector<std::string>{"nginx", "-e", "stderr", "-p", scratch.path(""), "-c", "conf"});
    await("nginx to listen", [&] { return accepts_connections(origin); });
  }

  void start_agent(std::vector<std::string> flags, const std::string& log = "") {
    flags.insert(flags.end(), {"--follow", log.empty() ? scratch.path("access.log") : log, "--allow-site",
                               "a.test", "--min-people", "1"});
    agent.emplace(flags);
  }

  /// As Chrome would. It gives the cache's status, the headers that say what the body is, and the body.
  std::string get(const std::string& path, const std::string& scheme = "https") const {
    return run_program(
               {.arguments = {"curl", "-qs", "--noproxy", "*", "--connect-to",
                              "::" + (scheme == "https" ? secure : plain).text(), "--cacert", certificate,
                              "--interface", fmt::format("127.0.0.{}", visitor), "--user-agent",
                              "Mozilla/5.0", "--header",
                              scheme == "https" ? "Accept-Encoding: gzip, deflate, br, zstd"
                                                : "Accept-Encoding: gzip, deflate",
                              "--referer", referrer, "--write-out",
                              "|%{http_code} %header{content-encoding} %header{location}|%header{x-cache}",
                              scheme + "://a.test" + path}})
        .output;
  }

  /// Adds lines for a visitor who went from the start to a path, and for one who is at the start now. The
  /// cache is left without a copy, and the agent takes the first to have expired.
  void lead_agent_to(const std::string& path) {
    const auto add = [&](int client, const std::string& target, int status) {
      std::ofstream(scratch.path("access.log"), std::ios::app) << fmt::format(
          "192.0.2.{} - - [01/Jan/2024:10:00:00 +0000] \"GET http://a.test{} HTTP/1.1\" {} 0 \"{}\" "
          "\"Mozilla/5.0\"\n",
          client, target, status, referrer);
    };
    const auto from = "/from" + path;
    add(++visitor, from, 304);
    add(visitor, path, 304);
    add(++visitor, from, 304);
  }

  void await_output(const std::string& text) {
    await(text, [&] { return contains(agent->output(), text); });
  }

  Scratch scratch;
  std::string certificate = scratch.path("site.pem");
  // All three are held at once, so that they differ.
  std::array<Endpoint, 3> ports = [] {
    const std::array held{listen_tcp({"127.0.0.1", 0}), listen_tcp({"127.0.0.1", 0}),
                          listen_tcp({"127.0.0.1", 0})};
    return std::array{local_endpoint(held[0]), local_endpoint(held[1]), local_endpoint(held[2])};
  }();
  Endpoint plain = ports[0], secure = ports[1], origin = ports[2];
  std::optional<Daemon> nginx;
  std::optional<Agent> agent;
  int visitor = 2;
  std::string referrer = "-";
};

TEST_F(TrustedAgent, OverHttpsLeavesVisitorsTheSameBytesAsWithoutIt) {
  start_nginx();
  std::map<std::string, std::string> alone;
  for (const auto* path : {"/links", "/moves"}) alone[path] = get(path);
  start_nginx();
  start_agent({"--proxy", "https://" + secure.text(), "--ca-file", certificate});
  referrer = "https://a.test/";
  for (auto [path, answer] : alone) {
    ASSERT_THAT(answer, testing::EndsWith("|200 gzip |MISS"));
    lead_agent_to(path);
    await_output("https://a.test" + path);
    EXPECT_EQ(get(path), answer.replace(answer.size() - 4, 4, "HIT"));
  }
  agent->await_metric(R"(agent_outcomes_total{arm="agent",outcome="used"})", 2);
  EXPECT_EQ(agent->metric(R"(agent_precision{arm="agent"})"), 1);
}

TEST_F(TrustedAgent, TrustsNoCertificateThatItWasNotGiven) {
  start_nginx();
  start_agent({"--proxy", "https://" + secure.text()});
  lead_agent_to("/links");
  await_output("failed - 0 https://a.test/links");
  EXPECT_THAT(agent->errors(), HasSubstr("certificate"));
}

TEST_F(TrustedAgent, OverPlainHttpLeavesASecureSiteAlone) {
  start_nginx();
  for (const std::string sign : {"https://a.test/", "-"}) {
    // The visitors' referrers give the site away, or else its redirect does.
    referrer = sign;
    start_agent({"--proxy", plain.text()});
    lead_agent_to("/moves");
    agent->await_line("a.test is left alone");
    lead_agent_to("/links");
    agent->await_metric(R"(agent_lines_total{arm="agent",use="not_prefetchable"})", sign == "-" ? 3 : 5);
    EXPECT_THAT(agent->output(), Not(HasSubstr("/links")));
  }
  for (const auto* path : {"/links", "/moves"}) EXPECT_THAT(get(path), testing::EndsWith("|200 gzip |MISS"));
}

TEST_F(TrustedAgent, CountsNoCopyAsFetchedThatNoBrowserCouldHit) {
  start_nginx();
  start_agent({"--proxy", plain.text()});
  for (const auto& [path, cause] :
       {std::pair{"/varies", "varies on 'Cookie'"}, {"/ageless", "no lifetime"}}) {
    lead_agent_to(path);
    agent->await_line(cause);
  }
  agent->await_metric(R"(agent_outcomes_total{arm="agent",outcome="wasted"})", 2);
  EXPECT_EQ(agent->metric(R"(agent_answers_total{arm="agent",result="uncacheable"})"), 2);
  EXPECT_EQ(agent->metric(R"(agent_answers_total{arm="agent",result="fetched"})"), 0);
}

TEST_F(TrustedAgent, RefreshesWithTheManualsLinesAndMissesThemWithout) {
  for (const bool has_lines : {true, false}) {
    start_nginx(has_lines);
    scratch.write("origin.log", "");
    start_agent({"--proxy", plain.text(), "--predictor", "refresh-ahead", "--ttl", "4s"});
    await("a refresh", [&] {
      get("/brief", "http");
      return has_lines ? contains(read_file(scratch.path("origin.log")), "prefetchlab-agent")
                       : contains(agent->errors(), "answers refreshes from its old copy");
    });
    EXPECT_GE(agent->metric(R"(agent_refreshes_total{arm="agent"})"), 1);
  }
}

class GuessingAgent : public TrustedAgent, public testing::WithParamInterface<std::string> {};

INSTANTIATE_TEST_SUITE_P(Proxies, GuessingAgent, testing::Values("nginx", "squid"),
                         [](const auto& test) { return test.param; });

TEST_P(GuessingAgent, LeavesNo404ToHideTheRealObject) {
  NEEDS(missing_program(GetParam()));
  start_nginx();
  std::optional<UsersProxy> squid;
  if (GetParam() == "squid")
    squid.emplace("squid", origin, "include " + source_file("changes/deploy/agent-squid.conf"));
  start_agent(
      {"--proxy", (squid ? squid->endpoint : plain).text(), "--predictor", "sequence", "--allow-guesses"},
      squid ? squid->log() : "");
  const auto ask = [&](int number) {
    const auto path = fmt::format("/v/{}.ts", number);
    return squid ? squid->get("http://a.test" + path, "127.0.0.2") : get(path, "http");
  };
  for (int number = 1; number <= 5; ++number) scratch.write(fmt::format("files/v/{}.ts", number), "segment");
  for (int number = 1; number <= 3; ++number) ask(number);
  ask(4);
  await_output("http://a.test/v/5.ts");
  if (squid) {
    EXPECT_THAT(ask(5), testing::ContainsRegex(header_of_hit));
  } else {
    EXPECT_THAT(ask(5), HasSubstr("HIT"));
  }
  await_output("not_found 404");
  scratch.write("files/v/6.ts", "segment");
  EXPECT_THAT(ask(6), HasSubstr(squid ? "200 OK" : "|200"));
}

TEST_F(TrustedAgent, StopsGuessingAtAProxyThatKeepsIts404s) {
  start_nginx(false);
  start_agent({"--proxy", plain.text(), "--predictor", "sequence", "--allow-guesses"});
  for (int number = 1; number <= 4; ++number) {
    scratch.write(fmt::format("files/v/{}.ts", number), "segment");
  }
  for (int number = 1; number <= 3; ++number) get(fmt::format("/v/{}.ts", number), "http");
  get("/v/4.ts", "http");
  await_output("not_found 404");
  EXPECT_THAT(get("/v/5.ts", "http"), testing::EndsWith("|HIT"));
  agent->await_line("no more URLs are guessed");
}

}  // namespace
}  // namespace prefetchlab::own_proxy
