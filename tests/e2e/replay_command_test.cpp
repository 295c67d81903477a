#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/e2e/proxy_of_a_user.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::own_proxy {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

class ReplayCommand : public testing::Test {
 protected:
  void SetUp() override {
    NEEDS(missing_program("nginx"));
    MadeUpLog made;
    made.add(0, "ann", "/secret1", 3000).add(0.1, "ann", "/secret-form", 10, 200, "POST");
    made.add(0.2, "bob", "http://b.test:8080/secret2", 700).add(1.5, "bob", "/secret1", 3000);
    log = made.write(scratch);
    shadow.emplace(log);
  }

  ProgramResult try_replay(const Endpoint& proxy, const std::string& out = "run") const {
    return run_prefetchlab({"replay", log, "--proxy", fmt::format("localhost:{}", proxy.port), "--from",
                            MadeUpLog::start, "--speed", "1", "--out", scratch.path(out)});
  }

  /// nginx itself plays the real sites for the requests that meet a condition, with a status of their own.
  static std::string real_if(const std::string& condition) {
    return fmt::format("if ({}) {{ return 203 real; }}", condition);
  }

  /// The lines of a stopped proxy's log that have `part`.
  static std::vector<std::string> lines_with(UsersProxy& proxy, std::string_view part) {
    proxy.stop();
    const auto text = read_file(proxy.log());
    std::vector<std::string> lines;
    for (const auto line : split(text, '\n')) {
      if (contains(line, part)) lines.emplace_back(line);
    }
    return lines;
  }

  Scratch scratch;
  std::string log;
  std::optional<ShadowServer> shadow;
};

TEST_F(ReplayCommand, WritesARunAndKnowsCopiesFromAnEarlierOne) {
  UsersProxy proxy("nginx", shadow->endpoint);
  const auto first = retry_if_late(scratch, [&](const std::string& out) {
    // Each attempt needs an empty cache.
    proxy.stop();
    proxy.start();
    return RunFolder::ended(out, try_replay(proxy.endpoint, out));
  });
  EXPECT_EQ(first.summary["arms"].size(), 1);
  EXPECT_THAT(first.summary["answer"].dump(), HasSubstr("your proxy's cache"));
  EXPECT_THAT(read_file(first.path / "metrics.prom"), HasSubstr("\nprefetchlab_valid"));
  EXPECT_THAT(run_prefetchlab({"bundle", first.path}).errors, HasSubstr("your own proxy"));
  EXPECT_THAT(column(first.rows_of(0), "outcome"), ElementsAre("miss", "uncacheable", "miss", "hit"));
  EXPECT_EQ(first.arm(0)["origin"], (Json{{"requests", 3}, {"bytes", 3710}}));
  EXPECT_THAT(first.summary["warnings"].dump(), Not(HasSubstr("before the replay")));

  const Scratch elsewhere;
  const auto second = RunFolder::of({"replay", first.path / "experiment.toml"}, elsewhere);
  EXPECT_THAT(column(second.rows_of(0), "outcome"), ElementsAre("hit", "uncacheable", "hit", "hit"));
  EXPECT_THAT(second.summary["warnings"].dump(), HasSubstr("3 answers came from copies"));
}

TEST_F(ReplayCommand, RefusesAProxyThatTakesAnythingElsewhereAfterOneHarmlessProbe) {
  for (const auto& [condition, probe] :
       std::map<std::string, std::string>{{"$host", ".test/ "},
                                          {"$host != probe.prefetchlab.test", ".test/ "},
                                          {"$host !~ \\.test$", ".invalid/ "},
                                          {"$host ~ \\.com$", ".example.com/ "},
                                          {"$args", ".example.com/cgi-bin/"},
                                          {"$request_method = POST", ".example.com/POST"},
                                          {"$http_host ~ :8080", ".example.com:8080/ "},
                                          {"$host = b.test", "b.test:8080/prefetchlab-probe-"}}) {
    SCOPED_TRACE(condition);
    UsersProxy proxy("nginx", shadow->endpoint, real_if(condition));
    const auto result = try_replay(proxy.endpoint);
    EXPECT_EQ(result.status, 2);
    EXPECT_THAT(result.errors, HasSubstr("does not lead to the shadow origin"));
    EXPECT_THAT(lines_with(proxy, "\" 203 "), ElementsAre(HasSubstr(probe)));
    EXPECT_THAT(lines_with(proxy, "secret"), IsEmpty());
    EXPECT_FALSE(exists(Path(scratch.path("run"))));
  }
}

TEST_F(ReplayCommand, RefusesAProxyThatIsNotThere) {
  UsersProxy proxy("nginx", shadow->endpoint);
  proxy.stop();
  const auto result = try_replay(proxy.endpoint);
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.errors, HasSubstr("start the proxy"));
  EXPECT_THAT(run_prefetchlab({"replay", log}).errors, HasSubstr("needs --proxy"));
  EXPECT_THAT(run_prefetchlab({"replay", log, "--proxy", "squid"}).errors, HasSubstr("is not like"));
}

TEST_F(ReplayCommand, RefusesTheShadowOfAnotherLog) {
  for (const auto& other :
       {MadeUpLog().add(0, "ann", "/other"), MadeUpLog().add(0, "ann", "/secret1", 3001)}) {
    const Scratch elsewhere;
    const ShadowServer wrong(other.write(elsewhere));
    UsersProxy proxy("nginx", wrong.endpoint);
    const auto result = try_replay(proxy.endpoint);
    EXPECT_EQ(result.status, 2);
    EXPECT_THAT(result.errors, HasSubstr("is not of this log"));
    EXPECT_THAT(lines_with(proxy, "secret"), ElementsAre(HasSubstr("/secret1;prefetchlab-once")));
  }
}

TEST_F(ReplayCommand, StopsAtTheFirstAnswerWithoutTheStamp) {
  UsersProxy proxy("nginx", shadow->endpoint, real_if("$uri = /secret2"));
  const auto result = try_replay(proxy.endpoint);
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.errors, HasSubstr("the replay was stopped"));
  EXPECT_EQ(lines_with(proxy, "/secret1 ").size(), 1);
  const RunFolder folder(scratch.path("run"));
  EXPECT_EQ(folder.summary["valid"], false);
  EXPECT_EQ(folder.arm(0)["outcomes"]["error"], 1);
}

}  // namespace
}  // namespace prefetchlab::own_proxy
