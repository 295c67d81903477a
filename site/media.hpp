#pragma once

#include <vector>

#include "trace/pages.hpp"

namespace prefetchlab::site {

/// What an object is, as far as that decides how a browser loads it and how it could be made smaller.
enum class Medium : std::uint8_t {
  other,
  html,
  style,
  script,
  /// JSON, XML and plain text.
  data,
  svg,
  font,
  jpeg,
  png,
  /// In a format that is already good, or from a service that chooses one.
  modern_image,
  other_image
};

inline bool is_text(Medium medium) { return medium >= Medium::html && medium <= Medium::svg; }
inline bool is_image(Medium medium) { return medium == Medium::svg || medium >= Medium::jpeg; }
inline bool can_become_webp(Medium medium) {
  return medium >= Medium::jpeg && medium <= Medium::modern_image;
}

/// By URL.
std::vector<Medium> find_media(const trace::Trace& trace, const trace::Parts& parts);

}  // namespace prefetchlab::site
