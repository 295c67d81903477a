#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "cache/freshness.hpp"
#include "trace/access.hpp"

namespace prefetchlab::site {

/// Caching alone, in a cache of unlimited size that starts empty and keeps each copy while it is fresh. It
/// serves one owner after another.
class UnboundedCache {
 public:
  /// With this, every access but the first to each URL is a hit. No predictor does better that names only
  /// URLs that someone asked for before.
  static constexpr cache::Freshness forever{Duration::max()};

  UnboundedCache(cache::Freshness freshness, std::size_t urls) : freshness_(freshness), copies_(urls) {}

  void ask(UrlId url, TraceTime time, ClientId owner = 0, const cache::Version& version = {}) {
    auto& copy = copies_[url];
    if (copy.owner == owner && freshness_.is_fresh(copy.fetched, time, version)) {
      ++hits_;
    } else {
      copy = {time, owner};
    }
  }
  std::uint64_t hits() const { return hits_; }

 private:
  struct Copy {
    TraceTime fetched;
    ClientId owner = std::numeric_limits<ClientId>::max();
  };

  cache::Freshness freshness_;
  std::vector<Copy> copies_;
  std::uint64_t hits_ = 0;
};

/// With such a cache for each client.
std::uint64_t count_private_hits(const trace::ClientHistories& histories, cache::Freshness freshness,
                                 std::size_t urls);

}  // namespace prefetchlab::site
