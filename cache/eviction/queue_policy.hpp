#pragma once

#include "cache/eviction/policy.hpp"
#include "cache/lru_cache.hpp"

namespace prefetchlab::cache {

/// Copies in the order in which they came, each with a mark. Unless a policy does more, the oldest goes.
class QueuePolicy : public EvictionPolicy {
 public:
  void add(UrlId url, std::uint64_t weight) override { queue_.store(url, weight, false); }
  void remove(UrlId url) override { queue_.erase(url); }
  UrlId evict() override {
    const auto url = queue_.oldest();
    queue_.erase(url);
    return url;
  }

 protected:
  LruCache<bool> queue_;
};

}  // namespace prefetchlab::cache
