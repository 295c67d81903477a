#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/memory_budget.hpp"
#include "base/string_table.hpp"
#include "base/time.hpp"
#include "trace/role_rules.hpp"

namespace prefetchlab::trace {

/// What the cache that wrote the log did with a request.
enum class CacheStatus : std::uint8_t {
  unknown,
  hit,
  miss,
  /// It had a stale copy, and asked the origin.
  expired,
  /// It may not keep the answer.
  passed
};

/// What a browser says that a request is for, in Sec-Fetch-Dest.
enum class Destination : std::uint8_t { unknown, document, embedded, script_call };

/// Whether an answer was sent with a Content-Encoding.
enum class Encoding : std::uint8_t { unknown, plain, compressed };

/// The version of HTTP that a visitor spoke. A proxy before the log's writer hides it.
enum class HttpVersion : std::uint8_t { unknown, one_zero, one_one, two, three };

inline bool is_multiplexed(HttpVersion version) { return version >= HttpVersion::two; }

/// What shows that a request is not a visitor's: that it is a bot's, or that of the site's own staff.
enum class MachineSign : std::uint8_t {
  none,
  name,
  period,
  probes,
  robots_file,
  rate,
  form_spam,
  bare_pages,
  changing_name,
  no_objects,
  staff
};

/// What a request has room for.
inline constexpr std::uint32_t most_cache_controls = (1 << 20) - 1;
inline constexpr Duration longest_logged_round_trip = 1023ms;

/// One logged request. Its strings are in the tables of its trace.
struct Request {
  /// When the request began.
  TraceTime time;
  /// As logged.
  std::uint64_t bytes = 0;
  ClientId client = 0;
  UrlId url = 0;
  /// Set only if the referrer is a URL that an earlier request asked for.
  UrlId referrer = no_url;
  /// 0 where the log does not say.
  std::uint32_t elapsed_ms = 0;
  std::uint32_t content_type = 0;
  std::uint16_t status = 0;
  std::uint16_t method = 0;
  /// These two are one more than an id in their table, and 0 where the log does not say.
  std::uint32_t agent = 0;
  std::uint32_t cache_control : 20 = 0;
  /// To the visitor, up to `longest_logged_round_trip`; 0 where the log does not say.
  std::uint32_t round_trip_ms : 10 = 0;
  /// An Encoding.
  std::uint32_t encoding : 2 = 0;
  /// How long the server behind the log's writer took; negative where the log does not say.
  float server_ms = -1;
  CacheStatus cache_status = CacheStatus::unknown;
  Destination destination = Destination::unknown;
  /// Set by mark_machines().
  MachineSign sign = MachineSign::none;
  /// Whether it named any referrer.
  bool referred : 1 = false;
  /// Whether a browser made it as a prefetch.
  bool speculative : 1 = false;
  /// Its HttpVersion, if that is known.
  bool over_one_one : 1 = false;
  bool multiplexed : 1 = false;
  /// Whether its `referrer` is set, and was a page over HTTPS.
  bool referred_securely : 1 = false;
  /// The HttpVersion as logged, even if it is a proxy's. GCC 12 mishandles a bit-field of that type.
  std::uint8_t logged_version : 3 = 0;

  /// The staff count here too, since they are left out wherever bots are.
  bool by_machine() const { return sign != MachineSign::none; }
};

/// Lines that were left out for one reason.
struct SkippedLines {
  std::string reason;
  std::uint64_t count = 0;
  /// The first of them, as `file:line`, and its text.
  std::string example_place;
  std::string example;
};

/// Which moment of a request a log gives. From its end the start is worked out, if the log has durations.
enum class TimeMeaning { unknown, start, end };
/// What a log's sizes count. They are `assumed` if it has none.
enum class SizeMeaning { unknown, body, with_headers, assumed };

/// One file that a trace was read from.
struct LogSource {
  /// `-` for standard input.
  std::string path;
  /// Empty for an empty file.
  std::string format;
  TimeMeaning time = TimeMeaning::unknown;
  SizeMeaning size = SizeMeaning::unknown;
  std::uint64_t lines = 0;
  /// For a format with named fields, the name that was read for each role.
  std::map<std::string, std::string> fields;
};

/// A CDN or a load balancer whose addresses stand in a log in place of the visitors'.
struct Relay {
  /// Whether it is a CDN, which answers many requests itself, so that the log lacks them.
  bool caches = false;
  /// Whether one visitor's requests keep to one of its addresses.
  bool keeps_address = true;
  /// Whether user agents and referrers are to tell visits apart.
  bool recovers_visits = false;
  /// The clients as they were logged.
  std::uint64_t logged_clients = 0;
  /// For the user, without a full stop: what the log shows, and how to log the visitors' addresses.
  std::string cause, cure;
};

/// Referrers as the log has them, with those of other sites.
struct LoggedReferrers {
  StringTable texts;
  /// For each request of the trace, an id in `texts` or `no_url`.
  std::vector<std::uint32_t> of_request;
};

/// A whole log, ordered by request start. Requests that began together keep the log's order.
struct Trace {
  LargeVector<Request> requests;
  StringTable clients;
  /// Absolute, with the scheme and site in lower case and no default port; the rest is as logged.
  StringTable urls;
  StringTable methods;
  /// Without parameters; the empty string where the log does not say.
  StringTable content_types;
  StringTable agents;
  StringTable cache_controls;
  /// Whether only people are learned from and measured. Machines then have clients of their own.
  bool people_only = false;

  /// Whether any source counts headers in `bytes`. One object's size then varies a little from line to line.
  bool sizes_include_headers = false;

  /// The requests whose referrer is a page of the log.
  std::uint64_t own_referrers = 0;
  /// Set if the logged addresses are not the visitors' own.
  std::optional<Relay> relay;
  RoleRules role_rules;
  /// Set only if the settings ask to keep referrers.
  std::optional<LoggedReferrers> logged_referrers;

  std::vector<LogSource> sources;
  /// Always the number of requests plus the number of skipped lines.
  std::uint64_t lines = 0;
  /// Most frequent first.
  std::vector<SkippedLines> skipped;
  /// What a user should know about how the log was read.
  std::vector<std::string> warnings;

  /// That of the command which has read it, for all that is made from the trace.
  MemoryBudget memory() const { return budget_of(requests); }
  std::uint64_t skipped_count() const { return lines - requests.size(); }
  std::string_view url(const Request& request) const { return urls[request.url]; }
  std::string_view method(const Request& request) const { return methods[request.method]; }
  bool is_get(const Request& request) const {
    const auto name = method(request);
    return name.size() == 3 && std::memcmp(name.data(), "GET", 3) == 0;
  }
  std::string_view agent(const Request& request) const {
    return request.agent == 0 ? "" : agents[request.agent - 1];
  }
  bool in_audience(const Request& request) const { return !people_only || !request.by_machine(); }
  /// The index of the first request that begins at or after `time`.
  std::size_t index_at(TraceTime time) const {
    return std::ranges::lower_bound(requests, time, {}, &Request::time) - requests.begin();
  }
};

}  // namespace prefetchlab::trace
