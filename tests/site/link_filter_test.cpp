#include "site/link_filter.hpp"

#include <gmock/gmock.h>

#include <regex>

#include "site/site.hpp"
#include "site/warning_patterns.hpp"
#include "tests/support/browser_log.hpp"

namespace prefetchlab::site {
namespace {

TEST(WarningPatterns, MatchWhatARegularExpressionEngineMatches) {
  std::vector<std::regex> patterns;
  for (const auto& pattern : warning_patterns()) patterns.emplace_back(pattern);
  std::array<int, 2> counts{};
  for (const auto* before : {"/", "/a/", "/do", "/DO", "/7", "/my-"}) {
    for (const auto* word : {"logout", "LogOut", "LOGOUT", "LOG_OUT", "logOUT", "log--out", "cart", "Cart",
                             "CART", "account", "order", "news"}) {
      for (const auto* after : {"", "s", "S", "/x", ".php", "-123"}) {
        const auto path = std::string(before) + word + after;
        const bool matches =
            std::ranges::any_of(patterns, [&](const auto& own) { return std::regex_match(path, own); });
        EXPECT_EQ(matches_warning_pattern(path), matches) << path;
        ++counts.at(matches ? 1 : 0);
      }
    }
  }
  EXPECT_THAT(counts, testing::Each(testing::Gt(100)));
}

TEST(LinkFilter, NamesTheLoggedUnsafePathsThatItsWordsMiss) {
  BrowserLog log;
  for (int i = 0; i < 5; ++i) {
    log.visitor(i, i * 600);
    for (const auto* page : {"/", "/cart", "/CART", "/%D0%B2%D1%8B%D1%85%D0%BE%D0%B4"})
      log.page(page, 1000).object("/site.css", 1000).wait(5);
  }
  const Scratch scratch;
  const auto visits = read_visits({log.write(scratch)}, {}, {});
  SafetyRules rules;
  rules.patterns.add("--unsafe", "*secret/page", false);
  const LinkFilter filter(visits.trace, visits.parts, visits.parts.size(), rules);
  using testing::HasSubstr;
  EXPECT_THAT(filter.condition().dump(), testing::AllOf(HasSubstr(R"("/CART")"), HasSubstr(R"("/%D)"),
                                                        testing::Not(HasSubstr(R"("/cart")"))));
  EXPECT_FALSE(filter.allows("http://a.test/new-secret/page"));
  EXPECT_TRUE(filter.allows("http://a.test/page"));
}

}  // namespace
}  // namespace prefetchlab::site
