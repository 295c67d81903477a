#include <gmock/gmock.h>

#include "browser/browser.hpp"
#include "browser/hints.hpp"

namespace prefetchlab::browser {
namespace {

TEST(Hints, CostTheBytesOfTheirLine) {
  const std::string line = "Link: </a>; rel=prefetch\r\n";
  EXPECT_EQ(hint_line("/a"), line);
  EXPECT_EQ(hint_size("/a"), line.size());
  EXPECT_EQ(hinted_url("link", "</a>; rel=prefetch"), "/a");
  EXPECT_EQ(hinted_url("link", "</a>; rel=preload"), std::nullopt);
}

class WholeBrowser : public testing::Test {
 protected:
  std::optional<UrlId> next() {
    const auto fetch = visitor.next_prefetch({}, holds_none);
    if (!fetch) return std::nullopt;
    visitor.on_sent(*fetch, ++sent);
    return fetch->job.url;
  }
  static bool holds_none(UrlId) { return false; }

  Browser visitor{7, {.concurrency = 6, .queue = 6}, Protocol::http1};
  cache::PrefetchId sent = 0;
};

TEST_F(WholeBrowser, FollowsHintsOnlyWhileItIsIdle) {
  const auto page = visitor.on_request(0, false, {}, {});
  visitor.begin_demand();
  EXPECT_EQ(visitor.take_hints(std::vector<UrlId>{1}, page, {}, holds_none), 0);
  EXPECT_EQ(next(), std::nullopt);
  EXPECT_TRUE(visitor.pauses(false));
  visitor.end_demand();
  EXPECT_EQ(next(), 1);
}

TEST_F(WholeBrowser, FollowsARuleBesideItsOwnRequests) {
  PageRules rules{Technique::speculation_rules};
  rules.by_page[0] = {{{1}}};
  visitor.follow(rules);
  const Navigation by_link{.leaves_page = true, .follows_link = true, .gets_rules = true};
  visitor.on_request(0, false, by_link, {});
  visitor.begin_demand();
  EXPECT_EQ(next(), std::nullopt) << "the rule comes with the page";
  visitor.on_answer(0, by_link);
  EXPECT_EQ(next(), 1);
  EXPECT_FALSE(visitor.pauses(false));
  visitor.on_prefetch_end(sent, true);
  visitor.on_request(1, false, by_link, {});
  EXPECT_EQ(visitor.claim(1, {}), sent);
}

}  // namespace
}  // namespace prefetchlab::browser
