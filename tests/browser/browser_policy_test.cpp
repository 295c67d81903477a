#include <gmock/gmock.h>

#include "browser/browser_policy.hpp"

namespace prefetchlab::browser {
namespace {

class OneBrowser : public testing::Test {
 protected:
  using Urls = std::vector<UrlId>;
  static constexpr UrlId cached = 99;
  static constexpr auto holds = [](UrlId url) { return url == cached; };

  int hint(const Urls& urls, std::uint64_t page) {
    int dropped = 0;
    for (const auto url : urls) dropped += browser.take_hint({url}, page, holds) ? 1 : 0;
    return dropped;
  }

  Urls started() {
    Urls urls;
    while (const auto job = browser.start_prefetch(holds)) urls.push_back(job->url);
    return urls;
  }

  BrowserPolicy browser{{.concurrency = 16, .queue = 1}};
};

TEST_F(OneBrowser, PrefetchesOnlyWhileItsUserWaitsForNothing) {
  browser.begin_demand();
  hint({1, cached, 2, 1}, browser.on_request(false));
  EXPECT_EQ(started(), Urls{});
  EXPECT_TRUE(browser.pauses(false));
  EXPECT_FALSE(browser.pauses(true));
  browser.end_demand();
  EXPECT_FALSE(browser.pauses(false));
  EXPECT_EQ(started(), (Urls{1, 2}));
}

TEST_F(OneBrowser, CancelsTheHintsOfAPageThatWasLeft) {
  const auto first = browser.on_request(false);
  hint({1}, first);
  EXPECT_EQ(browser.on_request(true), first);
  EXPECT_TRUE(browser.has_hint(1));
  hint({3}, browser.on_request(false));
  hint({2}, first);
  EXPECT_EQ(started(), Urls{3});
}

TEST_F(OneBrowser, HasSixUnderWayAtMostAndDropsTheOldestHint) {
  EXPECT_EQ(hint({1, 2, 3, 4, 5, 6, 7, 8}, browser.on_request(false)), 1);
  EXPECT_EQ(started(), (Urls{2, 3, 4, 5, 6, 7}));
  browser.end_prefetch();
  EXPECT_EQ(started(), Urls{8});
}

}  // namespace
}  // namespace prefetchlab::browser
