#include "site/size_history.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "base/random.hpp"

namespace prefetchlab::shadowfs {
namespace {

using Sizes = std::vector<std::uint64_t>;

TEST(FullSizes, ALastingChangeIsANewSize) {
  EXPECT_EQ(site::full_sizes(Sizes{500, 500, 900, 900}), (Sizes{500, 500, 900, 900}));
  EXPECT_EQ(site::full_sizes(Sizes{900, 900, 500, 500}), (Sizes{900, 900, 500, 500}));
  EXPECT_EQ(site::full_sizes(Sizes{}), Sizes{});
}

TEST(FullSizes, ASmallerSizeBetweenEqualOnesWasCutShort) {
  EXPECT_EQ(site::full_sizes(Sizes{9000, 1234, 77, 9000}), (Sizes{9000, 9000, 9000, 9000}));
}

TEST(FullSizes, ASizeOnAWriteBoundaryWasCutShortEvenAtTheEnds) {
  EXPECT_EQ(site::full_sizes(Sizes{0, 8192, 50000, 49152}), (Sizes{50000, 50000, 50000, 50000}));
  EXPECT_EQ(site::full_sizes(Sizes{4096, 8192}), (Sizes{8192, 8192}));
}

TEST(FullSizes, AnObjectMayReallyEndOnABoundary) {
  EXPECT_EQ(site::full_sizes(Sizes{8192, 8192, 100}), (Sizes{8192, 8192, 100}));
  EXPECT_EQ(site::full_sizes(Sizes{100, 8192, 8192}), (Sizes{100, 8192, 8192}));
}

TEST(FullSizes, TheUsualSizeIsNotCutShortByARareLargerOne) {
  const Sizes mostly_compressed{9000, 2100, 2100, 2100, 9000, 2100};
  EXPECT_EQ(site::full_sizes(mostly_compressed), mostly_compressed);
}

TEST(FullSizes, AreLoggedSizesAndNeverBelowWhatWasTaken) {
  Random random(1);
  for (int round = 0; round < 2000; ++round) {
    Sizes logged(1 + random.below(12));
    for (auto& size : logged) size = random.below(6) * 2048;
    const auto full = site::full_sizes(logged);
    ASSERT_EQ(full.size(), logged.size());
    for (std::size_t i = 0; i < logged.size(); ++i) {
      ASSERT_GE(full[i], logged[i]);
      ASSERT_NE(std::ranges::find(logged, full[i]), logged.end());
    }
  }
}

TEST(HeaderJitter, CloseSizesBecomeTheirMedian) {
  EXPECT_EQ(site::without_header_jitter(Sizes{5310, 5320, 5321, 9000, 5321, 5319, 9004}),
            (Sizes{5320, 5320, 5320, 9000, 5320, 5320, 9000}));
}

TEST(HeaderJitter, SlowGrowthIsNotSwallowed) {
  EXPECT_EQ(site::without_header_jitter(Sizes{1000, 1100, 1200, 1300}), (Sizes{1000, 1000, 1200, 1200}));
}

TEST(HeaderJitter, AllowsForChunksInALargeBody) {
  EXPECT_EQ(site::without_header_jitter(Sizes{1'001'900, 1'000'000, 1'003'000}),
            (Sizes{1'000'000, 1'000'000, 1'003'000}));
}

TEST(LooksGenerated, TakesTenSizesOfWhichMostDiffer) {
  Sizes sizes(10);
  std::iota(sizes.begin(), sizes.end(), 100);
  EXPECT_TRUE(site::looks_generated(sizes));
  EXPECT_FALSE(site::looks_generated(std::span(sizes).first(9)));
  EXPECT_FALSE(site::looks_generated(Sizes{1, 1, 2, 2, 3, 3, 4, 5, 6, 7}));
}

}  // namespace
}  // namespace prefetchlab::shadowfs
