#include "experiment/forgotten_units.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <limits>

#include "base/bare_numbers.hpp"
#include "base/key_values.hpp"
#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"

namespace prefetchlab::experiment {
namespace {

/// A setting, and the bare numbers that it accepts but that are unlikely to be meant.
struct Unlikely {
  /// The value_name of the option, and the name of the option or of a key within it. An empty name stands
  /// for all.
  std::string_view kind;
  std::string_view name;
  Measure measure;
  double from = 0;
  double to = std::numeric_limits<double>::max();
};

/// The first row that fits a setting counts. A share that has no row is plausible up to 1, and is refused
/// above that.
constexpr auto unlikely_numbers = std::to_array<Unlikely>({
    // A few hundred bytes are plausible for every object, as they are not for the largest.
    {"SIZE", "default-size", Measure::object_size, 0, 200},
    {"SIZE", "", Measure::storage},
    {"SHARE", "budget", Measure::share, 1},
    {"SHARE", "min-precision", Measure::share, 1, 1},
    {"SPEC", "max_size", Measure::object_size},
    {"SPEC", "memory", Measure::storage},
    {"SPEC", "budget", Measure::share, 1},
    {"SPEC", "requests", Measure::share, 1},
    {"SPEC", "prune", Measure::share, 1, 1},
    // TCP hardly gets through a link that loses a tenth of its packets.
    {"LINK", "loss", Measure::share, 0.1, 0.5},
});

/// Gets a number, the key that it is for if it has one, and what it measures. Returns what takes its place.
using OnUnlikely = std::function<std::string(std::string_view number, std::string_view key, Measure)>;

std::string replace_numbers(const Option& option, std::string_view key, std::string_view value, bool is_grid,
                            const OnUnlikely& replace) {
  const auto* const row = std::ranges::find_if(unlikely_numbers, [&](const Unlikely& one) {
    return one.kind == option.value_name &&
           (one.name.empty() || one.name == (key.empty() ? std::string_view(option.name) : key));
  });
  if (row == unlikely_numbers.end()) return std::string(value);
  const auto one_number = [&](std::string_view text) {
    const auto number = bare_number(text);
    const bool is_unlikely =
        number && *number >= row->from && *number <= row->to && !unit_hint(text, row->measure).empty();
    return is_unlikely ? replace(trim(text), key, row->measure) : std::string(text);
  };
  return is_grid ? join(texts_of(split(value, '/'), one_number), "/") : one_number(value);
}

std::string replace_unlikely(const Option& option, std::string_view value, bool is_grid,
                             const OnUnlikely& replace) {
  if (!option.has_keys()) return replace_numbers(option, "", value, is_grid, replace);
  return with_key_values(value, [&](std::string_view key, std::string_view text) {
    return replace_numbers(option, key, text, is_grid, replace);
  });
}

std::string as_percentage(std::string_view share) {
  return fmt::format("{:.15g}%", 100 * bare_number(share).value_or(0));
}

}  // namespace

void warn_of_forgotten_units(const Options& options) {
  for (const auto& option : options.table()) {
    const auto tell = [&](std::string_view number, std::string_view key, Measure measure) {
      const auto meaning = measure == Measure::share
                               ? as_percentage(number)
                               : fmt::format("{} byte{}", number, number == "1" ? "" : "s");
      warn_of_setting(fmt::format("{}: {}{}{} has no unit, so it means {}{}", options.place(option.name), key,
                                  key.empty() ? "" : "=", number, meaning, unit_hint(number, measure)));
      return std::string(number);
    };
    for (const auto& value : options.texts(option.name)) replace_unlikely(option, value, false, tell);
  }
}

std::string with_units(const Option& option, std::string_view value, bool is_grid) {
  return replace_unlikely(
      option, value, is_grid, [](std::string_view number, std::string_view, Measure measure) {
        return measure == Measure::share ? as_percentage(number) : std::string(number) + "B";
      });
}

}  // namespace prefetchlab::experiment
