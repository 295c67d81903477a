#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "browser/page_rules.hpp"
#include "browser/protocol.hpp"
#include "cache/exchange.hpp"
#include "trace/access.hpp"
#include "trace/trace.hpp"
#include "wire/request_id.hpp"

namespace prefetchlab::wire {

/// Ends the URL of a one-off exchange with a cacheable object, so that its cached copy is left alone.
inline constexpr std::string_view one_off_suffix = ";prefetchlab-once";

/// A request as it is sent into the lab.
struct LabRequest {
  /// What a browser sends it for.
  enum class Purpose : std::uint8_t { demand, prefetch, report_hit };

  RequestId id = 0;
  std::string url;
  std::string method = "GET";
  cache::Exchange exchange;
  /// The client that it comes from, or that it is a prefetch for.
  ClientId client = 0;
  TraceTime time;
  bool embedded = false;
  trace::PageMark page = trace::unknown_page;
  /// If not negative, the lifetime in seconds that the origin is to give: a warmed copy is already old.
  std::int64_t max_age = -1;
  /// With that, how much longer the copy may be served stale.
  std::int64_t stale_for = 0;
  Purpose purpose = Purpose::demand;
  browser::Priority priority = browser::Priority::normal;
  /// A machine has no browser. Neither its requests nor the site's own prefetches are visits to learn from.
  bool by_machine = false;
  bool is_visit = true;
  browser::Navigation navigation;
  /// Whether the origin is to send a 103 before it thinks.
  bool wants_early_hints = false;
  /// Whether the proxy is to ask the origin even if its copy is fresh.
  bool refreshes = false;
  /// Its URL may name nothing, so any answer of the origin's is right.
  bool is_guess = false;

  void serialize(auto& archive) {
    archive(id, url, method, exchange, client, time, embedded, page, max_age, stale_for, purpose, priority,
            by_machine, is_visit, navigation);
  }
};

}  // namespace prefetchlab::wire
