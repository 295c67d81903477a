#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "results/record.hpp"

namespace prefetchlab::results {

/// A figure that has no value when its denominator is zero.
using Figure = std::optional<double>;

Figure ratio(Figure numerator, Figure denominator);
/// value / baseline - 1.
Figure increase(Figure value, Figure baseline);
/// 1 - value / baseline.
Figure saving(Figure value, Figure baseline);

struct Traffic {
  std::uint64_t requests = 0;
  std::uint64_t bytes = 0;
};

/// In milliseconds. A percentile is the nearest rank, and so a value that was measured.
struct Spread {
  Figure mean, p50, p75, p90, p99, max;
};

struct PrefetchCounts {
  std::uint64_t issued = 0;
  /// Those that went beyond the cache, and their bytes.
  std::uint64_t fetched = 0;
  std::uint64_t bytes = 0;
  /// Those that a request used, in time or late.
  std::uint64_t used = 0;
  std::uint64_t late = 0;
  std::uint64_t used_bytes = 0;
  std::uint64_t used_ranks = 0;
  std::uint64_t wasted = 0;
  std::uint64_t wasted_bytes = 0;
  /// Of the wasted ones, the guesses at something that did not exist.
  std::uint64_t not_found = 0;
  std::uint64_t errors = 0;
  /// Never sent, because the queue was full.
  std::uint64_t dropped = 0;
};

/// Of the machines' requests, where only people are measured. They count in no figure, but in the checks.
struct UnmeasuredCounts {
  std::uint64_t requests = 0;
  std::uint64_t errors = 0;
  Traffic origin;
};

/// The totals that are known at any moment of a run.
struct ArmCounts {
  std::uint64_t requests = 0;
  std::array<std::uint64_t, demand_outcomes.size()> outcomes{};
  std::array<Duration, demand_outcomes.size()> waited{};
  /// Only a simulation tells.
  std::optional<cache::Misses> misses;
  std::uint64_t bytes = 0;
  std::uint64_t hit_bytes = 0;
  Traffic origin;
  Traffic access;
  PrefetchCounts prefetches;
  UnmeasuredCounts unmeasured;
  std::uint64_t model_nodes = 0;
  std::uint64_t model_bytes = 0;

  std::uint64_t ended() const { return requests + unmeasured.requests; }
  std::uint64_t of(Outcome outcome) const { return outcomes[index_of(outcome)]; }
  std::uint64_t hits() const { return of(Outcome::hit) + of(Outcome::prefetch_hit); }
};

/// The totals for a share of the requests: those of a client, or of a part of the window.
struct Share {
  /// Without errors.
  std::uint64_t requests = 0;
  std::uint64_t hits = 0;
  Duration waited{};
  std::uint64_t pages = 0;
  Duration waited_for_pages{};
  std::uint64_t traffic_bytes = 0;

  Figure hit_rate() const { return ratio(hits, requests); }
  Figure latency() const { return ratio(to_milliseconds(waited), requests); }
  Figure page_latency() const { return ratio(to_milliseconds(waited_for_pages), pages); }
};

/// What was measured of a live arm's WAN.
struct LinkFigures {
  std::optional<double> round_trip_before_ms;
  std::optional<double> round_trip_after_ms;
  std::uint64_t packets = 0;
  /// By the link's losses and its full queues together.
  std::uint64_t dropped = 0;
  /// Packets that wait in its queues now.
  std::uint64_t queued = 0;
  std::uint64_t dropped_by_queue = 0;
  std::string back_end;
  std::string congestion_control;
  /// The same of the access link, over all clients; null if there is none.
  std::shared_ptr<const LinkFigures> access;
};

/// One thing that has to hold for a result to be trusted.
struct Check {
  std::string name;
  bool passed = false;
  /// What was measured and, if it failed, what to do.
  std::string detail;
};

struct Arm {
  std::string name;
  /// As the user wrote it; `none` for caching alone.
  std::string predictor = "none";
  /// With every key written out.
  std::string resolved_predictor = "none";
  /// Whether the predictor sees the future.
  bool is_bound = false;
  /// As --change takes it, with every key written out; empty for none.
  std::string change;

  /// Whether browsers prefetch the links that their visitors point at, which needs no predictor.
  bool follows_pointer = false;

  bool has_predictor() const { return predictor != "none"; }
  bool prefetches() const { return has_predictor() || follows_pointer; }
  bool only_prefetches() const { return prefetches() && change.empty(); }
};

/// Where every client's totals are too many to keep, clients are dealt out by their ids into this many
/// groups.
inline constexpr std::size_t client_groups = 256;

/// Pairs of numbers, for a chart.
using Curve = std::vector<std::pair<double, double>>;

struct ArmResult {
  Arm arm;
  ArmCounts counts;
  /// On the link that prefetching is paid for: the access link for browsers, else the origin's.
  Traffic traffic;
  /// Requests for cacheable objects that are too large for the proxy to keep.
  Traffic too_large;
  /// The audience's requests that its changes have made needless, and that it has not sent.
  std::uint64_t spared_requests = 0;
  Spread latency;
  Spread page_latency;
  /// Of pages.
  Spread first_byte, first_paint;
  Spread lateness;
  /// By client.
  std::vector<Share> clients;
  /// The earlier and the later half of the window's requests.
  std::array<Share, 2> halves;
  /// The pages of the later half, by group of clients.
  std::vector<Share> later_groups;
  /// Milliseconds, and the share of requests that took no longer.
  Curve latency_distribution;
  /// Seconds into the replay, and the mean latency in milliseconds of the requests around then.
  Curve latency_over_time;
  Figure path_utilisation;
  std::optional<LinkFigures> link;
  std::vector<Check> checks;
  /// Its predictor's and its lab's.
  std::vector<std::string> warnings;
  /// What its objects' sizes rest on: `log`, `files` or `assumed`, and for people how far.
  std::string evidence = "log";
  std::string evidence_detail;

  std::uint64_t pages() const { return halves[0].pages + halves[1].pages; }
  Figure hit_rate() const { return ratio(counts.hits(), counts.requests); }
  /// Wholly, or in part because the prefetch was late.
  Figure served_by_prefetch() const {
    return ratio(counts.of(Outcome::prefetch_hit) + counts.of(Outcome::prefetch_late), counts.requests);
  }
  Figure precision() const { return ratio(counts.prefetches.used, counts.prefetches.fetched); }
  Figure recall() const { return ratio(counts.prefetches.used, counts.requests); }
  Figure mean_latency(Outcome outcome) const {
    return ratio(to_milliseconds(counts.waited[index_of(outcome)]), counts.of(outcome));
  }
  bool has_passed_checks() const { return std::ranges::all_of(checks, &Check::passed); }
};

struct Comparison {
  Figure hit_rate_gain, latency_saved, page_latency_saved, traffic_increase, object_traffic_increase;
};

/// What arms are judged by: the latency of pages, or that of requests where the baseline has no pages.
inline Figure Comparison::* main_saving(const ArmResult& baseline) {
  return baseline.page_latency.mean.value_or(0) > 0 ? &Comparison::page_latency_saved
                                                    : &Comparison::latency_saved;
}

/// Empty unless both arms answered the same number of requests, as they do in any run that was not cut off.
Comparison compare(const ArmResult& arm, const ArmResult& baseline);
/// Leaves out the increase in objects.
Comparison compare(const Share& share, const Share& baseline);

}  // namespace prefetchlab::results
