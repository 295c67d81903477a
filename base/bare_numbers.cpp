#include "base/bare_numbers.hpp"

#include <vector>

#include "base/text.hpp"

namespace prefetchlab::inline base {
namespace {

/// Those with which the number would be a usual value, the most likely first.
std::vector<std::string> likely_units(double number, Measure measure) {
  using Units = std::vector<std::string>;
  switch (measure) {
    case Measure::storage:
      return number <= 64 ? Units{"MB", "GB"} : number < 65'536 ? Units{"MB"} : Units{};
    case Measure::object_size:
      return number < 1000 ? Units{"KB"} : Units{};
    case Measure::share:
      return number <= 1000 ? Units{"%"} : Units{};
    case Measure::duration:
      return number <= 24 ? Units{"s", "m", "h", "d"} : number <= 90 ? Units{"s", "m"} : Units{"s"};
    case Measure::delay:
      return number < 1 ? Units{"s"} : Units{"ms"};
    case Measure::rate:
      return number <= 1000 ? Units{"mbit", "kbit"} : number < 50'000 ? Units{"kbit"} : Units{"bit"};
  }
  return {};
}

}  // namespace

std::optional<double> bare_number(std::string_view text) {
  text = trim(text);
  const auto number = to_number<double>(text);
  return text.find_first_not_of("0123456789.") == std::string_view::npos && number > 0 ? number
                                                                                       : std::nullopt;
}

std::string unit_hint(std::string_view text, Measure measure) {
  const auto number = bare_number(text);
  auto choices = number ? likely_units(*number, measure) : std::vector<std::string>();
  if (choices.empty()) return "";
  for (auto& choice : choices) choice.insert(0, trim(text));
  const auto last = choices.back();
  choices.pop_back();
  return "; did you mean " + join(choices, ", ") + (choices.empty() ? "" : " or ") + last + "?";
}

}  // namespace prefetchlab::inline base
