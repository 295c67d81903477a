#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cache/freshness.hpp"
#include "trace/access.hpp"

namespace prefetchlab::cache {

/// For a predictor that names only URLs that someone asked for before, at best every
/// access but the first to each URL is a hit. This is their number.
std::uint64_t count_repeats(std::span<const trace::Access> accesses);

/// The hits of caching alone, with caches of unlimited size that start empty and keep each copy while it is
/// fresh: one cache for all, or one for each client.
std::uint64_t count_shared_hits(std::span<const trace::Access> accesses, Freshness freshness);
std::uint64_t count_private_hits(std::span<const trace::Access> accesses, Freshness freshness);

/// The same for one cache, where each URL has the lifetime of its version in `by_url`.
std::uint64_t count_shared_hits(std::span<const trace::Access> accesses, Freshness freshness,
                                const std::vector<Version>& by_url);

}  // namespace prefetchlab::cache
