#pragma once

#include <absl/functional/function_ref.h>

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cache/freshness.hpp"
#include "trace/access.hpp"

namespace prefetchlab::agent {

/// What a predictor may know of the arrangement that it works in.
struct Surroundings {
  /// Whether all clients share the cache that is prefetched into, or each has its own.
  bool shared_cache = true;
  /// Of the path that a prefetch spares its client.
  Duration round_trip = 200ms;
  std::uint64_t bits_per_second = 100'000'000;
  cache::Freshness freshness;
  /// The start of the window. A saved model that has learned from this time or later is refused.
  TraceTime window_start = TraceTime::max();
  /// Where a long history's last part begins, which is enough for all that needs only recent evidence.
  TraceTime recent_history = TraceTime::min();
  /// Whether a page's objects are asked for as soon as it has come, whatever their logged times.
  bool page_paced = false;
  /// Whether a browser's prefetches share one connection with its own requests, and so cannot be paused.
  bool multiplexed = false;
  /// Whether only what the rule of safety allows is prefetched, as from a real site.
  bool only_safe = false;
  /// Those that a way of guessing URLs has to have been right for, and who have to have reached a safe URL.
  std::uint64_t fewest_people = 1;
  /// The user's patterns for that rule, each with whether it allows.
  std::vector<std::pair<std::string, bool>> safety_patterns;
  /// How long before a copy expires a refresh has to begin, to be in time.
  Duration refresh_lead = 2s;
  /// Whether the cache fetches all of an object to refresh it, where others ask if it has changed.
  bool refreshes_whole = false;
  /// The names of the clients, which outlive the predictor. A saved model of each client's own history is
  /// matched to a log by them, and is refused without them.
  const StringTable* clients = nullptr;
  /// If it is set, it puts a saved model's URLs, which are as a log has them, into the form that is used
  /// here.
  std::string (*url_form)(std::string_view url) = nullptr;

  /// The id of a URL that a predictor has guessed, if it may be fetched. Without this, only URLs that have
  /// been seen are named.
  std::function<std::optional<UrlId>(std::string_view url)> add_url;
  /// Where `add_url` puts new URLs if the log's table is a constant. Their ids follow those of that table.
  const StringTable* unlogged_urls = nullptr;

  void serialize(auto& archive) {
    archive(shared_cache, round_trip, bits_per_second, freshness, window_start, recent_history, page_paced,
            multiplexed, only_safe, fewest_people, safety_patterns, refresh_lead, refreshes_whole);
  }
};

/// What is known, at one access, of the cache that is prefetched into.
struct CacheState {
  /// Whether the access found no copy there and none under way, and so was fetched.
  bool missed = true;
  /// Whether a fresh copy of a URL is there, or is already queued or under way.
  absl::FunctionRef<bool(UrlId)> holds;
  /// Whether a copy that is not fresh is there, so that a fetch may only renew it.
  absl::FunctionRef<bool(UrlId)> holds_stale = holds_none;
  /// Whether the access missed, and only renewed such a copy.
  bool renewed = false;

  static bool holds_none(UrlId) { return false; }
};

}  // namespace prefetchlab::agent
