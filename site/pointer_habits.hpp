#pragma once

#include "browser/pointer.hpp"
#include "trace/pages.hpp"

namespace prefetchlab::site {

/// How a site's visitors point at links before they click them. It is measured from the beacon's reports, or
/// else from the prefetches that the log marks with Sec-Purpose, and assumed where the log has too few of
/// both.
struct PointerHabits {
  /// Of the requests before the index `end`.
  static PointerHabits of(const trace::Trace& trace, const trace::Parts& parts, std::size_t end);

  const browser::PointerHabit& of_browser(std::string_view agent) const {
    return browser::is_touch_device(agent) ? touch : mouse;
  }
  bool is_measured() const { return clicks > 0; }
  /// For people.
  std::string text() const;

  browser::PointerHabit mouse = browser::usual_mouse, touch = browser::usual_touch;
  /// Those that something was measured on.
  std::uint64_t clicks = 0;
};

/// Whether the log's browsers already prefetch a good part of the pages that they open.
bool prefetches_already(const trace::Trace& trace, const trace::Parts& parts);

}  // namespace prefetchlab::site
