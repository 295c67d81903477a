#include <fcntl.h>
#include <gmock/gmock.h>

#include <csignal>
#include <fstream>

#include "base/text.hpp"
#include "tests/e2e/proxy_of_a_user.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::own_proxy {
namespace {

using testing::HasSubstr;

constexpr auto learned = R"(agent_lines_total{arm="agent",use="learned"})";
constexpr auto own_lines = R"(agent_lines_total{arm="agent",use="own"})";
constexpr auto issued = R"(prefetches_total{arm="agent"})";

std::string withheld(const std::string& reason) {
  return R"(agent_withheld_total{arm="agent",reason=")" + reason + "\"}";
}
std::string answers(const std::string& result) {
  return R"(agent_answers_total{arm="agent",result=")" + result + "\"}";
}

class AgentCommand : public testing::Test {
 protected:
  void SetUp() override {
    NEEDS(missing_program("curl"));
    MadeUpLog made;
    made.add(0, "ann", "/a")
        .add(1, "ann", "/b", 2000)
        .add(2, "ann", "/private")
        .add(3, "ann", "/cgi-bin/find?q=1");
    shadow.emplace(made.add(4, "ann", "http://b.test/").write(scratch));
  }

  /// With a lifetime of 0, the agent takes nothing to be cached.
  void start_agent(std::vector<std::string> flags) {
    flags.insert(flags.begin(),
                 {"--predictor", "ppm:order=1,threshold=0", "--ttl", "0", "--min-people", fewest_people});
    agent.emplace(flags);
  }

  void follow(const std::string& program, std::vector<std::string> flags) {
    if (!proxy) proxy.emplace(program, shadow->endpoint);
    flags.insert(flags.end(), {"--follow", proxy->log(), "--proxy", proxy->endpoint.text()});
    start_agent(flags);
  }

  double metric(const std::string& series) const { return agent->metric(series); }
  void await_metric(const std::string& series, double value) const { agent->await_metric(series, value); }

  /// A new client asks for these paths of a.test. It returns when the agent has learned from them.
  void visit(const std::vector<std::string>& paths) {
    const auto client = fmt::format("127.0.0.{}", ++clients);
    for (const auto& path : paths) {
      const auto before = metric(learned);
      proxy->get("http://a.test" + path, client);
      await_metric(learned, before + 1);
    }
  }

  Scratch scratch;
  std::optional<ShadowServer> shadow;
  std::optional<UsersProxy> proxy;
  std::optional<Agent> agent;
  std::string fewest_people = "1";
  /// The first has the agent's own address.
  int clients = 0;
};

class AgentBeside : public AgentCommand, public testing::WithParamInterface<std::string> {
 protected:
  void SetUp() override {
    NEEDS(missing_program(GetParam()));
    AgentCommand::SetUp();
  }

  void expect_a_prefetch() {
    const auto before = metric(answers("fetched"));
    visit({"/a"});
    await_metric(answers("fetched"), before + 1);
    await_metric(own_lines, before + 1);
  }
};

INSTANTIATE_TEST_SUITE_P(Proxies, AgentBeside, testing::Values("nginx", "squid"),
                         [](const auto& test) { return test.param; });

TEST_P(AgentBeside, SurvivesLogRotationAndARestartOfTheProxy) {
  follow(GetParam(), {"--allow-site", "a.test"});
  visit({"/a", "/b"});
  expect_a_prefetch();

  std::filesystem::rename(proxy->log(), proxy->log() + ".1");
  expect_a_prefetch();
  proxy->reopen_log();
  expect_a_prefetch();
  std::filesystem::resize_file(proxy->log(), 0);
  expect_a_prefetch();

  proxy->stop();
  proxy->start();
  expect_a_prefetch();
  EXPECT_EQ(metric(learned), 7);
  EXPECT_EQ(metric(own_lines), 5);
  EXPECT_EQ(metric(issued), 5);
  // Only the prefetch can have put it into the new cache.
  EXPECT_THAT(proxy->get("http://a.test/b"), testing::ContainsRegex(header_of_hit));
  EXPECT_THAT(agent->output(), HasSubstr("fetched 200 2000 http://a.test/b\n"));
  EXPECT_EQ(agent->stop(), 0);
}

TEST_P(AgentBeside, ReadsItsUdpFeed) {
  start_agent({"--feed", "127.0.0.1:0", "--dry-run", "--allow-site", "*.test"});
  const auto feed = agent->endpoint_after("udp://").text();
  proxy.emplace(GetParam(), shadow->endpoint,
                GetParam() == "nginx" ? "access_log syslog:server=" + feed + "; access_log access.log;"
                                      : "access_log udp://" + feed + " buffer-size=0KB");
  visit({"/a", "/b"});
  visit({"/a"});
  EXPECT_THAT(agent->output(), testing::ContainsRegex("dry_run - 2[0-9]{3} http://a.test/b\n"));
  EXPECT_EQ(metric(withheld("dry_run")), 1);
  EXPECT_EQ(metric(issued), 0);
}

class AgentBesideNginx : public AgentCommand {
 protected:
  void SetUp() override {
    NEEDS(missing_program("nginx"));
    AgentCommand::SetUp();
  }
};

TEST_F(AgentBesideNginx, BacksOffWhileTheProxyIsDownAndThenGoesOn) {
  follow("nginx", {"--allow-site", "a.test"});
  visit({"/a", "/b"});
  proxy->stop();
  const auto log_a_request = [&] {
    std::ofstream(proxy->log(), std::ios::app)
        << R"(192.0.2.1 - - [01/Jan/2024:10:00:00 +0000] "GET http://a.test/a HTTP/1.1" 200 1000)" << '\n';
  };
  await("a prefetch to be held back", [&] {
    log_a_request();
    return metric(withheld("backing_off")) > 0;
  });
  EXPECT_GE(metric(answers("failed")), 1);
  proxy->start();
  await("a prefetch", [&] {
    proxy->get("http://a.test/a", fmt::format("127.0.1.{}", ++clients % 250 + 1));
    return contains(agent->output(), "fetched 200 2000 http://a.test/b");
  });
}

TEST_F(AgentBesideNginx, KeepsItsModelBetweenStarts) {
  const std::vector<std::string> flags{"--allow-site", "a.test", "--model", scratch.path("model")};
  follow("nginx", flags);
  visit({"/a", "/b"});
  EXPECT_EQ(agent->stop(), 0);
  follow("nginx", flags);
  visit({"/a"});
  await_metric(answers("fetched"), 1);
  EXPECT_EQ(metric(learned), 1);
}

TEST_F(AgentBesideNginx, KeepsToItsClientsItsSitesAndWhatIsCacheable) {
  follow("nginx", {"--allow-site", "a.test", "--serve-client", "127.0.0.0/24"});
  proxy->get("http://a.test/a", "127.0.9.1");
  proxy->get("http://a.test/b", "127.0.9.1");
  visit({"/a"});
  for (const auto* url : {"http://b.test/", "http://a.test/cgi-bin/find?q=1", "http://a.test/absent"})
    proxy->get(url);
  clients = 0;
  visit({"/private"});
  visit({"/a"});
  await_metric(answers("uncacheable"), 1);
  visit({"/a"});
  EXPECT_EQ(metric(issued), 1);
  EXPECT_EQ(metric(withheld("not_allowed")), 1);
  EXPECT_EQ(metric(R"(agent_lines_total{arm="agent",use="other_client"})"), 2);
  EXPECT_EQ(metric(R"(agent_lines_total{arm="agent",use="not_prefetchable"})"), 3);

  NEEDS(missing_program("promtool"));
  const Descriptor page("open",
                        ::open(scratch.write("page", agent->metrics_page()).c_str(), O_RDONLY | O_CLOEXEC));
  const auto verdict = run_program({.arguments = {"promtool", "check", "metrics"}, .input = page.get()});
  EXPECT_EQ(verdict.status, 0) << verdict.errors;
}

TEST_F(AgentBesideNginx, WaitsUntilEnoughPeopleHaveReachedAUrl) {
  fewest_people = "3";
  follow("nginx", {"--allow-site", "a.test"});
  for (int people = 0; people < 5; ++people) visit({"/a"});
  for (int people = 0; people < 3; ++people) visit({"/a", "/b"});
  EXPECT_EQ(metric(issued), 0);
  EXPECT_THAT(agent->errors(), HasSubstr("Left out http://a.test/b: too few people"));
  visit({"/a"});
  await_metric(answers("fetched"), 1);
}

TEST_F(AgentBesideNginx, DoesNothingWithoutAnAllowedSite) {
  follow("nginx", {});
  for (const auto* url : {"http://a.test/a", "http://a.test/b", "http://a.test/a"}) proxy->get(url);
  await_metric(R"(agent_lines_total{arm="agent",use="not_prefetchable"})", 3);
  EXPECT_EQ(metric(issued), 0);
  EXPECT_THAT(agent->errors(), HasSubstr("no site is allowed"));
}

TEST_F(AgentBesideNginx, StopsAtItsBudgetAndOnABusyLink) {
  follow("nginx", {"--allow-site", "a.test", "--budget", "3000"});
  visit({"/a", "/b"});
  visit({"/a"});
  await_metric(answers("fetched"), 1);
  visit({"/a"});
  EXPECT_EQ(metric(withheld("over_budget")), 1);
  EXPECT_EQ(metric(R"(prefetch_bytes_total{arm="agent"})"), 2000);

  follow("nginx", {"--allow-site", "a.test", "--busy-above", "1kbit"});
  visit({"/a", "/b"});
  visit({"/a"});
  EXPECT_EQ(metric(withheld("link_busy")), 1);
  EXPECT_EQ(metric(issued), 0);
}

TEST_F(AgentBesideNginx, ForgetsOldNamesOnceTheirMemoryIsFull) {
  follow("nginx", {"--allow-site", "a.test", "--names-memory", "2KB"});
  for (int visits = 0; visits < 10; ++visits) visit({"/a"});
  visit({"/a", "/b"});
  visit({"/a"});
  await_metric(answers("fetched"), 1);
  EXPECT_GT(metric(R"(agent_names_forgotten_total{arm="agent"})"), 0);
  EXPECT_LE(metric(R"(agent_names_bytes{arm="agent"})"), 2048);
  EXPECT_THAT(agent->errors(), HasSubstr("--names-memory is full"));
}

TEST_F(AgentBesideNginx, GoesOnAfterTheHangUpThatLogrotateSends) {
  follow("nginx", {"--allow-site", "a.test"});
  agent->process().signal(SIGHUP);
  visit({"/a"});
  EXPECT_EQ(agent->stop(), 0);
}

TEST(AgentInput, IsRefusedWithItsCause) {
  const Scratch scratch;
  const auto log = scratch.write("log", "");
  for (const auto& [flags, cause] : std::map<std::vector<std::string>, std::string>{
           {{"--dry-run"}, "either --follow FILE or --feed"},
           {{"--follow", log}, "needs --proxy"},
           {{"--dry-run", "--follow", scratch.path("absent")}, "cannot read"},
           {{"--dry-run", "--follow", scratch.path("")}, "not a plain file"},
           {{"--dry-run", "--follow", log, "--allow-site", "http://a.test/"}, "is not a site"},
           {{"--dry-run", "--follow", log, "--serve-client", "10.0.0.0/99"}, "is not a client"},
           {{"--dry-run", "--follow", log, "--header", "A: b\r\nC: d"}, "--header"},
           {{"--follow", log, "--proxy", "127.0.0.1:1", "--ca-file", log}, "that is for --proxy https"},
           {{"--follow", log, "--proxy", "https://127.0.0.1:1", "--ca-file", log}, "holds no certificate"},
           {{"--dry-run", "--follow", log, "--predictor", "oracle"}, "needs the future"},
           {{"--dry-run", "--follow", log, "--model", log}, "not a saved model"},
           {{"--dry-run", "--follow", log, "--model", scratch.path("absent/model")}, "may write to"}}) {
    auto arguments = flags;
    arguments.insert(arguments.begin(), "agent");
    const auto result = run_prefetchlab(arguments);
    EXPECT_EQ(result.status, 2) << cause;
    EXPECT_THAT(result.errors, HasSubstr(cause));
  }
}

}  // namespace
}  // namespace prefetchlab::own_proxy
