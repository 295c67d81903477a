#pragma once

#include <vector>

#include "base/renumbering.hpp"
#include "base/string_table.hpp"
#include "base/time.hpp"

namespace prefetchlab::agent {

/// How much each URL has lately been asked for, measured in its own lifetimes. It has no clock.
class UseRates {
 public:
  void note(UrlId url, TraceTime time, Duration lifetime);
  /// The chance that the URL is asked for within one lifetime from `time`.
  double chance(UrlId url, TraceTime time, Duration lifetime) const;
  void renumber(const Renumbering& urls) { urls.move_items(uses_); }

 private:
  /// A use is counted only a lifetime after the one before, as a cache would fetch. So one visitor's reloads,
  /// or a burst that is over, do not pass for steady demand.
  struct Uses {
    TraceTime first = TraceTime::max();
    TraceTime last;
    /// As of `last`, fading, and without the first, which only shows that the URL exists.
    float count = 0;
  };

  std::vector<Uses> uses_;
};

}  // namespace prefetchlab::agent
