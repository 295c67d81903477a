#pragma once

#include <string>

#include "experiment/options.hpp"

namespace prefetchlab::experiment {

// A bare size is in bytes and a bare share is a fraction, so `--cache-size 256` and `--budget 10` are valid,
// though hardly what their writer meant.

/// Warns of each such number among the values that were given, and among the keys of predictors and links.
/// The values of a grid are seen only once it has been expanded.
void warn_of_forgotten_units(const Options& options);

/// The same value, in which each such number has the unit that it is read in, like `256B` or `1000%`. In a
/// value that `is_grid`, a `/` divides numbers and makes no fraction.
std::string with_units(const Option& option, std::string_view value, bool is_grid);

}  // namespace prefetchlab::experiment
