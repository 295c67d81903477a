#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace prefetchlab::cache {

/// What the headers of an answer tell a cache.
struct CacheControl {
  bool no_store = false;
  bool is_private = false;
  bool sets_cookie = false;
  /// No copy can be used without asking the origin again, whatever its age.
  bool never_fresh = false;

  bool is_public = false;
  /// In seconds: for any cache, and for a shared one.
  std::optional<std::int32_t> max_age;
  std::optional<std::int32_t> shared_max_age;

  void take_header(std::string_view name, std::string_view value);

  std::optional<std::int32_t> age_limit(bool in_browser) const {
    return in_browser || !shared_max_age ? max_age : shared_max_age;
  }
  /// Whether a stored copy may be used only after the origin has confirmed it (RFC 9111, 5.2.2.1
  /// and 5.2.2.4).
  bool needs_revalidation(bool in_browser) const { return never_fresh || age_limit(in_browser) == 0; }
  /// Whether the lab's origin has marked the answer as one that was cut short.
  bool marks_cut() const { return is_private && !max_age; }
  /// Whether the answer is for its own client alone.
  bool is_personal() const { return no_store || is_private || sets_cookie; }
  /// Whether a shared cache can answer another request with it.
  bool is_shareable() const { return !is_personal() && !needs_revalidation(false); }
};

}  // namespace prefetchlab::cache
