#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>

namespace prefetchlab::cache {

inline constexpr std::int32_t unknown_lifetime = -1;
/// The origin lets a copy be stored, but not used without asking it. No assumed lifetime overrides that.
inline constexpr std::int32_t always_revalidated = -2;

/// One state of an object's content. Versions are numbered from 0 in the order that the log shows them.
struct Version {
  /// In a request: whichever version is current at the request's time.
  static constexpr std::uint32_t current = std::numeric_limits<std::uint32_t>::max();

  std::uint32_t number = current;
  std::uint64_t size = 0;
  /// In seconds of trace time, as the log's evidence has it.
  std::int32_t lifetime = unknown_lifetime;
  /// Whether only a browser may keep it.
  bool is_private = false;
  /// An image, style sheet, script or font.
  bool is_asset = false;
  /// Whether it is an asset whose URL names its version.
  bool is_versioned = false;
  /// Whether browsers fetch it whole when their copies are stale. Otherwise one that does so has no copy.
  bool lacks_validator = false;
  /// In a request: whether the origin has it in a cache of its own at that moment, and so answers at once.
  bool is_premade = false;

  bool operator==(const Version& other) const { return number == other.number && size == other.size; }
  void serialize(auto& archive) {
    archive(number, size, lifetime, is_private, is_asset, is_versioned, lacks_validator, is_premade);
  }
};

/// How a logged request is replayed, and so what a right answer is.
struct Exchange {
  enum class Kind : std::uint8_t {
    /// A GET for all of a cacheable object. Only this kind puts a new copy into a cache.
    whole,
    /// Logged as 304: the client holds `version`, and asks whether it has changed.
    conditional,
    /// Logged as 206: asks for the first `bytes`.
    range,
    /// The client gave up after `bytes`.
    cut_short,
    /// No cache may answer it or keep the answer, which has the logged `status` and `bytes`.
    one_off
  };

  Kind kind = Kind::whole;
  std::uint16_t status = 200;
  /// The body that the client takes from the origin.
  std::uint64_t bytes = 0;
  Version version;

  bool cacheable() const { return kind != Kind::one_off; }
  void serialize(auto& archive) { archive(kind, status, bytes, version); }
};

/// What a cache or the origin answers.
struct Reply {
  std::uint16_t status = 0;
  std::uint64_t bytes = 0;
  Version version;
};

/// What a cache that holds `version` answers.
inline Reply reply_from_copy(const Exchange& asked, Version version) {
  using Kind = Exchange::Kind;
  if (asked.kind == Kind::conditional && version.number <= asked.version.number)
    return {304, 0, asked.version};
  if (asked.kind == Kind::conditional || asked.kind == Kind::whole) return {200, version.size, version};
  return {asked.status, std::min(asked.bytes, version.size), version};
}

}  // namespace prefetchlab::cache
