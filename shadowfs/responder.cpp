#include "shadowfs/responder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::shadowfs {
namespace {

/// An answer before it is written out.
struct Answer {
  std::uint16_t status = 200;
  std::string cache_control;
  /// Whole lines.
  std::string more_headers;
  cache::Version version;
  std::uint64_t offset = 0;
  std::uint64_t length = 0;
};

Answer uncacheable(std::uint16_t status, std::uint64_t bytes) {
  Answer answer{.status = status, .cache_control = "no-store", .version = {0, bytes}, .length = bytes};
  if (status >= 300 && status < 400 && status != 304) {
    answer.more_headers = fmt::format("Location: {}\r\n", wire::probe_url);
  } else if (status == 206 && bytes > 0) {
    answer.more_headers = fmt::format("Content-Range: bytes 0-{}/{}\r\n", bytes - 1, bytes);
  }
  return answer;
}

/// Narrows an answer to a single range. Any other Range header is ignored, as RFC 9110 allows.
void apply_range(std::string_view range, Answer& answer) {
  if (take_until(range, '=') != "bytes" || !contains(range, "-")) return;
  const auto size = answer.version.size;
  const auto first_text = take_until(range, '-');
  auto first = to_number<std::uint64_t>(first_text);
  auto last = range.empty() ? size : to_number<std::uint64_t>(range);
  if (first_text.empty() && !range.empty() && last) {
    first = size - std::min(size, *last);
    last = size;
  }
  if (!first || !last || *first > *last || *first >= size) return;
  last = std::min(*last, size - 1);
  answer.status = 206;
  answer.offset = *first;
  answer.length = *last - *first + 1;
  answer.more_headers += fmt::format("Content-Range: bytes {}-{}/{}\r\n", *first, *last, size);
}

Answer cacheable(const OriginRequest& request, cache::Version version, const OriginTimes& times) {
  const auto max_age = times.max_age(version);
  const auto stale_for = times.real(cache::time_to_serve_stale(version, times.stale_for));
  // Only caches that keep assets longer need to know them.
  version.is_asset &= times.freshness.asset_ttl > 0s;
  const auto tag = wire::entity_tag(version);
  Answer answer{.cache_control = fmt::format("max-age={}", request.order.max_age.value_or(max_age.count())),
                .more_headers = fmt::format("ETag: {}\r\nLast-Modified: {}\r\n", tag,
                                            wire::last_modified(version.number)),
                .version = version,
                .length = version.size};
  if (version.is_private) answer.cache_control += ", private";
  if (const auto seconds = request.order.stale_for.value_or(stale_for.count()); seconds > 0)
    answer.cache_control += fmt::format(", stale-while-revalidate={}", seconds);
  answer.cache_control += wire::lifetime_directives(version);
  const bool unchanged = request.if_none_match.empty()
                             ? !request.if_modified_since.empty() &&
                                   wire::holds_version(request.if_modified_since, version.number)
                             : request.if_none_match == "*" || contains(request.if_none_match, tag);
  if (unchanged) {
    answer.status = 304;
    // The lab's clients ask by date alone, and a cache adds its copy's tag. Squid would hand a client's 304
    // to the plain requests that have joined it.
    if (request.id != 0 && request.if_none_match.empty() && !version.is_private)
      answer.cache_control = "private";
  } else if (request.order.bytes && *request.order.bytes < version.size) {
    // A proxy drops a fetch that its client gives up on. A short answer that it may not keep costs the
    // link as much and leaves the cache the same, and does not depend on when the proxy notices.
    answer.cache_control = "private";
    answer.length = *request.order.bytes;
  } else if (!request.range.empty()) {
    apply_range(request.range, answer);
  }
  return answer;
}

}  // namespace

void OriginRequest::take_header(std::string_view name, std::string_view value) {
  if (equal_ignoring_case(name, "host")) {
    host = value;
  } else if (equal_ignoring_case(name, wire::id_header)) {
    id = to_number<wire::RequestId>(value).value_or(0);
  } else if (equal_ignoring_case(name, wire::time_header)) {
    if (const auto micros = to_number<std::int64_t>(value)) time = TraceTime(Duration(*micros));
  } else if (equal_ignoring_case(name, wire::reply_header)) {
    order = wire::ReplyOrder::parse(value);
  } else if (equal_ignoring_case(name, "if-none-match")) {
    if_none_match = value;
  } else if (equal_ignoring_case(name, "if-modified-since")) {
    if_modified_since = value;
  } else if (equal_ignoring_case(name, "range")) {
    range = value;
  } else if (equal_ignoring_case(name, "cookie")) {
    cookie = value;
  } else if (equal_ignoring_case(name, "sec-purpose")) {
    is_speculative = true;
  } else if (equal_ignoring_case(name, wire::destination_header)) {
    is_for_document = value == "document";
  }
}

std::chrono::seconds OriginTimes::real(Duration logged) const {
  const double seconds = to_seconds(logged) / speed;
  return std::chrono::seconds(seconds == 0 ? 0 : std::llround(std::clamp(seconds, 1.0, 2e9)));
}

Responder::Responder(const site::Catalogue& catalogue, const OriginTimes& times, wire::Bodies bodies)
    : catalogue_(catalogue), times_(times), bodies_(bodies), sole_sites_(catalogue.sole_sites()) {}

std::optional<UrlId> Responder::find_logged(std::string_view url) const {
  const auto parts = trace::split_url(url);
  const auto find_at = [&](std::string_view site) {
    return catalogue_.urls.find(wire::to_lab_url(fmt::format("http://{}{}", site, parts.target)));
  };
  auto id = catalogue_.urls.find(wire::to_lab_url(url));
  if (!id && parts.port.empty()) id = find_at(fmt::format("{}:443", parts.host));
  for (const auto site : sole_sites_) {
    if (!id) id = find_at(site);
  }
  return id;
}

OriginResponse Responder::respond(const OriginRequest& request, std::string_view date) const {
  std::string url;
  trace::make_absolute(request.target, request.host, url);
  auto listed = std::string_view(url);
  if (listed.ends_with(wire::one_off_suffix)) listed.remove_suffix(wire::one_off_suffix.size());
  auto id = catalogue_.urls.find(listed);
  if (!id && request.id == 0 && !url.empty() && url != wire::probe_url) {
    id = find_logged(url);
    if (id) url = catalogue_.urls[*id];
  }

  Answer answer;
  if (const auto status = request.order.status; status && *status >= 200 && *status < 600) {
    answer = uncacheable(*status, request.order.bytes.value_or(0));
  } else if (url == wire::probe_url) {
    answer = cacheable(request, wire::probe_version, {{.ttl = 1h}});
  } else if (request.order.is_guess) {
    const auto found = catalogue_.answer_to_guess(id, request.time.value_or(TraceTime::max()));
    answer = found.cacheable() ? cacheable(request, found.version, times_)
                               : uncacheable(found.status, found.bytes);
  } else if (!id) {
    answer = uncacheable(404, 0);
  } else {
    const auto& object = catalogue_.objects[*id];
    const auto version = request.order.version
                             ? catalogue_.version(*id, *request.order.version)
                             : catalogue_.version_at(*id, request.time.value_or(TraceTime::max()));
    answer =
        object.cacheable ? cacheable(request, version, times_) : uncacheable(object.status, version.size);
  }

  const auto type = id ? catalogue_.content_types[catalogue_.objects[*id].content_type] : "text/plain";
  // nginx keeps a copy that is stale when it arrives only if it is told so first, in its own way.
  const auto* expiry = request.order.max_age == 0 ? "X-Accel-Expires: @1\r\n" : "";
  const bool bodiless = answer.status == 204 || answer.status == 304;
  return {.head = fmt::format(
              "HTTP/1.1 {} \r\nDate: {}\r\n{}Cache-Control: {}, {}\r\nContent-Type: {}\r\n{}{}\r\n",
              answer.status, date, expiry, answer.cache_control,
              wire::stamp_directives(std::to_string(request.id), bodies_), type, answer.more_headers,
              bodiless ? "" : fmt::format("Content-Length: {}\r\n", answer.length)),
          .body = wire::Body(url, answer.version, bodies_),
          .offset = answer.offset,
          .length = bodiless || request.method == "HEAD" ? 0 : answer.length,
          // Probes and the warm-up are not measured.
          .delay = id && !request.order.is_premade && wire::sender_of(request.id) != wire::Sender::set_up
                       ? times_.server_time.of(catalogue_.objects[*id])
                       : 0us,
          // The lab's browsers have the rules, and need only the moment.
          .interim = request.order.early_hints ? "HTTP/1.1 103 \r\n\r\n" : ""};
}

}  // namespace prefetchlab::shadowfs
