#pragma once

#include <optional>
#include <vector>

#include "changes/arm_groups.hpp"
#include "experiment/workload.hpp"
#include "results/findings.hpp"

namespace prefetchlab::simulator {

/// Why a baseline's requests waited for the origin.
struct Misses {
  std::uint64_t uncacheable = 0;
  /// For URLs that nobody had asked for before, which no predictor can have learned.
  std::uint64_t first_time = 0;
  std::uint64_t repeated = 0;
};

/// The results of a group of arms. Savings are compared on the window's earlier half, so that the later half
/// tells what they are worth on traffic that they were not fitted to.
struct SweptGroup {
  changes::ArmGroup group;
  /// One for each arm, and so the baseline's first. Their clients are in groups.
  std::vector<results::ArmResult> results;
  Misses misses;
  /// Of a live sweep: the results of each repeat after the first.
  std::vector<std::vector<results::ArmResult>> repeats;
  /// Of a live sweep too, by arm: what the simulator gives as it ran, and at the log's own speed.
  std::vector<results::Comparison> simulated, at_own_speed;

  results::Intervals intervals(std::size_t arm) const {
    return results::bootstrap(results[arm].clients, results[0].clients, group.arms[0].conditions.seed);
  }
  results::Variation variation(std::size_t arm, results::Figure results::Comparison::* figure) const;

  results::Comparison earlier(std::size_t arm) const {
    return results::compare(results[arm].halves[0], results[0].halves[0]);
  }
  results::Comparison later(std::size_t arm) const {
    return results::compare(results[arm].halves[1], results[0].halves[1]);
  }

  /// The arms that save page latency and that no other beats in both that and traffic, cheapest first.
  /// A bound is never among them.
  std::vector<std::size_t> frontier() const;
  /// The arm that saves most on the earlier half, of those that keep within a budget of added traffic on
  /// both.
  std::optional<std::size_t> best_within(double budget) const;
};

/// Simulates every arm, on all cores.
std::vector<SweptGroup> sweep_groups(const experiment::Workload& workload,
                                     std::vector<changes::ArmGroup> groups);

}  // namespace prefetchlab::simulator
