#include "trace/inference/shapes.hpp"

#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "trace/fields/addresses.hpp"
#include "trace/fields/cache_status.hpp"
#include "trace/fields/words.hpp"
#include "trace/fields/written_time.hpp"

namespace prefetchlab::trace {
namespace {

/// The rest may be damaged, or other messages.
constexpr double nearly_all = 0.9;

bool is_time(std::string_view text) {
  auto rest = text;
  const auto digits = take_while(rest, is_digit);
  const bool is_number = rest.empty() || (take(rest, '.') && all_digits(rest));
  // From 1989 to 2065, in seconds or in thousandths, millionths or billionths of them.
  if (is_number && digits.size() == 9) return digits[0] >= '6';
  if (is_number && digits.size() >= 10 && digits.size() % 3 == 1) return digits[0] == '1' || digits[0] == '2';
  return (!is_number || digits.size() == 14) && scan_time(text).has_value();
}

bool is_date(std::string_view text) {
  return text.size() >= 8 && !contains(text, ":") && scan_time(std::string(text) + " 00:00:00");
}
bool is_clock(std::string_view text) {
  return text.find(':') <= 2 && scan_time("2000-01-01 " + std::string(text));
}

bool is_known_method(std::string_view text) {
  static constexpr auto methods = std::to_array<std::string_view>(
      {"GET", "POST", "HEAD", "PUT", "DELETE", "OPTIONS", "PATCH", "CONNECT", "PROPFIND"});
  return std::ranges::any_of(methods,
                             [&](std::string_view known) { return equal_ignoring_case(known, text); });
}

bool is_target(std::string_view text) { return text.starts_with('/') || is_absolute_url(text); }
bool is_request(std::string_view text) { return is_known_method(take_word(text)) && is_target(text); }
bool is_address(std::string_view text) { return parse_ip_address(first_forwarded(text)).has_value(); }
bool is_scheme_name(std::string_view text) { return text == "http" || text == "https"; }
bool is_browser_name(std::string_view text) {
  return text.starts_with("Mozilla/") || text.starts_with("curl/");
}

/// One that is registered, or that nginx or a CDN writes.
bool is_known_status(std::string_view text) {
  const auto status = text.size() == 3 ? to_number<int>(text).value_or(0) : 0;
  const auto within = [&](int least, int most) { return status >= least && status <= most; };
  return status == 101 || within(200, 207) || within(301, 308) || within(400, 431) || status == 444 ||
         status == 451 || within(494, 508) || within(520, 530);
}

/// An id has leading zeros or many digits.
bool is_count(std::string_view text) {
  return all_digits(text) && text.size() <= 11 && (text == "0" || text[0] != '0');
}

bool is_timing(std::string_view text) {
  const auto whole = take_while(text, is_digit);
  const auto decimals = take(text, '.') ? take_while(text, is_digit).size() : 0;
  const bool has_unit = text == "s" || text == "ms" || text == "us" || text == "\u00b5s";
  return !whole.empty() && (has_unit || (text.empty() && decimals >= 3 && whole.size() <= 5));
}

bool is_cache_word(std::string_view text) {
  const bool is_short = text.size() <= 24 && !contains(text, "/");
  return is_short ? read_cache_status(text) != CacheStatus::unknown : looks_like_cache_status(text);
}

bool is_type(std::string_view text) {
  const auto kind = take_until(text, '/');
  return !text.empty() &&
         (kind == "text" || kind == "image" || kind == "application" || kind == "font" || kind == "video");
}

bool is_cache_directive(std::string_view text) {
  return contains(text, "max-age=") || contains(text, "no-store") || contains(text, "no-cache") ||
         contains(text, "private");
}

}  // namespace

bool is_absolute_url(std::string_view text) {
  return text.starts_with("http://") || text.starts_with("https://");
}

bool is_protocol(std::string_view text) {
  if (!is_among(take_while(text, is_letter), "http https")) return false;
  take(text, '/');
  return text.find_first_not_of("0123456789.") == std::string_view::npos;
}

bool varies_for_one_url(const SampledField& field, const SampledField& urls) {
  std::map<std::string_view, double> latest;
  double repeats = 0;
  double steady = 0;
  for (std::size_t line = 0; line < field.values.size(); ++line) {
    const double value = to_number<double>(field.values[line]).value_or(0);
    if (value == 0) continue;
    const double before = std::exchange(latest[urls.values[line]], value);
    repeats += before > 0 ? 1 : 0;
    steady += std::abs(value - before) <= before / 10 ? 1 : 0;
  }
  return repeats >= 3 && steady < 0.4 * repeats;
}

double SampledField::share(bool (*test)(std::string_view)) const {
  double set = 0;
  double passed = 0;
  for (const auto& value : values) {
    if (value.empty()) continue;
    ++set;
    passed += test(value) ? 1 : 0;
  }
  return set == 0 ? 0 : passed / set;
}

double SampledField::presence() const {
  return 1 - static_cast<double>(std::ranges::count(values, "")) / static_cast<double>(values.size());
}

bool SampledField::is_constant() const {
  const auto first = std::ranges::find_if_not(values, &std::string::empty);
  return std::all_of(first, values.end(),
                     [&](const std::string& value) { return value.empty() || value == *first; });
}

bool SampledField::named_like(std::string_view words) const {
  const auto lower = lower_case(name);
  while (!words.empty()) {
    if (contains(lower, take_word(words))) return true;
  }
  return false;
}

bool has_shape_of(const SampledField& field, Field role) {
  const auto mostly = [&](bool (*test)(std::string_view), double least_presence = 0.5) {
    return field.presence() >= least_presence && field.share(test) >= nearly_all;
  };
  switch (role) {
    case Field::time:
      return mostly(is_time) || mostly(is_clock);
    case Field::date:
      return mostly(is_date);
    case Field::request:
      return mostly(is_request);
    case Field::url:
      return mostly(is_target);
    case Field::method:
      return mostly(is_known_method);
    case Field::status:
      return mostly(is_known_status);
    case Field::size:
      return mostly(is_count);
    case Field::client:
      return mostly(is_address);
    case Field::site:
      return mostly(is_host_name);
    case Field::scheme:
      return mostly(is_scheme_name);
    case Field::referrer:
      return mostly(is_absolute_url, 0);
    case Field::duration:
    case Field::server_time:
      return mostly(is_timing, 0);
    case Field::content_type:
      return mostly(is_type, 0);
    case Field::cache_control:
      return mostly(is_cache_directive, 0);
    case Field::cache_status:
      return field.share(is_cache_word) > 0.5;
    // Machines have names of every shape.
    case Field::agent:
      return field.share(is_browser_name) > 0.2;
    default:
      return false;
  }
}

}  // namespace prefetchlab::trace
