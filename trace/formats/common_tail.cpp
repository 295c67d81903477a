#include "trace/formats/common_tail.hpp"

#include <utility>

#include "trace/fields/addresses.hpp"
#include "trace/fields/cache_status.hpp"
#include "trace/fields/values.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::trace {
namespace {

/// nginx writes its times so.
bool is_seconds_to_three_places(std::string_view text) {
  text = text.substr(0, text.find(','));
  return !take_while(text, is_digit).empty() && take(text, '.') && text.size() == 3 && all_digits(text);
}

bool is_referrer(std::string_view text) {
  if (is_unset(text) || text.starts_with("http")) return true;
  take_while(text, [](char c) { return is_letter(c) || c == '-'; });
  return text.starts_with("://");
}

/// Where the referrer and the agent stand, if other fields come before them; else 0.
std::size_t find_referrer(std::string_view tail) {
  for (auto rest = tail; !rest.empty();) {
    const auto place = tail.size() - rest.size();
    const bool is_quoted = rest.starts_with('"');
    // A value with a key may be in quotes of its own.
    if (const auto key = rest.substr(0, rest.find_first_of(" \"")); key.ends_with('='))
      rest.remove_prefix(key.size());
    if (!is_referrer(take_quoted_word(rest)) || !is_quoted || !rest.starts_with('"')) continue;
    if (!tail.starts_with('"') || place == 0) return place;
    // What stands first may also be an odd referrer, before no agent and a forwarded address.
    const auto agent = take_quoted_word(rest);
    return is_unset(agent) || is_forwarded_list(agent) ? 0 : place;
  }
  return 0;
}

}  // namespace

void CommonTail::read(std::string_view tail, LogEntry& entry, Remarks& remarks) {
  fraction_ = {};
  if (tail.empty()) return;
  const bool is_usual = tail.starts_with("\"-\" ") || tail.starts_with("\"http");
  const auto before = tail.substr(0, is_usual ? 0 : find_referrer(tail));
  tail.remove_prefix(before.size());
  const bool has_escapes = tail.find('\\') != std::string_view::npos;
  if (tail.starts_with('"')) entry.referrer = take_quoted_word(tail);
  if (tail.starts_with('"')) entry.agent = take_quoted_word(tail);
  if (has_escapes) {
    entry.referrer = unescaped(entry.referrer, referrer_);
    entry.agent = unescaped(entry.agent, agent_);
  }
  if (!is_usual && is_product(entry.referrer) && is_referrer(entry.agent))
    std::swap(entry.referrer, entry.agent);
  // The format that nginx ships has the forwarded-for list next.
  if (auto rest = tail; tail.starts_with('"')) {
    const auto list = take_quoted_word(rest);
    if (is_unset(list) || parse_ip_address(trim(list.substr(0, list.find(','))))) {
      entry.forwarded_for = list;
      tail = rest;
    }
  }
  if (!before.empty()) tail = trim(added_.assign(before).append(tail));
  if (!tail.empty() && !read_ingress_fields(tail, entry, remarks)) read_added_fields(tail, entry, remarks);
}

/// length duration [upstream] [other upstream] address length time status id
bool CommonTail::read_ingress_fields(std::string_view tail, LogEntry& entry, Remarks& remarks) {
  const auto length = take_word(tail);
  const auto duration = take_word(tail);
  if (!all_digits(length) || !is_seconds_to_three_places(duration) || !tail.starts_with('[')) return false;
  remarks.assume("ingress-nginx logs no host, so each of its upstreams is taken for a site");
  entry.site = without_brackets(take_word(tail));
  entry.elapsed = read_elapsed(duration, FieldDetail::seconds);
  entry.time_meaning = TimeMeaning::end;
  for (const auto& value : splitter_.split(tail, ' ')) {
    if (is_seconds_to_three_places(value.text))
      entry.server_time = read_server_time(value.text, FieldDetail::seconds);
  }
  return true;
}

/// Returns whether the key is known.
bool CommonTail::read_keyed_field(std::string_view key, std::string_view text, LogEntry& entry) {
  if (is_among(key, "rt request_time req_time duration")) {
    entry.elapsed = read_elapsed(text, contains(text, ".") ? FieldDetail::seconds : FieldDetail::none);
  } else if (is_among(key, "uht urt upstream_header_time upstream_response_time upstream_time")) {
    // The time to the headers comes first, and leaves out the transfer.
    if (!entry.server_time) entry.server_time = read_server_time(text, FieldDetail::seconds);
  } else if (is_among(key, "host vhost http_host server_name sn")) {
    if (is_unset(entry.site)) entry.site = text;
  } else if (is_among(key, "xff forwarded forwarded_for x_forwarded_for x-forwarded-for real_ip")) {
    entry.forwarded_for = text;
  } else if (is_among(key, "cs ucs cache cache_status cache-status upstream_cache_status x_cache x-cache")) {
    entry.cache_status = read_cache_status(unescaped(text, cache_status_));
  } else if (is_among(key, "mime sent_http_content_type")) {
    entry.content_type = unescaped(text, content_type_);
  } else if (is_among(key, "cache_control sent_http_cache_control")) {
    entry.cache_control = unescaped(text, cache_control_);
  } else if (is_among(key, "rtt tcpinfo_rtt")) {
    entry.round_trip = read_round_trip(text, FieldDetail::microseconds, entry.forwarded_for);
  } else if (is_among(key, "round_trip_ms")) {
    entry.round_trip = read_round_trip(text, FieldDetail::milliseconds, entry.forwarded_for);
  } else if (is_among(key, "content_encoding sent_http_content_encoding gzip_ratio gzip gz")) {
    if (entry.encoding != Encoding::compressed) entry.encoding = read_encoding(text);
  } else if (is_among(key, "sec_fetch_dest")) {
    entry.destination = read_destination(text);
  } else if (is_among(key, "sec_purpose")) {
    entry.speculative = is_speculative(text);
  } else if (is_among(key, "usec_frac") && text.size() == 6 && all_digits(text)) {
    fraction_ = Duration(*to_number<int>(text));
  } else if (is_among(key, "visitor_protocol")) {
    entry.version = read_http_version(text);
  } else {
    return false;
  }
  return true;
}

void CommonTail::read_added_fields(std::string_view tail, LogEntry& entry, Remarks& remarks) {
  int times = 0;
  for (const auto& [name, text] : splitter_.split(tail, ' ')) {
    const bool has_key = !is_digit(name[0]);
    if (has_key ? read_keyed_field(name, text, entry) : is_unset(text)) continue;
    // An internal address there may as well be that of the server behind.
    if (is_forwarded_list(text) && !is_internal_address(first_forwarded(text)) &&
        is_unset(entry.forwarded_for) && !contains(name, "up")) {
      entry.forwarded_for = text;
    } else if (!has_key && entry.site.empty() && is_host_name(text)) {
      remarks.assume(
          "a host's name at the end of the lines is taken for the site; --log-format can say otherwise");
      entry.site = text;
    } else if (!has_key && is_seconds_to_three_places(text) && ++times <= 2) {
      remarks.assume(
          "of the times like 0.003 at the end of the lines, the first is taken for the request's and a "
          "second for the upstream's; --log-format can say otherwise");
      if (times == 1) entry.elapsed = read_elapsed(text, FieldDetail::seconds);
      if (times == 2) entry.server_time = read_server_time(text, FieldDetail::seconds);
    } else if (const auto plain = unescaped(text, cache_status_); looks_like_cache_status(plain)) {
      entry.cache_status = read_cache_status(plain);
    } else if (!has_key && text.ends_with("ms") && is_digit(text[0])) {
      entry.elapsed = read_elapsed(text, FieldDetail::none);
    } else {
      remarks.assume(
          "some fields at the end of the lines are not read; --log-format reads a site or a duration from "
          "them");
    }
  }
}

}  // namespace prefetchlab::trace
