#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/prefetch-agent/agent_setup.hpp"

namespace prefetchlab::agent {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::IsEmpty;

class AgentsOwnLines : public testing::Test {
 protected:
  OwnLines::Sender judge(const std::string& url, const std::string& peer, std::string_view user_agent = "-") {
    return own.judge(url, peer, user_agent, peer + " " + url);
  }

  OwnLines own{"10.0.0.1"};
};

TEST_F(AgentsOwnLines, AreOneForEachPrefetchFromItsAddress) {
  EXPECT_EQ(judge("/x", "10.9.9.9", "prefetchlab-agent/1"), OwnLines::agent);
  own.expect("/b", {});
  EXPECT_EQ(judge("/b", "10.0.0.2", ""), OwnLines::visitor);
  EXPECT_EQ(judge("/b", "10.0.0.1", "Mozilla/5.0"), OwnLines::visitor);
  EXPECT_EQ(judge("/c", "10.0.0.1", ""), OwnLines::visitor);
  EXPECT_EQ(judge("/b", "10.0.0.1"), OwnLines::agent);
  EXPECT_EQ(judge("/b", "10.0.0.1"), OwnLines::visitor);
}

TEST_F(AgentsOwnLines, TakeNoVisitorsLineBeforeTheFirstOfThem) {
  EXPECT_EQ(judge("/a", "ann"), OwnLines::visitor);
  own.expect("/b", {});
  EXPECT_EQ(judge("/b", "ann"), OwnLines::visitor);
  EXPECT_EQ(judge("/b", "bob", "Mozilla/5.0"), OwnLines::visitor);
  EXPECT_EQ(judge("/b", "dan"), OwnLines::unsure);
  EXPECT_EQ(judge("/b", "eve"), OwnLines::visitor);
  EXPECT_THAT(own.take_settled(), IsEmpty());
  EXPECT_EQ(judge("/c", "dan"), OwnLines::visitor);
  EXPECT_THAT(own.take_settled(), ElementsAre(FieldsAre("dan /b", false)));
  EXPECT_EQ(judge("/b", "cid"), OwnLines::unsure);
  EXPECT_EQ(judge("/b", "10.0.0.1"), OwnLines::agent);
  EXPECT_THAT(own.take_settled(), ElementsAre(FieldsAre("cid /b", false)));
}

TEST_F(AgentsOwnLines, TakeNoVisitorsLineIfTheyNeverCome) {
  own.expect("/b", {});
  EXPECT_EQ(judge("/b", "ann"), OwnLines::unsure);
  EXPECT_FALSE(own.expire(Instant(9min)));
  EXPECT_THAT(own.take_settled(), IsEmpty());
  EXPECT_TRUE(own.expire(Instant(10min)));
  EXPECT_THAT(own.take_settled(), ElementsAre(FieldsAre("ann /b", false)));
  EXPECT_EQ(judge("/b", "bob"), OwnLines::visitor);
}

TEST_F(AgentsOwnLines, AreNotLearnedEvenIfItsAddressIsTranslated) {
  // A visitor who follows every prediction is not taken for the agent.
  judge("/start", "ann");
  for (const auto* url : {"/a", "/b", "/c"}) {
    own.expect(url, {});
    EXPECT_NE(judge(url, "ann"), OwnLines::agent);
    EXPECT_EQ(judge(url, "172.17.0.1"), OwnLines::unsure);
  }
  EXPECT_FALSE(own.expire(Instant(10min)));
  EXPECT_EQ(own.inferred_address(), "172.17.0.1");
  EXPECT_THAT(own.take_settled(),
              ElementsAre(FieldsAre("172.17.0.1 /a", true), FieldsAre("172.17.0.1 /b", true),
                          FieldsAre("ann /c", false), FieldsAre("172.17.0.1 /c", true)));
  own.expect("/d", {});
  EXPECT_EQ(judge("/d", "bob"), OwnLines::visitor);
  EXPECT_EQ(judge("/d", "172.17.0.1"), OwnLines::agent);
}

class AgentBehindNat : public testing::Test, public AgentUnderTest {
 protected:
  /// Answers every prefetch and logs it from `address`, until the agent sends no more.
  void serve_as(const std::string& address) {
    for (; served < agent->counts().issued; ++served) {
      ASSERT_LT(served, 20) << "the agent feeds on its own lines";
      proxy.script.assign(1, {"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"});
      await_answers(SiteAnswer::fetched, served + 1);
      std::string_view request = proxy.requests.at(served);
      take_until(request, ' ');
      visit(address, {std::string(take_until(request, ' '))});
    }
  }

  std::uint64_t lines(AgentCounts::Line use) { return agent->counts().lines[use]; }

  std::uint64_t served = 0;
};

// Each of the two pages predicts the other, so every line of its own that it learned would bring another.
TEST_F(AgentBehindNat, LearnsEveryVisitorsLineAndNoneOfItsOwn) {
  start_sending();
  visit("ann", {"/a", "/b", "/a"});
  serve_as("172.17.0.1");
  for (const auto* visitor : {"bob", "cid", "dan", "eve"}) {
    visit(visitor, {"/b"});
    serve_as("172.17.0.1");
  }
  clock.advance(11min);
  serve_as("172.17.0.1");
  EXPECT_GE(served, 5);
  EXPECT_EQ(lines(AgentCounts::learned), 7);
  EXPECT_EQ(lines(AgentCounts::own), served);
}

TEST_F(AgentBehindNat, GoesIntoNoLoopAtAnAddressThatItSharesWithVisitors) {
  start_sending();
  visit("172.17.0.1", {"/a", "/b", "/a"});
  serve_as("172.17.0.1");
  clock.advance(11min);
  serve_as("172.17.0.1");
  EXPECT_EQ(served, 3);
  EXPECT_EQ(lines(AgentCounts::own), 1);
}

}  // namespace
}  // namespace prefetchlab::agent
