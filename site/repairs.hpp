#pragma once

#include "cache/freshness.hpp"

namespace prefetchlab::site {

struct Site;

/// The ways in which an arm changes what a site's pages ask for, and how its origin answers.
struct Repairs {
  // Each mends a fault of faults/faults.hpp.
  bool missing_objects = false;
  bool redirects = false;
  bool unstable_urls = false;
  bool tracked_urls = false;
  /// The origin keeps a slow page for this long, in trace time.
  Duration page_cache{};
  /// Whether a shared cache may keep only assets.
  bool keeps_pages_private = false;

  bool operator==(const Repairs&) const = default;
};

/// `site` is a copy for one arm, whose browsers keep objects by `freshness`.
void repair(Site& site, const Repairs& repairs, const cache::Freshness& freshness);

}  // namespace prefetchlab::site
