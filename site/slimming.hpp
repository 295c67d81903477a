#pragma once

#include <cstdint>
#include <string>

#include "site/shadow.hpp"

namespace prefetchlab::site {

struct Site;

/// The ways in which an arm makes a site's objects smaller.
struct Slimming {
  enum class Text : std::uint8_t { none, shown_plain, not_shown_compressed };

  /// The text that is compressed.
  Text text = Text::none;
  /// If it is not 0, the images of pages become WebP of at most this size.
  std::uint64_t largest_image = 0;

  bool operator==(const Slimming&) const = default;
};

/// What the figures of an arm rest on.
struct Evidence {
  /// `log`, `files` or `assumed`.
  std::string source = "log";
  /// For people; empty if all sizes are the log's.
  std::string detail;
};

/// Gives the objects of `shadow`, which is a copy of the site's, their new sizes.
Evidence slim_down(const Site& site, const Slimming& slimming, Shadow& shadow);

}  // namespace prefetchlab::site
