#pragma once

#include "results/arm_result.hpp"

namespace prefetchlab::results {

/// A smaller share of latency saved is no reason to change anything.
inline constexpr double least_useful_saving = 0.01;

enum class Verdict {
  gain,
  no_gain,
  loss,
  /// There is a difference, and no interval to tell it from chance.
  uncertain,
  not_valid,
  /// The run was cut off, or has nothing to compare.
  none
};

/// A share of latency saved, and the ends of its interval.
struct Saving {
  Figure share, low, high;
};

/// The rule of every command: a gain is a useful saving whose whole interval is above zero.
Verdict verdict_on(const Saving& saving);

}  // namespace prefetchlab::results
