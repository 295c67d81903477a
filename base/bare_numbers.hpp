#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace prefetchlab::inline base {

/// What a number measures, as far as that decides which unit its writer had in mind.
enum class Measure {
  /// Of a cache, a model or a budget.
  storage,
  object_size,
  share,
  duration,
  /// Of a network or a server.
  delay,
  rate
};

/// The number that is the whole of `text`, if it is above 0 and has no unit.
std::optional<double> bare_number(std::string_view text);

/// The end of a message about a value, like `; did you mean 256MB?`. It is empty unless the value is a bare
/// number that would be usual with a unit.
std::string unit_hint(std::string_view text, Measure measure);

}  // namespace prefetchlab::inline base
