#pragma once

#include <optional>
#include <string_view>

#include "cache/exchange.hpp"
#include "trace/access.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::agent {

/// One line of the log that a proxy sends to the agent as each answer ends. Tabs divide its fields, and
/// `-` stands for a missing one:
///
///     From  client  time  destination  method  status  Content-Length  Cache-Control  URL
///
/// The first four are request headers, named in wire/headers.hpp. A syslog header (RFC 3164) may come first.
struct FeedLine {
  ClientId client = 0;
  TraceTime time;
  std::string_view url;
  bool embedded = false;
  trace::PageMark page = trace::unknown_page;
  /// A successful, cacheable GET.
  bool is_access = false;
  /// Set if the answer shows that the proxy now holds the whole object.
  std::optional<cache::Version> stored;
  /// Whether a visitor made the request, and for more than a part of the object.
  bool is_visit = true;
  /// The object's size, if the answer shows it.
  std::uint64_t bytes = 0;
};

/// Gives nothing for a line that is not about a client's own request, and so for every prefetch.
std::optional<FeedLine> parse_feed_line(std::string_view line);

}  // namespace prefetchlab::agent
