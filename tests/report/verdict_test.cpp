#include <gtest/gtest.h>

#include "results/verdict.hpp"

namespace prefetchlab::results {
namespace {

TEST(OneVerdict, NeedsAUsefulSavingAndAnIntervalClearOfZero) {
  EXPECT_EQ(verdict_on({0.01, 0.001, 0.02}), Verdict::gain);
  EXPECT_EQ(verdict_on({0.009, 0.008, 0.01}), Verdict::no_gain);
  EXPECT_EQ(verdict_on({0.3, 0., 0.6}), Verdict::no_gain);
  EXPECT_EQ(verdict_on({0.3}), Verdict::uncertain);
  EXPECT_EQ(verdict_on({-0.05, -0.09, -0.01}), Verdict::loss);
  EXPECT_EQ(verdict_on({-0.05, -0.11, 0.01}), Verdict::no_gain);
  EXPECT_EQ(verdict_on({}), Verdict::no_gain);
}

}  // namespace
}  // namespace prefetchlab::results
