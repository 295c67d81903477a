#include <gmock/gmock.h>

#include "cache/cache_control.hpp"
#include "cache/cache_model.hpp"

namespace prefetchlab::cache {
namespace {

constexpr TraceTime noon(12h);

TEST(CacheModel, ACopyIsFreshUntilItsLifetimeIsOver) {
  CacheModel cache({{1000}, {60s}});
  cache.store(1, {{0, 10}, noon});
  EXPECT_TRUE(cache.holds_fresh(1, noon + 60s - 1us));
  EXPECT_FALSE(cache.holds_fresh(1, noon + 60s));
  EXPECT_EQ(cache.refill(1, {.bytes = 10, .version = {0, 10}}).exchange.status, 304);
}

TEST(CacheModel, IsEmptiedAfterItsIdleLimitAlsoInAnotherProcess) {
  const CacheSettings settings{{1000}, {24h}, true, 1h};
  CacheModel warmed(settings);
  warmed.visit(noon);
  warmed.store(1, {{0, 10}, noon});
  for (const Duration gap : {60min, 61min}) {
    CacheModel cache(settings, warmed.contents());
    cache.visit(noon + gap);
    EXPECT_EQ(cache.holds_fresh(1, noon + gap), gap == 60min);
  }
}

TEST(CacheModel, KeepsNothingAboveItsLargestObject) {
  CacheModel cache({{.capacity = 1000, .largest = 500}});
  EXPECT_TRUE(cache.note_fetch(1, Version{0, 500}, noon));
  EXPECT_FALSE(cache.note_fetch(1, Version{0, 501}, noon));
  EXPECT_FALSE(cache.holds_fresh(1, noon));
}

CacheControl control_of(std::string_view name, std::string_view value) {
  CacheControl control;
  control.take_header(name, value);
  return control;
}

TEST(CacheControl, AnAnswerIsSharedUnlessAHeaderForbidsIt) {
  for (const auto* value : {"public, max-age=60", "max-age=\"60\"", "max-age=0, s-maxage=60", "x-private=1"})
    EXPECT_TRUE(control_of("Cache-Control", value).is_shareable()) << value;
  for (const auto* value :
       {"No-Store", "max-age=60, private", "no-cache", "max-age=0", "max-age=60, s-maxage=0"})
    EXPECT_FALSE(control_of("cache-control", value).is_shareable()) << value;
  EXPECT_TRUE(control_of("Vary", "Accept-Encoding").is_shareable());
  EXPECT_FALSE(control_of("Vary", "*").is_shareable());
  EXPECT_TRUE(control_of("Set-Cookie", "a=b").is_personal());
  EXPECT_FALSE(control_of("Cache-Control", "no-cache").is_personal());
}

}  // namespace
}  // namespace prefetchlab::cache
