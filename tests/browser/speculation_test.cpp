#include "browser/speculation.hpp"

#include <gmock/gmock.h>

namespace prefetchlab::browser {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class Speculating : public testing::Test {
 protected:
  static constexpr Navigation by_link{.leaves_page = true, .follows_link = true, .gets_rules = true};

  void open(UrlId page, Duration time, const Navigation& how = by_link) {
    browser.on_request(page, how, TraceTime(time));
    browser.on_document(page);
  }

  /// Each has its URL for an id.
  std::vector<UrlId> send(UrlId held = no_url) {
    std::vector<UrlId> sent;
    while (const auto fetch = browser.next([&](UrlId url) { return url == held; }))
      browser.on_sent(*fetch, sent.emplace_back(fetch->url));
    return sent;
  }

  PageRules rules{.by_page = {{0, {{{1}, {2}, {3}, {4}, {5}}}}}};
  Speculation browser{rules};
};

TEST_F(Speculating, FetchesThreeAtOnceAndNothingThatIsHeld) {
  open(0, 0s);
  EXPECT_THAT(send(2), ElementsAre(1, 3, 4));
  browser.on_end(3, true);
  EXPECT_THAT(send(), ElementsAre(5));
}

TEST_F(Speculating, HoldsAPageForOneUseWithinFiveMinutes) {
  for (const auto& [pause, is_used] : {std::pair{299s, true}, {300s, false}}) {
    browser = Speculation(rules);
    open(0, 0s);
    send();
    open(1, pause);
    EXPECT_EQ(browser.claim(1, {}).has_value(), is_used);
    EXPECT_FALSE(browser.claim(1, {}));
  }
}

TEST_F(Speculating, DropsAllWhenItsPageIsLeft) {
  open(0, 0s);
  ASSERT_THAT(send(), ElementsAre(1, 2, 3));
  open(9, 1s);
  browser.on_end(1, true);
  EXPECT_THAT(send(), IsEmpty());
  open(2, 2s);
  EXPECT_FALSE(browser.claim(2, {}));
}

TEST_F(Speculating, ServesNoPageThatWasReachedFromElsewhere) {
  open(0, 0s);
  ASSERT_THAT(send(), ElementsAre(1, 2, 3));
  open(1, 1s, {.leaves_page = true});
  EXPECT_FALSE(browser.claim(1, {}));
}

TEST_F(Speculating, LoadsObjectsOnlyToPrerender) {
  rules = {.prerenders = true, .by_page = {{0, {{{1}}}}}, .objects = {{1, {{7}, {8}}}}};
  open(0, 0s);
  EXPECT_THAT(send(), ElementsAre(1));
  browser.on_end(1, true);
  EXPECT_THAT(send(), ElementsAre(7, 8));
  EXPECT_FALSE(browser.claim(7, {})) << "it is the next page's";
  open(1, 1s);
  EXPECT_EQ(browser.claim(7, {}), 7);
}

TEST(PageRules, AreFollowedOnlyByBrowsersThatKnowThem) {
  const auto followed = [](std::string_view agent) {
    return std::pair(follows(Technique::speculation_rules, agent), follows(Technique::early_hints, agent));
  };
  EXPECT_EQ(followed("Mozilla/5.0 (X11) Chrome/121.0.0.0 Safari/537.36 Edg/121.0"), std::pair(true, true));
  EXPECT_EQ(followed("Mozilla/5.0+(Windows)+Chrome/130.0.0.0+Safari/537.36"), std::pair(true, true));
  EXPECT_EQ(followed("Mozilla/5.0 (X11) Chrome/80.0.0.0 Safari/537.36"), std::pair(true, true))
      << "it has been updated since";
  EXPECT_EQ(followed("Mozilla/5.0 (Linux; Android 13; wv) Chrome/125.0 Mobile"), std::pair(false, true));
  EXPECT_EQ(followed("Mozilla/5.0 (X11; rv:128.0) Gecko/20100101 Firefox/128.0"), std::pair(false, true));
  EXPECT_EQ(followed("Mozilla/5.0 (iPhone) CriOS/125.0 Mobile/15E148 Safari/604.1"), std::pair(false, false));
}

}  // namespace
}  // namespace prefetchlab::browser
