#pragma once

#include <cstddef>

#include "cache/cache_model.hpp"
#include "experiment/workload.hpp"
#include "site/copies_met.hpp"

namespace prefetchlab::experiment {

/// For a sample of visitors: what the other visitors of the log leave in the cache that all share.
class OtherVisitors {
 public:
  /// The workload's site is an excerpt, and outlives this.
  OtherVisitors(const Workload& workload, const Conditions& conditions);

  /// Gives the cache what the request at `index` finds there in the whole log. A prefetched copy stays.
  void fill(cache::CacheModel& cache, std::size_t index, TraceTime time) const;

 private:
  const Workload& workload_;
  const site::Excerpt& excerpt_;
  const site::CopiesMet* copies_;
};

}  // namespace prefetchlab::experiment
