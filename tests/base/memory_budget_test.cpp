#include <gtest/gtest.h>

#include "base/regrouping.hpp"

namespace prefetchlab {
namespace {

constexpr std::size_t megabyte = 1 << 20;

TEST(MemoryBudget, SpillsOnlyWhatOutgrowsItsOwnLimit) {
  const MemoryBudget small(megabyte);
  const MemoryBudget large(64 * megabyte);
  {
    const LargeVector<char> in_small(megabyte, 'a', small);
    const LargeVector<char> in_large(megabyte, 'b', large);
    EXPECT_EQ(small.spilled_bytes(), megabyte);
    EXPECT_EQ(large.spilled_bytes(), 0);
    EXPECT_EQ(in_small.back(), 'a');
  }
  EXPECT_EQ(small.spilled_bytes(), 0);
}

TEST(MemoryBudget, GoesWithAVectorThatIsAssignedCopiedOrSorted) {
  const MemoryBudget memory(megabyte);
  LargeVector<int> numbers;
  numbers = LargeVector<int>(megabyte, memory);
  for (std::size_t i = 0; i < megabyte; ++i) numbers[i] = static_cast<int>(megabyte - i);
  auto copy = numbers;
  sort_large(copy, std::identity());
  EXPECT_TRUE(std::ranges::is_sorted(copy));
  EXPECT_EQ(memory.spilled_bytes(), 2 * megabyte * sizeof(int));
}

}  // namespace
}  // namespace prefetchlab
