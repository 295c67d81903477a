#include "site/cache_rules.hpp"

#include <gmock/gmock.h>

#include "tests/shadowfs/made_trace.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::shadowfs {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

bool is_kept(const std::string& url, const std::map<std::string, std::vector<std::string>>& given = {}) {
  return make_shadow({{url, 100}}, given).exchanges[0].cacheable();
}

TEST(CacheRules, AQueryAloneDecidesNothing) {
  for (const auto* url : {"/p", "/p?x=1", "/p?lang=de", "/app.js?v=3", "/img/cart.png"})
    EXPECT_TRUE(is_kept(std::string("http://a.test") + url)) << url;
  for (const auto* url : {"/cgi-bin/p", "/p?", "/api/me", "/account", "/p?token=1"})
    EXPECT_FALSE(is_kept(std::string("http://a.test") + url)) << url;
}

TEST(CacheRules, APatternNamesAUrlWithOrWithoutItsSchemeAndSite) {
  const std::string url = "https://a.test/p?x=1";
  for (const auto* pattern : {"*", "*?*", "/p?*", "a.test/*", "https://a.test/p?x=1", "*.test/p*"}) {
    EXPECT_FALSE(is_kept(url, {{"uncacheable", {"/other", pattern}}})) << pattern;
  }
  for (const auto* pattern : {"/p", "/P*", "/?*", "a.test", "b.test/*", "http://*", "//a.test/*"}) {
    EXPECT_TRUE(is_kept(url, {{"uncacheable", {pattern}}})) << pattern;
  }
}

TEST(CacheRules, UncacheableBeatsCacheable) {
  EXPECT_FALSE(is_kept("http://a.test/p", {{"cacheable", {"/p"}}, {"uncacheable", {"*"}}}));
}

TEST(CacheRules, A304ShowsThatAScriptsAnswerIsCacheable) {
  const std::vector<Logged> lines{{"http://a.test/cgi-bin/app.js?v=3", 100},
                                  {"http://a.test/cgi-bin/app.js?v=3", 0, 304}};
  EXPECT_TRUE(make_shadow(lines).exchanges[0].cacheable());
  const auto overridden = make_shadow(lines, {{"uncacheable", {"*.js?*"}}});
  EXPECT_FALSE(overridden.exchanges[0].cacheable());
  EXPECT_FALSE(overridden.exchanges[1].cacheable());
  EXPECT_EQ(overridden.exchanges[1].status, 304);
}

TEST(CacheRules, APageWithANewSizeEveryTimeIsUncacheable) {
  std::vector<Logged> lines(10, {"http://a.test/feed"});
  for (std::size_t i = 0; i < lines.size(); ++i) lines[i].bytes = 1000 + i * 3;
  const auto shadow = make_shadow(lines);
  EXPECT_FALSE(shadow.exchanges[0].cacheable());
  EXPECT_EQ(shadow.exchanges[4].bytes, 1012);
  EXPECT_THAT(shadow.warnings, ElementsAre(AllOf(HasSubstr("another size"), HasSubstr("--cacheable"))));
  EXPECT_EQ(make_shadow(lines, {{"cacheable", {"/feed"}}}).catalogue.objects[0].versions, 10);
}

TEST(CacheRules, APatternThatCannotWorkIsNamed) {
  EXPECT_THAT(make_shadow({{"http://a.test/", 1}}, {{"uncacheable", {"/", "a.test"}}}).warnings,
              ElementsAre(HasSubstr("--uncacheable: 'a.test' matches no URL")));
  EXPECT_THAT(input_error_of([] { is_kept("http://a.test/", {{"cacheable", {""}}}); }),
              HasSubstr("--cacheable: the pattern is empty"));
}

}  // namespace
}  // namespace prefetchlab::shadowfs
