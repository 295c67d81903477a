#include "wire/headers.hpp"

#include <curl/curl.h>
#include <fmt/format.h>

#include <concepts>

#include "base/text.hpp"

namespace prefetchlab::wire {
namespace {

constexpr std::chrono::sys_seconds first_modified = std::chrono::sys_days(std::chrono::year(2000) / 1 / 1);

/// The number in `name=number`, within a list that commas divide.
template <class Number>
std::optional<Number> directive(std::string_view list, std::string_view name) {
  while (!list.empty()) {
    auto item = trim(take_until(list, ','));
    if (take_until(item, '=') == name) return to_number<Number>(item);
  }
  return std::nullopt;
}

void append_value(std::string_view text, std::string& out) { out += text; }

void append_value(std::integral auto number, std::string& out) {
  const fmt::format_int digits(number);
  out.append(digits.data(), digits.size());
}

void append_reply_order(const LabRequest& request, std::string& lines) {
  const auto start = lines.size();
  const auto add = [&](std::string_view name, auto number) {
    lines.size() == start ? lines.append(reply_header).append(": ") : lines += ',';
    append_value(number, lines.append(name));
  };
  const auto& exchange = request.exchange;
  if (!exchange.cacheable()) {
    add("status=", exchange.status);
  } else if (exchange.version.number != cache::Version::current &&
             request.purpose != LabRequest::Purpose::prefetch) {
    add("version=", exchange.version.number);
  }
  if (!exchange.cacheable() || exchange.kind == cache::Exchange::Kind::cut_short)
    add("bytes=", exchange.bytes);
  if (request.max_age >= 0) {
    add("max-age=", request.max_age);
    add("stale=", request.stale_for);
  }
  if (request.wants_early_hints) add("early-hints=", 1);
  if (request.is_guess) add("guess=", 1);
  if (exchange.version.is_premade) add("premade=", 1);
  if (lines.size() > start) lines += "\r\n";
}

/// `url` is in the lab's form.
std::size_t further_slashes(std::string_view url) {
  const auto path = url.find('/', std::string_view("http://").size());
  return path == std::string_view::npos ? 0
                                        : std::min(url.find_first_not_of('/', path), url.size()) - path - 1;
}

}  // namespace

ReplyOrder ReplyOrder::parse(std::string_view text) {
  return {directive<std::uint32_t>(text, "version"), directive<std::uint16_t>(text, "status"),
          directive<std::uint64_t>(text, "bytes"),   directive<std::uint32_t>(text, "max-age"),
          directive<std::uint32_t>(text, "stale"),   directive<int>(text, "early-hints") == 1,
          directive<int>(text, "guess") == 1,        directive<int>(text, "premade") == 1};
}

void append_request_headers(const LabRequest& request, std::string& lines) {
  const auto add = [&](std::string_view name, const auto& value) {
    append_value(value, lines.append(name).append(": "));
    lines += "\r\n";
  };
  add(id_header, request.id);
  add(time_header, request.time.time_since_epoch().count());
  append_reply_order(request, lines);
  if (const auto slashes = further_slashes(request.url); slashes > 0) add(slashes_header, slashes);
  if (sender_of(request.id) == Sender::prefetch) add("From", prefetch_mark);
  if (sender_of(request.id) == Sender::demand) {
    lines.append(client_header).append(": ");
    append_value(request.client, lines);
    append_value(request.page, lines += '/');
    lines += "\r\n";
    add(destination_header, !request.is_visit ? no_visit : request.embedded ? "image" : "document");
  }
  if (request.purpose == LabRequest::Purpose::prefetch) add("Sec-Purpose", "prefetch");
  if (request.refreshes) add("Cache-Control", refresh_directive);
  if (request.purpose == LabRequest::Purpose::report_hit) add(cache_hit_header, 1);
  const auto& exchange = request.exchange;
  switch (exchange.kind) {
    case cache::Exchange::Kind::conditional:
      add("If-Modified-Since", last_modified(exchange.version.number));
      break;
    case cache::Exchange::Kind::range:
      add("Range", fmt::format("bytes=0-{}", exchange.bytes - 1));
      break;
    case cache::Exchange::Kind::one_off:
      // Otherwise it could wait for another fetch of the same URL, whose answer it cannot share.
      add("Cache-Control", "no-store");
      if (request.method != "GET" && request.method != "HEAD") add("Content-Length", 0);
      break;
    case cache::Exchange::Kind::whole:
    case cache::Exchange::Kind::cut_short:
      break;
  }
}

std::string entity_tag(cache::Version version) {
  return fmt::format("\"{:x}-{:x}\"", modification_time(version.number).time_since_epoch().count(),
                     version.size);
}

std::optional<cache::Version> parse_entity_tag(std::string_view text) {
  take_until(text, '"');
  const auto time = to_number<std::uint64_t>(take_until(text, '-'), 16);
  const auto size = to_number<std::uint64_t>(take_until(text, '"'), 16);
  if (!time || !size) return std::nullopt;
  const auto number = *time - first_modified.time_since_epoch().count();
  if (number >= cache::Version::current) return std::nullopt;
  return cache::Version{static_cast<std::uint32_t>(number), *size};
}

std::string http_date(std::chrono::sys_seconds time) {
  return format_time(time, "%a, %d %b %Y %H:%M:%S GMT");
}

std::chrono::sys_seconds modification_time(std::uint32_t version) {
  return first_modified + std::chrono::seconds(version);
}

std::string last_modified(std::uint32_t version) { return http_date(modification_time(version)); }

bool holds_version(std::string_view date, std::uint32_t version) {
  return curl_getdate(std::string(date).c_str(), nullptr) >=
         modification_time(version).time_since_epoch().count();
}

std::string stamp_directives(std::string_view id, Bodies bodies) {
  return fmt::format("stamp={}{}", id, bodies == Bodies::shared ? ", shared-body=1" : "");
}

std::optional<RequestId> parse_stamp(std::string_view cache_control) {
  return directive<RequestId>(cache_control, "stamp");
}

Bodies parse_bodies(std::string_view cache_control) {
  return directive<int>(cache_control, "shared-body") == 1 ? Bodies::shared : Bodies::own;
}

std::string lifetime_directives(const cache::Version& version) {
  auto text =
      version.lifetime == cache::unknown_lifetime ? "" : fmt::format(", lifetime={}", version.lifetime);
  return version.is_asset ? text + (version.is_versioned ? ", asset=2" : ", asset=1") : text;
}

void read_lifetime_directives(std::string_view cache_control, cache::Version& version) {
  version.lifetime = directive<std::int32_t>(cache_control, "lifetime").value_or(version.lifetime);
  const auto asset = directive<int>(cache_control, "asset");
  version.is_asset |= asset.has_value();
  version.is_versioned |= asset == 2;
}

std::optional<ClientOnPage> ClientOnPage::parse(std::string_view text) {
  const auto client = to_number<ClientId>(take_until(text, '/'));
  if (!client) return std::nullopt;
  return ClientOnPage{*client, to_number<trace::PageMark>(text).value_or(trace::unknown_page)};
}

std::string nginx_variable(std::string_view header) {
  auto name = "$http_" + lower_case(header);
  std::ranges::replace(name, '-', '_');
  return name;
}

}  // namespace prefetchlab::wire
