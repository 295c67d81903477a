#include "shadowfs/responder.hpp"

#include <gmock/gmock.h>

#include "tests/shadowfs/made_trace.hpp"
#include "tests/shadowfs/plain_client.hpp"

namespace prefetchlab::shadowfs {
namespace {

using Headers = std::map<std::string, std::string>;

/// The body is as long as what would be sent.
PlainAnswer ask(const site::Shadow& shadow, const std::string& target, Headers headers = {},
                const std::string& method = "GET") {
  OriginRequest request{.method = method, .target = target};
  headers.try_emplace("Host", "a.test");
  for (const auto& [name, value] : headers) request.take_header(name, value);
  const auto response = Responder(shadow.catalogue, {{600s}}).respond(request, "today");
  auto answer = PlainAnswer::from_head(response.head);
  while (answer.body.size() < response.length) {
    answer.body +=
        response.body.chunk(response.offset + answer.body.size(), response.length - answer.body.size());
  }
  return answer;
}

class ResponderTest : public testing::Test {
 protected:
  site::Shadow shadow = make_shadow({{"http://a.test/p.gif", 500},
                                     {"http://a.test/p.gif", 1000},
                                     {"http://a.test/cgi-bin/q", 70},
                                     {"http://a.test/moved", 30, 301},
                                     {"https://b.test/s p", 40}});
};

TEST_F(ResponderTest, ACacheableAnswerHasValidatorsALifetimeAndTheStamp) {
  const auto answer = ask(shadow, "/p.gif", {{"X-Prefetchlab-Id", "42"}});
  EXPECT_EQ(answer.status, 200);
  EXPECT_EQ(answer.body.size(), 1000);
  EXPECT_EQ(answer.headers, (Headers{{"date", "today"},
                                     {"cache-control", "max-age=600, stamp=42"},
                                     {"content-type", "image/gif"},
                                     {"content-length", "1000"},
                                     {"etag", "\"386d4381-3e8\""},
                                     {"last-modified", "Sat, 01 Jan 2000 00:00:01 GMT"}}));
}

TEST_F(ResponderTest, TheVersionFollowsTheOrderOrElseTheTime) {
  const auto early = std::to_string(minute(0).time_since_epoch().count());
  EXPECT_EQ(ask(shadow, "/p.gif", {{"X-Prefetchlab-Time", early}}).body.size(), 500);
  EXPECT_EQ(ask(shadow, "/p.gif", {{"X-Prefetchlab-Time", early}, {"X-Prefetchlab-Reply", "version=1"}})
                .body.size(),
            1000);
}

TEST_F(ResponderTest, AConditionalRequestGets304OnlyForTheCurrentVersion) {
  const auto status = [&](const Headers& headers) { return ask(shadow, "/p.gif", headers).status; };
  EXPECT_EQ(status({{"If-Modified-Since", "Sat, 01 Jan 2000 00:00:01 GMT"}}), 304);
  EXPECT_EQ(status({{"If-Modified-Since", "Sat, 01 Jan 2000 00:00:00 GMT"}}), 200);
  EXPECT_EQ(status({{"If-Modified-Since", "never"}}), 200);
  EXPECT_EQ(status({{"If-None-Match", "\"x\", W/\"386d4381-3e8\""}}), 304);
  // RFC 9110, 13.1.3: a tag overrules a date.
  EXPECT_EQ(
      status({{"If-None-Match", "\"386d4380-1f4\""}, {"If-Modified-Since", "Sun, 01 Jan 2023 00:00:00 GMT"}}),
      200);
  const auto answer = ask(shadow, "/p.gif", {{"If-None-Match", "*"}});
  EXPECT_EQ(answer.body, "");
  EXPECT_FALSE(answer.headers.contains("content-length"));
}

TEST_F(ResponderTest, A304ForALabClientIsPrivateAndOneForACacheRenewsItsCopy) {
  Headers headers{{"X-Prefetchlab-Id", "6"}, {"If-Modified-Since", "Sat, 01 Jan 2000 00:00:01 GMT"}};
  EXPECT_EQ(ask(shadow, "/p.gif", headers).headers.at("cache-control"), "private, stamp=6");
  headers["If-None-Match"] = "\"386d4381-3e8\"";
  EXPECT_EQ(ask(shadow, "/p.gif", headers).headers.at("cache-control"), "max-age=600, stamp=6");
}

TEST_F(ResponderTest, ARangeIsThatPartOfTheBody) {
  const auto whole = ask(shadow, "/p.gif").body;
  ASSERT_EQ(whole.size(), 1000);
  for (const auto& [range, first, last] :
       std::vector<std::tuple<std::string, int, int>>{{"0-99", 0, 99},
                                                      {"990-", 990, 999},
                                                      {"-10", 990, 999},
                                                      {"500-5000", 500, 999},
                                                      {"-5000", 0, 999}}) {
    const auto answer = ask(shadow, "/p.gif", {{"Range", "bytes=" + range}});
    EXPECT_EQ(answer.status, 206) << range;
    EXPECT_EQ(answer.headers.at("content-range"), fmt::format("bytes {}-{}/1000", first, last));
    EXPECT_EQ(answer.body, whole.substr(first, last - first + 1));
  }
  for (const auto* ignored :
       {"bytes=0-1,5-6", "bytes=9-2", "bytes=1000-", "bytes=-", "bytes=5", "lines=0-1"}) {
    EXPECT_EQ(ask(shadow, "/p.gif", {{"Range", ignored}}).body, whole) << ignored;
  }
}

TEST_F(ResponderTest, HeadHasTheLengthAndNoBody) {
  const auto answer = ask(shadow, "/p.gif", {}, "HEAD");
  EXPECT_EQ(answer.headers.at("content-length"), "1000");
  EXPECT_EQ(answer.body, "");
}

TEST_F(ResponderTest, ACutTransferIsTheStartOfTheBodyAndNotForSharedCaches) {
  const auto answer = ask(shadow, "/p.gif", {{"X-Prefetchlab-Reply", "version=1,bytes=64"}});
  EXPECT_EQ(answer.body.size(), 64);
  EXPECT_EQ(answer.body, ask(shadow, "/p.gif").body.substr(0, 64));
  EXPECT_EQ(answer.headers.at("cache-control"), "private, stamp=0");
}

TEST_F(ResponderTest, ObeysOrdersForAOneOffAndForALifetime) {
  const auto answer = ask(shadow, "/p.gif;prefetchlab-once", {{"X-Prefetchlab-Reply", "status=503,bytes=9"}});
  EXPECT_EQ(answer.status, 503);
  EXPECT_EQ(answer.body.size(), 9);
  EXPECT_EQ(answer.headers.at("cache-control"), "no-store, stamp=0");
  EXPECT_EQ(ask(shadow, "/p.gif", {{"X-Prefetchlab-Reply", "max-age=7"}}).headers.at("cache-control"),
            "max-age=7, stamp=0");
}

TEST_F(ResponderTest, UncacheableObjectsKeepTheirStatusAndSize) {
  const auto query = ask(shadow, "/cgi-bin/q");
  EXPECT_EQ(query.body.size(), 70);
  EXPECT_EQ(query.headers.at("cache-control"), "no-store, stamp=0");
  const auto moved = ask(shadow, "/moved");
  EXPECT_EQ(moved.status, 301);
  EXPECT_EQ(moved.headers.at("location"), wire::probe_url);
  for (const auto* unknown : {"/P.gif", "/q", "*", "nonsense"}) EXPECT_EQ(ask(shadow, unknown).status, 404);
}

TEST_F(ResponderTest, AnOutsiderMayNameAnObjectAsTheLogDoes) {
  EXPECT_EQ(ask(shadow, "/p.gif", {{"Host", "A.test:80"}}).status, 200);
  EXPECT_EQ(ask(shadow, "http://a.test/p.gif", {{"Host", "b.test"}}).status, 200);
  EXPECT_EQ(ask(shadow, "https://b.test/s%20p").body.size(), 40);
  EXPECT_EQ(ask(shadow, "/s%20p", {{"Host", "b.test"}}).body.size(), 40);
  EXPECT_EQ(ask(shadow, "/p.gif", {{"Host", "127.0.0.1:8080"}}).status, 404);
}

TEST(Responder, OneSiteAnswersToAnyNameButNotInTheLab) {
  const auto shadow = make_shadow({{"http://a.test/p", 5}, {"https://a.test/../s", 6}});
  EXPECT_EQ(ask(shadow, "/p").body.size(), 5);
  EXPECT_EQ(ask(shadow, "/p", {{"Host", "127.0.0.1:8080"}}).body, ask(shadow, "/p").body);
  EXPECT_EQ(ask(shadow, "/../s", {{"Host", ""}}).body.size(), 6);
  EXPECT_EQ(ask(shadow, "/p", {{"Host", "b.test"}, {"X-Prefetchlab-Id", "6"}}).status, 404);
}

}  // namespace
}  // namespace prefetchlab::shadowfs
