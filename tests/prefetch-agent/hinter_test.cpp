#include <gmock/gmock.h>

#include "prefetch-agent/surrogate/hinter.hpp"
#include "tests/prefetch-agent/browsing.hpp"

namespace prefetchlab::agent {
namespace {

class Hinted : public testing::Test {
 protected:
  /// The hints for an answer with this status, and with no stated length unless one is given.
  Predictions answer(std::string_view url, std::uint16_t status, const std::string& length = "") {
    HttpHead response;
    response.status = status;
    if (!length.empty()) response.on_header("Content-Length", length);
    browsing.clock += 1s;
    return browsing.named(hinter.on_answer({browsing.clock, 0, 0, browsing.urls.intern(url)}, {}, response));
  }

  // Each object has 1,000 bytes, so a browser has room for two.
  Browsing browsing = std::move(Browsing().session("A B").session("C").session("D"));
  Prefetcher prefetcher =
      browsing.trained("ppm:order=1,online=false,skip_cached=true", {.shared_cache = false});
  Hinter hinter{prefetcher, {{2500}}};
};

TEST_F(Hinted, A304LeavesACopyOfTheObjectsOwnSize) {
  answer("B", 304);
  EXPECT_THAT(answer("A", 304), testing::IsEmpty());
  answer("C", 304);
  EXPECT_THAT(answer("A", 304), predicts({{"B", 1}}));
}

TEST_F(Hinted, A304KeepsTheSizeThatWasSeen) {
  answer("B", 200, "2000");
  answer("B", 304);
  EXPECT_THAT(answer("A", 200, "1000"), predicts({{"B", 1}}));
}

TEST_F(Hinted, AHintThatStillWaitsIsNotGivenAgain) {
  HttpHead response;
  response.status = 304;
  const auto embedded = [&] {
    return browsing.named(
        hinter.on_answer({browsing.clock, 0, 0, browsing.urls.intern("A"), true}, {}, response));
  };
  EXPECT_THAT(embedded(), predicts({{"B", 1}}));
  EXPECT_THAT(embedded(), testing::IsEmpty());
  hinter.on_uncacheable_page(0);
  EXPECT_THAT(embedded(), predicts({{"B", 1}})) << "a browser drops its hints with each page";
}

TEST_F(Hinted, AnAnswerInChunksTakesRoomToo) {
  for (const auto* url : {"B", "C", "D"}) answer(url, 200);
  EXPECT_THAT(answer("A", 200), predicts({{"B", 1}}));
}

}  // namespace
}  // namespace prefetchlab::agent
