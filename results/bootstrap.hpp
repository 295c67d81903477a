#pragma once

#include <cstdint>
#include <vector>

#include "results/arm_result.hpp"

namespace prefetchlab::results {

inline constexpr std::size_t bootstrap_resamples = 1000;
inline constexpr double interval_level = 0.95;
/// With fewer, resampling gives intervals that are far too narrow; with one, they would have no width.
inline constexpr std::size_t fewest_clients_for_interval = 10;

/// The ends of each figure's interval. A figure has none if some resample leaves it without a value.
struct Intervals {
  Comparison low, high;
};

/// The ends of the interval of one figure, from its values in `bootstrap_resamples` resamples.
std::pair<Figure, Figure> interval_of(std::vector<Figure> resamples);

/// A paired percentile bootstrap: each resample draws clients with replacement, and compares the two arms on
/// the same draw. Clients are the unit because one client's requests are far from independent.
/// The shares are by client. The same seed gives the same intervals.
Intervals bootstrap(const std::vector<Share>& arm, const std::vector<Share>& baseline, std::uint64_t seed);

/// The interval of one arm's own hit rate.
std::pair<Figure, Figure> bootstrap_hit_rate(const std::vector<Share>& arm, std::uint64_t seed);

/// Shares by client, added up by group of clients. Drawing whole groups gives the same intervals with less
/// work.
std::vector<Share> in_groups(const std::vector<Share>& clients);

/// The same as bootstrap() for the page latency of two groups of different clients, each of which is drawn
/// from by itself.
Intervals bootstrap_groups(const std::vector<Share>& group, const std::vector<Share>& baseline,
                           std::uint64_t seed);

}  // namespace prefetchlab::results
