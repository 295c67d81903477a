// Greedy-Dual-Size-Frequency (Cherkasova, 1998). A copy is worth its uses divided by its size.

#include <algorithm>

#include "cache/eviction/greedy_dual.hpp"

namespace prefetchlab::cache {
namespace {

class Gdsf final : public Cloned<Gdsf, GreedyDual> {
 public:
  bool may_refuse() const override { return true; }

 private:
  double worth(std::uint32_t uses, std::uint64_t weight) const override {
    return uses / static_cast<double>(std::max<std::uint64_t>(weight, 1));
  }
};

}  // namespace

std::unique_ptr<EvictionPolicy> make_gdsf(std::uint64_t /*capacity*/) { return std::make_unique<Gdsf>(); }

}  // namespace prefetchlab::cache
