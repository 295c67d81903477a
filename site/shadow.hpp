#pragma once

#include <optional>
#include <string>
#include <vector>

#include "site/cache_rules.hpp"
#include "site/catalogue.hpp"
#include "trace/access.hpp"

namespace prefetchlab::site {

/// The world that a log implies: what its sites serve, and how each request is replayed against that.
struct Shadow {
  Catalogue catalogue;
  /// One for each request of the trace.
  LargeVector<cache::Exchange> exchanges;
  /// By URL.
  std::vector<Cacheability> cacheability;
  std::vector<trace::PageMark> page_marks;
  /// Objects that were logged only as 304, and so were given the median size.
  std::uint64_t assumed_sizes = 0;
  bool has_server_times = false;
  /// By URL, whether most of its ranges are all of it. Many players ask for each segment as `bytes=0-`, and a
  /// proxy's predictor has to see those. Empty unless it is `for_guesses`.
  std::vector<bool> has_whole_ranges;
  /// What a user should know about how the log is replayed.
  std::vector<std::string> warnings;
};

struct ShadowSettings {
  CacheRules rules;
  /// Whether it is for the caches of browsers. Otherwise a private object is replayed as uncacheable.
  bool for_browsers = false;
  /// Whether it is for a predictor that may guess URLs. It then has when each object came to exist.
  bool for_guesses = false;
  /// Whether the origin gives all objects one lifetime. Those that must have none are then not cacheable.
  bool has_one_lifetime = false;
};

/// The catalogue lacks its `urls`, which only an origin needs.
Shadow survey_objects(const trace::Trace& trace, const trace::Parts& parts, const ShadowSettings& settings);

Shadow build_shadow(const trace::Trace& trace, const trace::Parts& parts,
                    const ShadowSettings& settings = {});
/// The same in less memory, for a caller that has no more use for the trace.
Shadow build_shadow(trace::Trace&& trace, const ShadowSettings& settings);

/// Whether a predictor may learn from a request: a visitor made it, and neither a machine nor a prefetch.
inline bool is_visit(const trace::Trace& trace, const trace::Request& request) {
  return trace.in_audience(request) && !request.speculative;
}

inline trace::PageMark page_mark_at(const trace::Trace& trace, const Shadow& shadow,
                                    const trace::Parts& parts, std::size_t index) {
  const auto& part = parts[index];
  return part.page == trace::no_page ? trace::in_no_view
                                     : shadow.page_marks[trace.requests[part.container].url];
}

/// What a predictor sees of the request at `index`, if anything.
inline std::optional<trace::Access> access_at(const trace::Trace& trace, const Shadow& shadow,
                                              const trace::Parts& parts, std::size_t index) {
  const auto& request = trace.requests[index];
  const auto& exchange = shadow.exchanges[index];
  const bool is_part = exchange.kind == cache::Exchange::Kind::range &&
                       (shadow.has_whole_ranges.empty() || !shadow.has_whole_ranges[request.url] ||
                        exchange.bytes < exchange.version.size);
  if (!exchange.cacheable() || is_part || !is_visit(trace, request)) return std::nullopt;
  return trace::Access{request.time,
                       exchange.bytes,
                       request.client,
                       request.url,
                       !parts[index].is_navigation(),
                       exchange.version.lifetime,
                       page_mark_at(trace, shadow, parts, index)};
}

/// The same for a predictor that makes Speculation Rules, which also sees the pages that no cache may keep.
inline std::optional<trace::Access> lesson_at(const trace::Trace& trace, const Shadow& shadow,
                                              const trace::Parts& parts, std::size_t index) {
  const auto& request = trace.requests[index];
  const auto access = access_at(trace, shadow, parts, index);
  if (access || !trace::opens_page(trace, request, parts[index])) return access;
  return trace::Access{request.time, request.bytes, request.client, request.url};
}

/// The accesses before index `end`, of some clients or of all.
trace::ClientHistories client_histories(const trace::Trace& trace, const Shadow& shadow,
                                        const trace::Parts& parts, std::size_t end,
                                        const std::vector<bool>& of_clients = {});

}  // namespace prefetchlab::site
