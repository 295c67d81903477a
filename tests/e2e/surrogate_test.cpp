#include <gmock/gmock.h>

#include <list>

#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/raw_client.hpp"
#include "tests/support/run_folder.hpp"
#include "tests/support/scripted_server.hpp"

namespace prefetchlab {
namespace {

/// `surrogate` before a scripted site, with a log in which /b follows /a.
class SiteWithSurrogate : public testing::Test {
 protected:
  static constexpr auto hint_of_b = "Link: </b>; rel=prefetch";

  std::string log_of(const std::string& origin) {
    return MadeUpLog().add(0, "ann", origin + "/a").add(5, "ann", origin + "/b").write(scratch);
  }

  void start(const std::string& log, const std::vector<std::string>& more = {"--predictor", "ppm:order=1"},
             std::vector<std::string> arguments = {}) {
    arguments.insert(arguments.end(), {program_path(), "surrogate", log, "--listen", "127.0.0.1:0",
                                       "--upstream", site.endpoint().text()});
    arguments.insert(arguments.end(), more.begin(), more.end());
    address = Endpoint::parse(surrogate.emplace(arguments).await_line("Listening on "));
  }

  static std::string request_for(const std::string& path) {
    return fmt::format("GET {} HTTP/1.1\r\nHost: a.test\r\n\r\n", path);
  }

  std::string get(const std::string& path, const std::string& head = "200 OK") {
    site.script = {{fmt::format("HTTP/1.1 {}\r\nContent-Length: 0\r\n\r\n", head)}};
    RawClient client(loop, address);
    client.send(request_for(path));
    auto answer = client.await();
    EXPECT_THAT(answer, testing::StartsWith("HTTP/1.1 " + head.substr(0, 3))) << path;
    return answer;
  }

  Scratch scratch;
  EventLoop loop;
  ScriptedServer site{loop};
  std::optional<Background> surrogate;
  Endpoint address;
};

TEST_F(SiteWithSurrogate, LearnsWhileItServesButNotWhatIsUncacheable) {
  start(log_of("http://a.test"), {"--predictor", "ppm:order=1", "--uncacheable", "/mine*"});
  for (const auto* path : {"/x", "/y", "/z", "/mine"}) get(path);
  EXPECT_THAT(get("/x"), testing::HasSubstr("Link: </y>"));
  EXPECT_THAT(get("/z"), testing::Not(testing::HasSubstr("/mine")));
}

TEST_F(SiteWithSurrogate, NeverAgainHintsAPageThatWasPersonal) {
  for (const auto* head : {"200 OK\r\nSet-Cookie: a=b", "200 OK\r\nCache-Control: Private",
                           "200 OK\r\nCache-Control: no-store", "302 Found\r\nSet-Cookie: a="}) {
    start(log_of("http://a.test"));
    EXPECT_THAT(get("/a"), testing::HasSubstr(hint_of_b));
    get("/b", head);
    get("/b");
    EXPECT_THAT(get("/a"), testing::Not(testing::HasSubstr("Link"))) << head;
  }
}

TEST_F(SiteWithSurrogate, StillHintsAPageThatOnceFailed) {
  start(log_of("http://a.test"));
  get("/b", "503 Busy\r\nCache-Control: no-store");
  EXPECT_THAT(get("/a"), testing::HasSubstr(hint_of_b));
}

TEST_F(SiteWithSurrogate, MatchesAnHttpsLog) {
  start(log_of("https://a.test"));
  EXPECT_THAT(get("/a"), testing::HasSubstr(hint_of_b));
}

TEST_F(SiteWithSurrogate, MatchesASavedModelOfAnHttpsLog) {
  prefetchlab_json({"predict", log_of("https://a.test"), "--save", scratch.path("model")});
  start(MadeUpLog().add(100, "bob", "https://a.test/other").write(scratch),
        {"--predictor", "ppm:model=" + scratch.path("model")});
  EXPECT_THAT(get("/a"), testing::HasSubstr(hint_of_b));
}

TEST_F(SiteWithSurrogate, ShedsLoadWhenDescriptorsRunOutAndRecovers) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizers need descriptors of their own";
#endif
  start(log_of("http://a.test"), {"--predictor", "ppm:order=1"}, {"prlimit", "--nofile=32:32"});
  std::list<RawClient> crowd;
  while (crowd.size() < 100) crowd.emplace_back(loop, address);
  EXPECT_THAT(get("/a"), testing::HasSubstr(hint_of_b));
  EXPECT_EQ(crowd.front().await(), "");
  EXPECT_TRUE(crowd.front().closed);

  // The site answers none of these, so no connection is idle.
  crowd.clear();
  while (crowd.size() < 100) crowd.emplace_back(loop, address).send(request_for("/slow"));
  // It may turn some away, or leave all the others waiting.
  const auto is_full = [&] {
    return site.requests.size() > 8 || std::ranges::any_of(crowd, &RawClient::closed);
  };
  EXPECT_TRUE(loop.run_until(is_full, now() + 1min));
  crowd.clear();
  // Those that are still queued in the kernel come first, and may take the site's answer.
  EXPECT_TRUE(eventually([&] {
    site.script.assign(200, {"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"});
    RawClient client(loop, address);
    client.send(request_for("/a"));
    return contains(client.await(), hint_of_b);
  }));
  EXPECT_THAT(surrogate->errors(), testing::HasSubstr("connections are being shed"));
}

TEST_F(SiteWithSurrogate, HintsNothingUnsafeUnlessToldTo) {
  const auto log = MadeUpLog().add(0, "ann", "/a").add(5, "ann", "/b?lang=de").write(scratch);
  start(log);
  EXPECT_THAT(get("/a"), testing::Not(testing::HasSubstr("Link")));
  EXPECT_THAT(surrogate->await_line("Left out "), testing::HasSubstr("/b?lang=de: a switch of language"));
  start(log, {"--predictor", "ppm:order=1", "--safe", "/b*"});
  EXPECT_THAT(get("/a"), testing::HasSubstr("Link: </b?lang=de>"));
}

}  // namespace
}  // namespace prefetchlab
