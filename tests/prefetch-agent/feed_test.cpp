#include "prefetch-agent/feed.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "wire/headers.hpp"

namespace prefetchlab::agent {
namespace {

struct FeedFields {
  std::string from = "-";
  std::string client = "7";
  std::string time = "1500000";
  std::string destination = "document";
  std::string method = "GET";
  std::string status = "200";
  std::string length = "1234";
  std::string cache_control = "max-age=60, stamp=6";
  std::string url = "http://a.test:443/x?y=1";

  std::string text() const {
    return fmt::format("{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}", from, client, time, destination, method, status,
                       length, cache_control, url);
  }
};

/// The result's URL is not to be used.
std::optional<FeedLine> fed(const FeedFields& fields) { return parse_feed_line(fields.text()); }

TEST(Feed, ReadsEveryFieldWithOrWithoutASyslogHeader) {
  for (const std::string header : {"", "<190>Jan  1 12:00:00 nginx: ", "<13>Dec 21 01:02:03 host feed: "}) {
    const auto text = header + FeedFields{}.text() + "\r";
    const auto line = parse_feed_line(text);
    ASSERT_TRUE(line) << text;
    EXPECT_EQ(line->client, 7);
    EXPECT_EQ(line->time, TraceTime(1500ms));
    EXPECT_EQ(line->url, "http://a.test:443/x?y=1");
    EXPECT_FALSE(line->embedded);
    EXPECT_TRUE(line->is_access);
    EXPECT_EQ(line->stored.value().size, 1234);
  }
  EXPECT_TRUE(fed({.destination = "image"}).value().embedded);
}

TEST(Feed, GivesNothingButAClientsOwnRequests) {
  const FeedFields prefetch{.from = std::string(wire::prefetch_mark)};
  EXPECT_FALSE(fed(prefetch));
  EXPECT_FALSE(parse_feed_line("<13>Dec 21 01:02:03 host feed: " + prefetch.text()));
  EXPECT_FALSE(fed({.client = "-"}));
  EXPECT_FALSE(fed({.time = "soon"}));
  EXPECT_FALSE(fed({.url = ""}));
  for (const auto* text : {"", "\t\t\t", "<13>", "-\t7\t1500000\tdocument"})
    EXPECT_FALSE(parse_feed_line(text)) << text;
}

TEST(Feed, ARangeIsAnAccessThatShowsNoCopy) {
  const auto line = fed({.status = "206"}).value();
  EXPECT_TRUE(line.is_access);
  EXPECT_FALSE(line.stored);
  EXPECT_EQ(line.bytes, 1234);
}

TEST(Feed, OnlyASuccessfulCacheableGetIsAnAccess) {
  for (const auto& fields : std::vector<FeedFields>{{.method = "POST"},
                                                    {.method = "HEAD"},
                                                    {.status = "404"},
                                                    {.cache_control = "no-store, stamp=6"}}) {
    EXPECT_FALSE(fed(fields).value().is_access) << fields.text();
    EXPECT_FALSE(fed(fields).value().stored) << fields.text();
  }
}

TEST(Feed, AnAccessNeedNotLeaveACopy) {
  for (const auto& fields :
       std::vector<FeedFields>{{.status = "304"}, {.length = "-"}, {.cache_control = "private, stamp=6"}}) {
    EXPECT_TRUE(fed(fields).value().is_access) << fields.text();
    EXPECT_FALSE(fed(fields).value().stored) << fields.text();
  }
}

}  // namespace
}  // namespace prefetchlab::agent
