#pragma once

#include <array>
#include <cstdint>

namespace prefetchlab::cache {

/// Why a cache had no fresh copy of an object that it may keep.
enum class MissCause : std::uint8_t {
  /// It has never had one.
  first_request,
  expired,
  /// It had no room, or was emptied.
  evicted
};

/// The requests that waited for the origin.
struct Misses {
  /// Of MissCause, and then of those that no cache may answer.
  static constexpr std::array names{"first_request", "expired", "evicted", "uncacheable"};

  std::array<std::uint64_t, names.size()> counts{};

  std::uint64_t& operator[](MissCause cause) { return counts.at(static_cast<std::size_t>(cause)); }
  std::uint64_t& uncacheable() { return counts.back(); }
};

}  // namespace prefetchlab::cache
