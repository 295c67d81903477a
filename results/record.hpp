#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "base/time.hpp"
#include "cache/cache_model.hpp"

namespace prefetchlab::results {

enum class Outcome : std::uint8_t {
  // Of a demand request.
  hit,
  prefetch_hit,
  prefetch_late,
  miss,
  uncacheable,
  // Of either kind.
  error,
  // Of a prefetch.
  used,
  late,
  wasted,
  redundant
};

inline constexpr std::array demand_outcomes{Outcome::hit,  Outcome::prefetch_hit, Outcome::prefetch_late,
                                            Outcome::miss, Outcome::uncacheable,  Outcome::error};

constexpr std::size_t index_of(Outcome outcome) { return static_cast<std::size_t>(outcome); }

constexpr bool is_hit(Outcome outcome) { return outcome == Outcome::hit || outcome == Outcome::prefetch_hit; }

constexpr const char* name_of(Outcome outcome) {
  constexpr std::array names{"hit",   "prefetch_hit", "prefetch_late", "miss",   "uncacheable",
                             "error", "used",         "late",          "wasted", "redundant"};
  return names[index_of(outcome)];
}

/// What became of one demand request or one prefetch. Times count from the start of the window.
struct RequestRecord {
  Outcome outcome = Outcome::error;
  /// Whether it caused a fetch from the origin.
  bool fetched = false;
  /// Whether it crossed the access link.
  bool crossed_access = false;
  /// Of a demand request that waited for the origin. Only a simulation tells.
  cache::MissCause miss_cause = cache::MissCause::first_request;
  std::uint16_t status = 0;
  /// For a demand request, its place in the window; for a prefetch, its place in its prediction, from 1.
  std::uint32_t number = 0;
  cache::PrefetchId prefetch = cache::no_prefetch;
  ClientId client = 0;
  UrlId url = no_url;
  /// For a guess at a URL that the log lacks, and whose `url` is none. It lasts as long as the arm runs.
  std::string_view unlogged_url;
  /// The body that its sender got.
  std::uint64_t bytes = 0;
  /// What the origin sent for it, which for a revalidated copy is nothing.
  std::uint64_t origin_bytes = 0;
  /// With the hints that came with it.
  std::uint64_t access_bytes = 0;
  Duration planned{};
  /// When it was both due and had a connection to use.
  Duration ready{};
  Duration sent{};
  Duration first_byte{};
  Duration done{};

  bool is_prefetch() const { return prefetch != cache::no_prefetch; }
};

/// One page view that has ended. Its times count from when it was due.
struct PageRecord {
  /// From the start of the window.
  Duration planned = Duration::max();
  Duration first_byte{};
  Duration first_paint{};
  Duration latency{};
  /// What its requests got.
  std::uint64_t bytes = 0;
  std::uint32_t requests = 0;
  /// Of the document, after any redirects.
  UrlId url = no_url;
};

}  // namespace prefetchlab::results
