#pragma once

#include <array>

#include "cache/cache_control.hpp"
#include "site/safety.hpp"
#include "site/url_patterns.hpp"

namespace prefetchlab::site {

/// Which caches may keep an object.
enum class Cacheability : std::uint8_t { shared, only_browser, none };

inline constexpr auto cacheability_names = std::to_array<std::string_view>({"shared", "private", "no"});

/// What the sizes of an object's downloads show.
enum class Sizes : std::uint8_t {
  too_few,
  steady,
  /// They differ by a few bytes between visitors, as when a page holds a token for each.
  with_token,
  /// Nearly each is another.
  generated
};

/// What the log shows of one URL's successful GETs.
struct CacheEvidence {
  /// The most usual one.
  std::optional<cache::CacheControl> control;
  /// What the cache that wrote the log did.
  bool was_hit = false;
  bool always_passed = false;
  /// A 304 was logged, so some cache kept the object.
  bool revalidated = false;
  Sizes sizes = Sizes::too_few;
  bool is_api = false;
};

/// Decides which caches may keep an object: by the user's patterns, then by what the log shows, then by the
/// look of the URL.
struct CacheRules {
  UrlPatterns patterns;
  SafetyRules safety;

  /// `url` is as the trace has it.
  Cacheability judge(std::string_view url, const CacheEvidence& evidence);
  /// The same without asking whether the URL looks personal, for a caller that asks `safety` anyway.
  bool may_be_shared(std::string_view url, const CacheEvidence& evidence = {});
};

}  // namespace prefetchlab::site
