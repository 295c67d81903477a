#pragma once

#include "base/json.hpp"
#include "results/bootstrap.hpp"
#include "results/verdict.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::advice {

/// What deployed rules have done for a site's visitors, as their beacons tell in its log.
struct Measurement {
  struct Group {
    std::uint64_t visitors = 0;
    std::uint64_t pages = 0;
    /// Means: until a page's last byte, which is what advise forecasts, and until its load event.
    results::Figure page_latency_ms, load_ms;
  };

  using Saving = results::Saving;

  Group rules, holdout;
  Saving page_latency, load;
  /// Those that the log shows, or else those that the rules offered, of which a browser may skip some.
  std::uint64_t prefetches = 0;
  bool prefetches_are_logged = false;
  std::uint64_t used = 0;
  std::vector<std::string> warnings;

  /// A log without a beacon is an InputError. Machines that name themselves have to be marked.
  static Measurement of(const trace::Trace& trace, std::uint64_t seed);

  /// Document rules offer no list of pages, so only the log can show their prefetches.
  bool are_prefetches_known() const {
    return prefetches_are_logged || prefetches >= std::max<std::uint64_t>(used, 1);
  }
  std::uint64_t wasted() const { return prefetches - std::min(used, prefetches); }
  std::string answer() const;
  Json json() const;
  std::string text() const;
};

}  // namespace prefetchlab::advice
