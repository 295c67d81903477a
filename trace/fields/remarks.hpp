#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "trace/formats/format.hpp"

namespace prefetchlab::trace {

/// What parsers have to tell the user about one file.
struct Remarks {
  /// Each becomes a warning.
  std::vector<std::string_view> assumptions;
  /// Why the file cannot be read as it is, and what to do.
  std::string complaint;

  /// `assumption` is a literal, or lasts as long as the remarks.
  void assume(std::string_view assumption) {
    if (std::ranges::count(assumptions, assumption.data(), [](auto known) { return known.data(); }) == 0) {
      assumptions.push_back(assumption);
    }
  }

  /// The reason to give for a line that must not be guessed at, and so ends the reading.
  SkipReason refuse(std::string why) {
    complaint = std::move(why);
    return refused_line;
  }
};

}  // namespace prefetchlab::trace
