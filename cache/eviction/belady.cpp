// Belady's MIN (1966). The copy whose next request is farthest off goes, even if that is the new one. For
// objects of one size, no policy has more hits.

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>

#include "cache/eviction/policy.hpp"

namespace prefetchlab::cache {
namespace {

class Belady final : public Cloned<Belady> {
 public:
  void foresee(const FutureRequests& future) override { future_ = &future; }
  bool may_refuse() const override { return true; }

  void add(UrlId url, std::uint64_t /*weight*/) override {
    order_.emplace(next_[url] = future_ != nullptr ? future_->next_for(url) : FutureRequests::never, url);
  }

  /// evict() notices a request that has passed, also one that a cache in front has answered.
  void use(UrlId /*url*/) override {}

  void remove(UrlId url) override { order_.erase({next_.extract(url).mapped(), url}); }

  UrlId evict() override {
    while (future_ != nullptr && order_.begin()->first <= future_->now) {
      const auto passed = order_.begin()->second;
      remove(passed);
      add(passed, 0);
    }
    const auto url = order_.rbegin()->second;
    remove(url);
    return url;
  }

 private:
  const FutureRequests* future_ = nullptr;
  absl::flat_hash_map<UrlId, std::uint64_t> next_;
  absl::btree_set<std::pair<std::uint64_t, UrlId>> order_;
};

}  // namespace

std::unique_ptr<EvictionPolicy> make_belady(std::uint64_t /*capacity*/) { return std::make_unique<Belady>(); }

}  // namespace prefetchlab::cache
