#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "trace/access.hpp"
#include "wire/body.hpp"
#include "wire/lab_request.hpp"

namespace prefetchlab::wire {

// The headers through which clients, the proxy's feed and the origin agree.

inline constexpr std::string_view id_header = "X-Prefetchlab-Id";
/// The client with its page, like `17/2147483650`, and the logged time. They reach the agent through the
/// proxy's log.
inline constexpr std::string_view client_header = "X-Prefetchlab-Client";
inline constexpr std::string_view time_header = "X-Prefetchlab-Time";
/// Holds a ReplyOrder.
inline constexpr std::string_view reply_header = "X-Prefetchlab-Reply";
/// Browsers send it too. The lab's clients say `document`, `image` for anything that a page loads, or this.
inline constexpr std::string_view destination_header = "Sec-Fetch-Dest";
inline constexpr std::string_view no_visit = "empty";
/// Marks the report of a request that the browser's own cache answered.
inline constexpr std::string_view cache_hit_header = "X-Prefetchlab-Cache-Hit";
/// How many slashes follow the one that a path begins with, for a proxy that drops them.
inline constexpr std::string_view slashes_header = "X-Prefetchlab-Slashes";
/// The Cache-Control of a refresh.
inline constexpr std::string_view refresh_directive = "max-age=0";
/// A proxy marks with it an answer that it serves stale.
inline constexpr std::string_view stale_header = "X-Prefetchlab-Stale";
/// The From header of the agent's prefetches, which it never learns from. A browser's have `Sec-Purpose:
/// prefetch`.
inline constexpr std::string_view prefetch_mark = "prefetch-agent@prefetchlab.invalid";

/// What a request asks of the origin beyond HTTP, so that the origin answers as the log says.
struct ReplyOrder {
  std::optional<std::uint32_t> version;
  /// Set for a one-off exchange.
  std::optional<std::uint16_t> status;
  /// The body of a one-off exchange, or where a transfer is cut short.
  std::optional<std::uint64_t> bytes;
  std::optional<std::uint32_t> max_age;
  std::optional<std::uint32_t> stale_for;
  bool early_hints = false;
  /// Such a request finds nothing that did not exist yet at its time.
  bool is_guess = false;
  /// The origin answers without its server time.
  bool is_premade = false;

  static ReplyOrder parse(std::string_view text);
};

/// Whole `Name: value` lines. None of them holds text from a log.
void append_request_headers(const LabRequest& request, std::string& lines);

/// The tag that nginx gives a file of the version's size and time, so that both origins have the same.
std::string entity_tag(cache::Version version);
std::optional<cache::Version> parse_entity_tag(std::string_view text);

std::string http_date(std::chrono::sys_seconds time);
/// Each version is a second newer than the one before. All lie in the past, whatever the log's dates.
std::chrono::sys_seconds modification_time(std::uint32_t version);
std::string last_modified(std::uint32_t version);
/// Whether an If-Modified-Since date shows that the client holds this version, or a later one.
bool holds_version(std::string_view date, std::uint32_t version);

/// The stamp, which names the request that caused a fetch, is a Cache-Control extension, because a cache that
/// makes a 304 from its copy has to carry that header over (RFC 9110, 15.4.5), while Squid drops headers that
/// it does not know. A second extension marks shared bodies. `id` is the request's, as text.
std::string stamp_directives(std::string_view id, Bodies bodies);
std::optional<RequestId> parse_stamp(std::string_view cache_control);
Bodies parse_bodies(std::string_view cache_control);

/// Further extensions give a version's lifetime and say that it is an asset's, since `max-age` shrinks with
/// the speed of a replay. Each begins with a comma.
std::string lifetime_directives(const cache::Version& version);
/// Sets those of the version's fields that the header has.
void read_lifetime_directives(std::string_view cache_control, cache::Version& version);

/// What `client_header` says.
struct ClientOnPage {
  ClientId client = 0;
  trace::PageMark page = trace::unknown_page;

  static std::optional<ClientOnPage> parse(std::string_view text);
};

/// The variable in which nginx has a request's header.
std::string nginx_variable(std::string_view header);

}  // namespace prefetchlab::wire
