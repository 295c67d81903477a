#include <algorithm>
#include <array>

#include "base/lists.hpp"
#include "cache/eviction/policy.hpp"

namespace prefetchlab::cache {

std::span<const EvictionType> eviction_types() {
  static constexpr auto types = std::to_array<EvictionType>({
      {"lru", make_lru},
      {"fifo", make_fifo},
      {"lfuda", make_lfuda},
      {"gdsf", make_gdsf},
      {"sieve", make_sieve},
      {"s3-fifo", make_s3_fifo},
      {"belady", make_belady, true},
  });
  return types;
}

std::uint8_t Eviction::find(std::string_view name) {
  return &find_named(eviction_types(), "policy", name, &EvictionType::name) - eviction_types().data();
}

OwnedPolicy Eviction::make(std::uint64_t capacity) const {
  if (ranks_prefetches_low) return OwnedPolicy(with_probation(type().make(capacity), capacity));
  return OwnedPolicy(place == 0 ? nullptr : type().make(capacity));
}

std::uint64_t FutureRequests::next_for(UrlId url) const {
  if (url >= of_url.size()) return never;
  const auto next = std::ranges::upper_bound(of_url[url], now);
  return next == of_url[url].end() ? never : *next;
}

}  // namespace prefetchlab::cache
