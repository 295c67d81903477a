#pragma once

#include "base/time.hpp"
#include "cache/exchange.hpp"

namespace prefetchlab::cache {

/// The most that an option may give as a lifetime.
inline constexpr Duration longest_lifetime = 3650 * 24h;

/// How long after it expires a copy may still be served, of the `allowed` time. RFC 9111, 4.2.4, rules that
/// out for one that is always revalidated.
inline Duration time_to_serve_stale(const Version& version, Duration allowed) {
  return version.lifetime == always_revalidated ? 0s : allowed;
}

/// How long a cached copy may be used without asking the origin, in trace time.
struct Freshness {
  Duration ttl = 24h;
  /// Whether an object's own lifetime, where the log shows one, takes the place of `ttl`.
  bool from_log = false;
  /// An asset stays fresh at least this long.
  Duration asset_ttl{};
  /// So does one whose URL names its version. It counts only beside an `asset_ttl`.
  Duration versioned_ttl{};

  Duration least_lifetime(const Version& version) const {
    return !version.is_asset ? 0s : version.is_versioned ? std::max(asset_ttl, versioned_ttl) : asset_ttl;
  }

  Duration lifetime(const Version& version) const {
    Duration own = from_log && version.lifetime >= 0 ? version.lifetime * 1s : ttl;
    if (version.lifetime == always_revalidated) own = 0s;
    return std::max(own, least_lifetime(version));
  }
  /// What remains at `time` of the lifetime of a copy that was fetched, or last revalidated, at `fetched`.
  Duration left(TraceTime fetched, TraceTime time, const Version& version = {}) const {
    return lifetime(version) - (time - fetched);
  }
  bool is_fresh(TraceTime fetched, TraceTime time, const Version& version = {}) const {
    return left(fetched, time, version) > 0s;
  }

  void serialize(auto& archive) { archive(ttl, from_log, asset_ttl, versioned_ttl); }
};

}  // namespace prefetchlab::cache
