// The copy that was least recently used goes.

#include "cache/eviction/queue_policy.hpp"

namespace prefetchlab::cache {
namespace {

class Lru final : public Cloned<Lru, QueuePolicy> {
 public:
  void use(UrlId url) override { queue_.use(url); }
};

}  // namespace

std::unique_ptr<EvictionPolicy> make_lru(std::uint64_t /*capacity*/) { return std::make_unique<Lru>(); }

}  // namespace prefetchlab::cache
