#include "tests/prefetch-agent/browsing.hpp"
#include "tests/support/program.hpp"

namespace prefetchlab::agent {
namespace {

using testing::HasSubstr;

TEST(Prefetcher, AppliesMaxAndMaxSize) {
  Browsing browsing;
  browsing.session("A B", 3).session("A D").session("A C");
  browsing.session("X").add("ann", "B", 2048);
  // A transfer that was cut short does not make B small again.
  browsing.session("X").add("ann", "B", 10);
  EXPECT_THAT(browsing.after("ppm:threshold=0,max=2", "A"), predicts({{"B", 0.6}, {"C", 0.2}}));
  EXPECT_THAT(browsing.after("ppm:threshold=0,max=1,max_size=2KB", "A"), predicts({{"B", 0.6}}));
  EXPECT_THAT(browsing.after("ppm:threshold=0,max=1,max_size=2047", "A"), predicts({{"C", 0.2}}));
  EXPECT_THAT(browsing.after("ppm:max=0", "A"), predicts({}));
}

TEST(Prefetcher, PassesOverWhatIsCachedOnlyIfAsked) {
  Browsing browsing;
  browsing.session("A B", 2).session("A C");
  const auto holds = [&](UrlId url) { return browsing.urls[url] == "B"; };
  const trace::Access access{.time = browsing.clock + 1h, .url = *browsing.urls.find("A")};
  EXPECT_THAT(browsing.named(browsing.trained("ppm:max=1").observe(access, {true, holds})),
              predicts({{"B", 2. / 3}}));
  EXPECT_THAT(browsing.named(browsing.trained("ppm:max=1,skip_cached=true").observe(access, {true, holds})),
              predicts({{"C", 1. / 3}}));
}

TEST(Prefetcher, EndsASessionAfterALongerGap) {
  Browsing browsing;
  browsing.session("A").session("B");
  EXPECT_THAT(browsing.after("ppm:session_idle=1h", "A"), predicts({}));
  EXPECT_THAT(browsing.after("ppm:session_idle=1h1s", "A"), predicts({{"B", 1}}));
}

TEST(Prefetcher, CanShowOnlyPages) {
  EXPECT_THAT(Browsing().session("A I1 B").after("ppm:objects=pages", "A I1"), predicts({{"B", 1}}));
}

TEST(Prefetcher, HalvesCountsAfterEachHalfLife) {
  Browsing browsing;
  browsing.session("A B", 9).session("A Z");
  browsing.clock += 24h;
  browsing.session("A C", 4);
  EXPECT_THAT(browsing.after("ppm:threshold=0", "A"),
              predicts({{"B", 9. / 14}, {"C", 4. / 14}, {"Z", 1. / 14}}));
  EXPECT_THAT(browsing.after("ppm:threshold=0,half_life=1d", "A"), predicts({{"B", 4. / 9}, {"C", 4. / 9}}));
  EXPECT_THAT(browsing.after("ppm:threshold=0,half_life=15h", "A"), predicts({{"C", 4. / 6}, {"B", 2. / 6}}));
}

TEST(Prefetcher, NamesTheKeyOfABadValue) {
  for (const std::string key :
       {"threshold=2", "max=-1", "max_size=big", "objects=some", "half_life=0", "memory=1"}) {
    EXPECT_THAT(input_error_of([&] { Browsing().trained("top:" + key); }),
                HasSubstr("top: " + key.substr(0, key.find('=')) + ":"));
  }
}

TEST(Top, IgnoresTheContext) {
  EXPECT_THAT(Browsing().session("A B A C").after("top:max=2", "C"), predicts({{"A", 0.5}, {"B", 0.25}}));
}

TEST(OnlySafe, WithholdsUnsafeUrlsAndThoseThatFewReached) {
  Browsing browsing;
  for (const auto* client : {"a", "b", "c", "d", "e", "f"})
    browsing.session("A B", 1, client).session("A http://a.test/logout", 1, client);
  browsing.session("A C", 6, "g");
  const auto after = [&](const Surroundings& surroundings) {
    auto prefetcher = browsing.trained("ppm:order=1", surroundings);
    return browsing.after(prefetcher, "A");
  };
  EXPECT_EQ(after({}).size(), 3);
  EXPECT_THAT(after({.only_safe = true, .fewest_people = 3}), predicts({{"B", 1. / 3}}));
  EXPECT_THAT(after({.only_safe = true, .safety_patterns = {{"*B", false}}}), predicts({{"C", 1. / 3}}));
}

TEST(PredictorSpec, ResolvedParsesBackToTheSameSettings) {
  for (const auto& type : predictor_types()) {
    const auto resolved = PredictorSpec::parse(fmt::format("{}: max=3", type.name)).resolved();
    EXPECT_THAT(resolved, HasSubstr("max=3,"));
    EXPECT_EQ(PredictorSpec::parse(resolved).resolved(), resolved);
  }
  const auto spec = PredictorSpec::parse(PredictorSpec::parse("external:command=./a --b=c d:e").resolved());
  EXPECT_EQ(spec.settings.text("command"), "./a --b=c d:e");
}

TEST(PredictorSpec, EveryValueOfADefaultSweepIsValid) {
  int tried = 0;
  for (const auto& type : predictor_types()) {
    if (type.is_bound) continue;
    for (const auto grid : type.sweep) {
      for (auto values : split(grid, ',')) {
        const auto key = take_until(values, '=');
        for (const auto value : split(values, '/')) {
          ++tried;
          EXPECT_EQ(
              input_error_of([&] { Browsing().trained(fmt::format("{}:{}={}", type.name, key, value)); }),
              "");
        }
      }
    }
  }
  EXPECT_GT(tried, 0);
}

}  // namespace
}  // namespace prefetchlab::agent
