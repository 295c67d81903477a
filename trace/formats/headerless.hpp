#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "trace/formats/parser.hpp"
#include "trace/inference/shapes.hpp"

namespace prefetchlab::trace {

/// A vendor's table without a header, whose columns each customer chooses. One has the seconds since 1970.
struct HeaderlessTable {
  /// Those that may divide the columns.
  std::string_view delimiters;
  /// Gives the vendor's name for each column, or the empty string for one that is not to be read. Gives
  /// nothing if the table is not the vendor's.
  std::vector<std::string_view> (*name_columns)(const std::vector<SampledField>& columns);
  /// Whether the names are guesses, which the user should check.
  bool is_guess = false;
};

/// Names the columns from the context's sample. --field can name one by its number, from 1.
std::unique_ptr<LogParser> make_headerless_parser(ParseContext& context, const HeaderlessTable& table);

}  // namespace prefetchlab::trace
