// The copy that came first goes, however much it is used.

#include "cache/eviction/queue_policy.hpp"

namespace prefetchlab::cache {
namespace {

class Fifo final : public Cloned<Fifo, QueuePolicy> {
 public:
  void use(UrlId /*url*/) override {}
};

}  // namespace

std::unique_ptr<EvictionPolicy> make_fifo(std::uint64_t /*capacity*/) { return std::make_unique<Fifo>(); }

}  // namespace prefetchlab::cache
