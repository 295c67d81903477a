// LFU with dynamic ageing (Arlitt and others, 2000). A copy is worth the number of its uses.

#include "cache/eviction/greedy_dual.hpp"

namespace prefetchlab::cache {
namespace {

class Lfuda final : public Cloned<Lfuda, GreedyDual> {
  double worth(std::uint32_t uses, std::uint64_t /*weight*/) const override { return uses; }
};

}  // namespace

std::unique_ptr<EvictionPolicy> make_lfuda(std::uint64_t /*capacity*/) { return std::make_unique<Lfuda>(); }

}  // namespace prefetchlab::cache
