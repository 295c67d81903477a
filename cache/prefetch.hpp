#pragma once

#include <optional>

#include "cache/cache_model.hpp"

namespace prefetchlab::cache {

/// A prefetch that has been decided on.
struct Prefetch {
  UrlId url = 0;
  ClientId client = 0;
  TraceTime decided;
  /// Its place in its prediction, from 1.
  std::uint32_t rank = 1;
  /// Whether it renews a copy that is still fresh.
  bool refreshes = false;
  /// Set if nobody has asked for its URL yet: the logged time of the request that led to it.
  std::optional<TraceTime> guessed_at;
};

struct PrefetchLimits {
  /// Prefetches that may be under way, and that may wait.
  std::uint64_t concurrency = 0;
  std::uint64_t queue = 0;
  void serialize(auto& archive) { archive(concurrency, queue); }
};

}  // namespace prefetchlab::cache
