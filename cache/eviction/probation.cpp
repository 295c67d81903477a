#include "cache/eviction/policy.hpp"
#include "cache/lru_cache.hpp"

namespace prefetchlab::cache {
namespace {

/// Prefetched copies wait in a queue of their own. While they take more than a tenth of the cache, the oldest
/// of them goes before any other copy. With no such room, each prefetch would push out the one before it.
class Probation final : public Cloned<Probation> {
 public:
  Probation(std::unique_ptr<EvictionPolicy> policy, std::uint64_t capacity)
      : policy_(std::move(policy)), share_(capacity / 10) {}

  void foresee(const FutureRequests& future) override { policy_->foresee(future); }
  bool may_refuse() const override { return policy_->may_refuse(); }
  void add_prefetched(UrlId url, std::uint64_t weight) override { unused_.store(url, weight, true); }

  void add(UrlId url, std::uint64_t weight) override {
    policy_->add(url, weight);
    ++others_;
  }

  void use(UrlId url) override {
    if (unused_.peek(url) == nullptr) return policy_->use(url);
    add(url, unused_.weight_of(url));
    unused_.erase(url);
  }

  void remove(UrlId url) override {
    if (unused_.peek(url) != nullptr) return unused_.erase(url);
    policy_->remove(url);
    --others_;
  }

  UrlId evict() override {
    if (unused_.weight() <= share_ && others_ > 0) {
      --others_;
      return policy_->evict();
    }
    const auto url = unused_.oldest();
    unused_.erase(url);
    return url;
  }

 private:
  OwnedPolicy policy_;
  std::uint64_t share_;
  LruCache<bool> unused_;
  /// The copies that `policy_` has.
  std::size_t others_ = 0;
};

}  // namespace

std::unique_ptr<EvictionPolicy> with_probation(std::unique_ptr<EvictionPolicy> policy,
                                               std::uint64_t capacity) {
  return std::make_unique<Probation>(std::move(policy), capacity);
}

}  // namespace prefetchlab::cache
