#include "base/units.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "base/bare_numbers.hpp"
#include "base/error.hpp"
#include "base/text.hpp"

namespace prefetchlab::inline base {
namespace {

struct Unit {
  std::string_view name;
  std::uint64_t scale;
};

// Largest first; where two share a scale, the first is the one written.
constexpr auto duration_units = std::to_array<Unit>({{"w", 604'800'000'000},
                                                     {"d", 86'400'000'000},
                                                     {"h", 3'600'000'000},
                                                     {"m", 60'000'000},
                                                     {"min", 60'000'000},
                                                     {"s", 1'000'000},
                                                     {"ms", 1000},
                                                     {"us", 1}});
constexpr auto size_units = std::to_array<Unit>({{"TB", 1ULL << 40},
                                                 {"GB", 1 << 30},
                                                 {"GiB", 1 << 30},
                                                 {"MB", 1 << 20},
                                                 {"MiB", 1 << 20},
                                                 {"KB", 1 << 10},
                                                 {"KiB", 1 << 10},
                                                 {"B", 1},
                                                 {"", 1}});
constexpr auto rate_units =
    std::to_array<Unit>({{"gbit", 1'000'000'000}, {"mbit", 1'000'000}, {"kbit", 1000}, {"bit", 1}});

/// The sum of the number-and-unit terms that make up `text`.
std::optional<std::uint64_t> read_quantity(std::string_view text, std::span<const Unit> units) {
  constexpr std::string_view digits = "0123456789.";
  text = trim(text);
  if (text == "0") return 0;
  if (text.empty()) return std::nullopt;
  double total = 0;
  while (!text.empty()) {
    const auto unit_at = std::min(text.find_first_not_of(digits), text.size());
    const auto end = std::min(text.find_first_of(digits, unit_at), text.size());
    const auto number = to_number<double>(text.substr(0, unit_at));
    const auto name = trim(text.substr(unit_at, end - unit_at));
    const auto unit =
        std::ranges::find_if(units, [&](const Unit& known) { return equal_ignoring_case(known.name, name); });
    // A blank between thousands would else add them up.
    const bool is_split = name.empty() && end < text.size();
    if (!number || unit == units.end() || is_split) return std::nullopt;
    total += *number * static_cast<double>(unit->scale);
    text.remove_prefix(end);
  }
  if (total > 1e17) return std::nullopt;
  return std::llround(total);
}

std::string write_quantity(std::uint64_t value, std::span<const Unit> units) {
  if (value == 0) return "0";
  const auto unit = std::ranges::find_if(units, [&](const Unit& known) { return value % known.scale == 0; });
  return fmt::format("{}{}", value / unit->scale, unit->name);
}

/// For text that is not a `what`. A bare number gets the unit that it probably lacks, and other text `forms`.
InputError not_a_quantity(std::string_view text, std::string_view what, Measure measure,
                          std::string_view forms) {
  const auto hint = unit_hint(text, measure);
  return InputError("{} is not a {}{}", in_quotes(text), what,
                    hint.empty() ? fmt::format("; write it like {}", forms) : ", as it has no unit" + hint);
}

Duration read_duration(std::string_view text, Measure measure) {
  if (const auto micros = read_quantity(text, duration_units)) return Duration(*micros);
  throw not_a_quantity(text, "duration", measure, "200ms, 90s, 1h30m or 2d");
}

}  // namespace

Duration parse_duration(std::string_view text) { return read_duration(text, Measure::duration); }

Duration parse_delay(std::string_view text) { return read_duration(text, Measure::delay); }

Duration parse_duration_between(std::string_view text, Duration least, Duration most) {
  const auto duration = parse_duration(text);
  if (duration >= least && duration <= most) return duration;
  throw InputError("{} is not between {} and {}", in_quotes(text), format_duration(least),
                   format_duration(most));
}

std::string format_duration(Duration duration) { return write_quantity(duration.count(), duration_units); }

std::uint64_t parse_size(std::string_view text) {
  if (const auto bytes = read_quantity(text, size_units)) return *bytes;
  throw InputError("{} is not a size; write it like 512B, 30KB or 256MB", in_quotes(text));
}

std::string format_size(std::uint64_t bytes) { return write_quantity(bytes, size_units); }

std::uint64_t parse_rate(std::string_view text) {
  if (const auto rate = read_quantity(text, rate_units); rate && *rate > 0) return *rate;
  throw not_a_quantity(text, "rate", Measure::rate, "56kbit, 10mbit or 1gbit");
}

std::string format_rate(std::uint64_t bits_per_second) { return write_quantity(bits_per_second, rate_units); }

double parse_number(std::string_view text) {
  auto rest = trim(text);
  std::optional<double> divisor = 1;
  if (rest.ends_with('%')) {
    rest.remove_suffix(1);
    divisor = 100;
  } else if (const auto slash = rest.find('/'); slash != std::string_view::npos) {
    divisor = to_number<double>(rest.substr(slash + 1));
    rest = rest.substr(0, slash);
  }
  const auto number = to_number<double>(rest);
  if (!number || !divisor || !std::isfinite(*number / *divisor) || *number < 0 || *divisor < 0) {
    throw InputError("{} is not a number of 0 or more", in_quotes(text));
  }
  return *number / *divisor;
}

double parse_fraction(std::string_view text) {
  const double number = parse_number(text);
  if (number <= 1) return number;
  throw InputError("{} is not between 0 and 1{}", in_quotes(text),
                   number <= 100 ? unit_hint(text, Measure::share) : "");
}

std::uint64_t parse_count(std::string_view text, std::uint64_t least, std::uint64_t most) {
  const auto count = to_number<std::uint64_t>(trim(text));
  if (!count || *count < least) {
    throw InputError("{} is not a whole number of {} or more", in_quotes(text), least);
  }
  if (*count > most) throw InputError("{} is above the limit of {}", in_quotes(text), most);
  return *count;
}

bool parse_bool(std::string_view text) {
  if (text != "true" && text != "false") throw InputError("{} is neither true nor false", in_quotes(text));
  return text == "true";
}

std::string about_duration(Duration duration) {
  if (duration < 1s) return fmt::format("{:.0f} ms", to_milliseconds(duration));
  const auto seconds = std::chrono::round<std::chrono::seconds>(duration).count();
  if (seconds < 100) return fmt::format("{} s", seconds);
  if (seconds < 3600) return fmt::format("{} min {} s", seconds / 60, seconds % 60);
  if (seconds < 2 * 86400) return fmt::format("{} h {} min", seconds / 3600, seconds / 60 % 60);
  return fmt::format("{} d {} h", seconds / 86400, seconds / 3600 % 24);
}

std::string about_size(std::uint64_t bytes) {
  if (bytes < 1024) return fmt::format("{} B", bytes);
  const auto unit = std::ranges::find_if(size_units, [&](const Unit& known) { return bytes >= known.scale; });
  return fmt::format("{:.1f} {}", static_cast<double>(bytes) / static_cast<double>(unit->scale), unit->name);
}

std::string with_commas(std::uint64_t count) {
  if (count < 1000) return std::to_string(count);
  return fmt::format("{},{:03}", with_commas(count / 1000), count % 1000);
}

}  // namespace prefetchlab::inline base
