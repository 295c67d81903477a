#include "prefetch-agent/use_rates.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "base/random.hpp"

namespace prefetchlab::agent {
namespace {

TEST(UseRates, GivesThePoissonChanceOfRequestsThatComeAtRandom) {
  for (const double in_a_lifetime : {0.1, 0.3, 1.}) {
    Random random(1);
    UseRates rates;
    double next = 0;
    double sum = 0;
    constexpr int lifetimes = 20'000;
    for (int second = 60; second <= 60 * lifetimes; second += 60) {
      for (; next < second; next += random.exponential(60 / in_a_lifetime))
        rates.note(0, TraceTime(from_seconds(next)), 60s);
      sum += rates.chance(0, TraceTime(second * 1s), 60s);
    }
    EXPECT_NEAR(sum / lifetimes, 1 - std::exp(-in_a_lifetime), 0.03) << in_a_lifetime;
  }
}

TEST(UseRates, TakesNoBurstForSteadyDemand) {
  UseRates rates;
  for (int second = 0; second < 50; ++second) rates.note(0, TraceTime(second * 1s), 60s);
  EXPECT_EQ(rates.chance(0, TraceTime(59s), 60s), 0);
}

}  // namespace
}  // namespace prefetchlab::agent
