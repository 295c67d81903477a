#pragma once

#include <vector>

#include "cache/freshness.hpp"
#include "experiment/workload.hpp"
#include "site/cache_rules.hpp"

namespace prefetchlab::advice {

struct WarmObject {
  UrlId url = 0;
  std::uint64_t bytes = 0;
  /// That a visitor asks for it while its copy is fresh, and within a day.
  double chance = 0;
};

struct WarmList {
  /// Those that spare the most misses for their bytes are first.
  std::vector<WarmObject> objects;
  std::uint64_t bytes = 0;
  /// Objects that would have been worth fetching, but that are not safe to.
  std::uint64_t unsafe = 0;
};

/// What to fetch into a new shared cache at the log's end, within `budget` bytes.
WarmList choose_warm_list(const site::Visits& visits, const site::CacheRules& rules,
                          const cache::Freshness& freshness, std::uint64_t budget);

}  // namespace prefetchlab::advice
