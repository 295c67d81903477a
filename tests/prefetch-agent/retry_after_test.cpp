#include <gmock/gmock.h>

#include "tests/prefetch-agent/agent_setup.hpp"

namespace prefetchlab::agent {
namespace {

class RetryAfter : public testing::Test, public AgentUnderTest {
 protected:
  /// Starts an agent whose first prefetch gets this answer.
  void refuse_with(int status, const std::string& headers) {
    start_sending();
    visit("ann", {"/a", "/b", "http://b.test/a", "http://b.test/b"});
    proxy.script.push_back(
        {fmt::format("HTTP/1.1 {} No\r\n{}\r\nContent-Length: 0\r\n\r\n", status, headers)});
    visit("bob", {"/a"});
    await_answers(SiteAnswer::failed, 1);
  }

  bool prefetches_after(const std::string& url) {
    const auto before = agent->counts().issued;
    visit(fmt::format("visitor{}", ++visitors), {url});
    return agent->counts().issued > before;
  }

  int visitors = 0;
};

TEST_F(RetryAfter, IsHonouredInSecondsOrAsADateForADayAtMost) {
  const std::string date = "Date: Sun, 06 Nov 1994 08:49:37 GMT\r\n";
  for (const auto& [status, headers, wait] : std::vector<std::tuple<int, std::string, Duration>>{
           {429, "Retry-After: 600", 10min},
           {503, "retry-after:  7200 ", 2h},
           {503, date + "Retry-After: Sun, 06 Nov 1994 09:09:37 GMT", 20min},
           {429, "Retry-After: Fri, 31 Dec 9999 23:59:59 GMT", 24h},
           {429, "Retry-After: 99999999999999999999999", 24h}}) {
    refuse_with(status, headers);
    clock.advance(wait - 1s);
    EXPECT_FALSE(prefetches_after("/a")) << headers;
    EXPECT_EQ(agent->counts().withheld[AgentCounts::backing_off], 1);
    clock.advance(1s);
    EXPECT_TRUE(prefetches_after("/a")) << headers;
  }
}

TEST_F(RetryAfter, LeavesTheUsualPauseIfItAsksForNothing) {
  for (const auto& [status, value] :
       std::vector<std::pair<int, std::string>>{{429, "0"},
                                                {429, "-5"},
                                                {503, "soon"},
                                                {503, ""},
                                                {503, "Sun, 06 Nov 1994 09:09:37 GMT"},
                                                {500, "600"}}) {
    refuse_with(status, "Retry-After: " + value);
    EXPECT_FALSE(prefetches_after("/a")) << value;
    clock.advance(1s);
    EXPECT_TRUE(prefetches_after("/a")) << value;
  }
}

TEST_F(RetryAfter, IsForItsOwnSite) {
  refuse_with(429, "Retry-After: 600");
  clock.advance(1s);
  EXPECT_TRUE(prefetches_after("http://b.test/a"));
  EXPECT_FALSE(prefetches_after("/a"));
}

}  // namespace
}  // namespace prefetchlab::agent
