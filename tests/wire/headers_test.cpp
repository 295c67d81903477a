#include "wire/headers.hpp"

#include <gmock/gmock.h>

namespace prefetchlab::wire {
namespace {

using testing::IsSupersetOf;

std::vector<std::string> request_headers(const LabRequest& request) {
  std::string text;
  append_request_headers(request, text);
  std::vector<std::string> lines;
  for (std::size_t end = 0; (end = text.find("\r\n")) != std::string::npos; text.erase(0, end + 2)) {
    lines.push_back(text.substr(0, end));
  }
  EXPECT_EQ(text, "");
  return lines;
}

std::vector<std::string> headers_for(cache::Exchange exchange, const std::string& method = "GET") {
  return request_headers({.id = request_id(Sender::demand, 1), .method = method, .exchange = exchange});
}

TEST(RequestHeaders, NameTheRequestAndItsSender) {
  EXPECT_THAT(request_headers({.id = request_id(Sender::demand, 10),
                               .exchange = {.version = {2, 50}},
                               .client = 7,
                               .time = TraceTime(3s),
                               .embedded = true,
                               .max_age = 0}),
              testing::UnorderedElementsAre("X-Prefetchlab-Id: 42", "X-Prefetchlab-Time: 3000000",
                                            "X-Prefetchlab-Reply: version=2,max-age=0,stale=0",
                                            "X-Prefetchlab-Client: 7/1", "Sec-Fetch-Dest: image"));
  EXPECT_THAT(request_headers({.id = request_id(Sender::prefetch, 0)}),
              testing::UnorderedElementsAre("X-Prefetchlab-Id: 3", "X-Prefetchlab-Time: 0",
                                            "From: prefetch-agent@prefetchlab.invalid"));
}

TEST(RequestHeaders, AskForWhatWasLogged) {
  using Kind = cache::Exchange::Kind;
  EXPECT_THAT(headers_for({Kind::conditional, 304, 0, {61, 50}}),
              IsSupersetOf({"If-Modified-Since: Sat, 01 Jan 2000 00:01:01 GMT"}));
  EXPECT_THAT(headers_for({Kind::range, 206, 10, {0, 50}}), IsSupersetOf({"Range: bytes=0-9"}));
  EXPECT_THAT(headers_for({Kind::cut_short, 200, 10, {0, 50}}),
              IsSupersetOf({"X-Prefetchlab-Reply: version=0,bytes=10"}));
  EXPECT_THAT(headers_for({Kind::one_off, 201, 10}, "POST"),
              IsSupersetOf({"X-Prefetchlab-Reply: status=201,bytes=10", "Cache-Control: no-store",
                            "Content-Length: 0"}));
}

TEST(ReplyOrder, TakesWhatItCanRead) {
  EXPECT_THAT(ReplyOrder::parse("max-age=5, version=2,bytes=-1,status=70000,other"),
              testing::FieldsAre(2, std::nullopt, std::nullopt, 5, std::nullopt, false, false, false));
}

TEST(EntityTag, NamesAVersionAsNginxDoes) {
  // 946684800 is 2000-01-01, and 0x386d4380.
  EXPECT_EQ(entity_tag({1, 255}), "\"386d4381-ff\"");
  EXPECT_EQ(parse_entity_tag("W/\"386d4381-ff\""), (cache::Version{1, 255}));
  for (const auto* foreign : {"", "\"abc\"", "\"1-ff\"", "\"386d4381-\"", "386d4381-ff", "\"fffffffff-1\""}) {
    EXPECT_EQ(parse_entity_tag(foreign), std::nullopt) << foreign;
  }
}

TEST(Stamp, IsFoundAmongOtherDirectives) {
  const auto header = "max-age=5, " + stamp_directives("42", Bodies::shared);
  EXPECT_EQ(parse_stamp(header), 42);
  EXPECT_EQ(parse_bodies(header), Bodies::shared);
  EXPECT_EQ(parse_bodies(stamp_directives("42", Bodies::own)), Bodies::own);
  EXPECT_EQ(parse_stamp("max-age=5, timestamp=42"), std::nullopt);
}

}  // namespace
}  // namespace prefetchlab::wire
