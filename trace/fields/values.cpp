#include "trace/fields/values.hpp"

#include <algorithm>
#include <cstring>
#include <string>

#include "base/text.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::trace {
namespace {

/// `1,234,567`, with any one of the usual marks between the groups.
std::optional<std::uint64_t> read_grouped_number(std::string_view text) {
  std::string digits(take_while(text, is_digit));
  if (digits.empty() || digits.size() > 3 || digits[0] == '0') return std::nullopt;
  auto rest = text;
  const auto mark = take_while(rest, [](char c) { return !is_digit(c); });
  if (mark != "," && mark != "." && mark != " " && mark != "'" && mark != "\u00a0" && mark != "\u202f") {
    return std::nullopt;
  }
  while (text.starts_with(mark)) {
    text.remove_prefix(mark.size());
    const auto group = take_while(text, is_digit);
    if (group.size() != 3) return std::nullopt;
    digits += group;
  }
  return text.empty() ? to_number<std::uint64_t>(digits) : std::nullopt;
}

/// `1.713E+03`, if no digit was rounded away.
std::optional<std::uint64_t> read_scientific_number(std::string_view text) {
  std::string digits(take_while(text, is_digit));
  if (digits.size() != 1 || !(take(text, '.') || take(text, ','))) return std::nullopt;
  digits += take_while(text, is_digit);
  if (!take(text, 'E') && !take(text, 'e')) return std::nullopt;
  take(text, '+');
  const auto exponent = to_number<std::uint8_t>(text);
  if (!exponent || *exponent >= digits.size()) return std::nullopt;
  if (digits.find_first_not_of('0', *exponent + 1) != std::string::npos) return std::nullopt;
  return to_number<std::uint64_t>(digits.substr(0, *exponent + 1));
}

double seconds_in(FieldDetail unit, std::string_view number, std::string_view suffix) {
  using enum FieldDetail;
  if (suffix == "s") return 1;
  if (suffix == "ms") return 1e-3;
  if (suffix == "us" || suffix == "\u00b5s") return 1e-6;
  if (suffix == "ns") return 1e-9;
  if (!suffix.empty()) return 0;
  if (unit == time_taken) return all_digits(number) ? 1e-3 : 1;
  return unit == seconds        ? 1
         : unit == milliseconds ? 1e-3
         : unit == microseconds ? 1e-6
         : unit == nanoseconds  ? 1e-9
                                : 0;
}

std::optional<Duration> elapsed_of(std::string_view text, FieldDetail unit) {
  std::string digits(take_while(text, [](char c) { return is_digit(c) || contains(".,eE-", {&c, 1}); }));
  std::ranges::replace(digits, ',', '.');
  const double scale = seconds_in(unit, digits, trim(text));
  const double seconds = to_number<double>(digits).value_or(-1) * scale;
  if (scale == 0 || seconds < 0 || seconds > to_seconds(longest_request)) return std::nullopt;
  return from_seconds(seconds);
}

}  // namespace

void read_request_line(std::string_view line, LogEntry& entry) {
  if (line.size() > 14 && std::memcmp(line.data(), "GET /", 5) == 0 && line[line.size() - 10] != ' ' &&
      std::memcmp(&line[line.size() - 9], " HTTP/1.", 8) == 0 && is_digit(line.back())) {
    // Most are like this, and it is what the rest would find.
    entry.method = line.substr(0, 3);
    entry.target = line.substr(4, line.size() - 13);
    entry.version = line.back() == '1'   ? HttpVersion::one_one
                    : line.back() == '0' ? HttpVersion::one_zero
                                         : HttpVersion::unknown;
    entry.names_own_site = false;
    return;
  }
  entry.method = take_word(line);
  while (line.ends_with(' ')) line.remove_suffix(1);
  if (const auto blank = line.rfind(' '); blank != std::string_view::npos) {
    // Envoy and AWS write a dash for a protocol that they do not know.
    const auto protocol = line.substr(blank + 1);
    if (protocol.starts_with("HTTP/") || protocol == "-" ||
        equal_ignoring_case(protocol.substr(0, 5), "http/")) {
      line = line.substr(0, blank);
      entry.version = read_http_version(protocol);
      entry.names_own_site = is_multiplexed(entry.version) && !line.starts_with('/');
    }
  }
  while (line.ends_with(' ')) line.remove_suffix(1);
  entry.target = line;
}

SkipReason read_status(std::string_view text, LogEntry& entry) {
  std::optional<std::uint64_t> status = to_number<std::uint16_t>(text);
  if (!status) {
    if (is_unset(text) || text == "-1") return std::nullopt;
    text = take_word(text);
    status = read_whole_number(text.substr(text.rfind('/') + 1));
  }
  if (!status || (*status != 0 && (*status < 100 || *status > 999))) return "bad status";
  entry.status = static_cast<std::uint16_t>(*status);
  return std::nullopt;
}

SkipReason read_size(std::string_view text, SizeMeaning meaning, LogEntry& entry) {
  entry.size_meaning = meaning;
  entry.size_unset = is_unset(text);
  if (entry.size_unset) return std::nullopt;
  const auto bytes = to_number<std::uint64_t>(text);
  if (!bytes) return "bad size";
  entry.bytes = *bytes;
  return std::nullopt;
}

std::optional<std::uint64_t> read_whole_number(std::string_view text) {
  if (const auto number = to_number<std::uint64_t>(text)) return number;
  if (const auto number = read_grouped_number(text)) return number;
  if (const auto number = read_scientific_number(text)) return number;
  const auto whole = take_while(text, is_digit);
  const bool only_zeros =
      (take(text, '.') || take(text, ',')) && text.find_first_not_of('0') == std::string_view::npos;
  return only_zeros ? to_number<std::uint64_t>(whole) : std::nullopt;
}

Duration read_elapsed(std::string_view text, FieldDetail unit) {
  return elapsed_of(text, unit).value_or(0us);
}

std::optional<Duration> read_server_time(std::string_view text, FieldDetail unit) {
  std::optional<Duration> total;
  while (!text.empty()) {
    const auto end = std::min({text.find(", "), text.find(" : "), text.size()});
    if (const auto part = trim(text.substr(0, end)); !part.empty() && is_digit(part[0])) {
      const auto time = elapsed_of(part, unit);
      if (!time) return std::nullopt;
      total = total.value_or(0us) + *time;
    }
    text.remove_prefix(std::min(end + 2, text.size()));
  }
  return total;
}

Duration read_round_trip(std::string_view text, FieldDetail unit, std::string_view forwarded_for) {
  return is_unset(forwarded_for) ? read_server_time(text, unit).value_or(0us) : 0us;
}

Encoding read_encoding(std::string_view text) {
  const bool says_no =
      is_among(text, "identity none") || read_flag(text) == false || to_number<double>(text) == 0.;
  return is_unset(text) || says_no ? Encoding::plain : Encoding::compressed;
}

std::optional<bool> read_flag(std::string_view text) {
  if (text == "1" || is_among(text, "true yes on")) return true;
  if (text == "0" || is_among(text, "false no off")) return false;
  return std::nullopt;
}

HttpVersion read_http_version(std::string_view text) {
  text.remove_prefix(text.find('/') + 1);
  // Heroku writes `http1.1`, and browsers write `h2`.
  if (auto rest = text; is_among(take_while(rest, is_letter), "h http https")) text = rest;
  if (text == "1.0") return HttpVersion::one_zero;
  if (text == "1.1") return HttpVersion::one_one;
  return text.starts_with('2')   ? HttpVersion::two
         : text.starts_with('3') ? HttpVersion::three
                                 : HttpVersion::unknown;
}

bool is_product(std::string_view text) {
  return !take_while(text, [](char c) { return is_letter(c) || c == '-'; }).empty() && take(text, '/') &&
         !text.empty() && is_digit(text[0]);
}

Destination read_destination(std::string_view text) {
  if (is_unset(text)) return Destination::unknown;
  if (text == "document") return Destination::document;
  return text == "empty" || text == "report" ? Destination::script_call : Destination::embedded;
}

bool is_speculative(std::string_view purpose) {
  return contains(purpose, "prefetch") || contains(purpose, "prerender") || purpose == "preview" ||
         purpose == "1";
}

}  // namespace prefetchlab::trace
