#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "trace/fields/field_names.hpp"

namespace prefetchlab::trace {

/// One field of a log, over a sample of its lines.
struct SampledField {
  std::string name;
  /// By line; empty where the line lacks it or has a dash.
  std::vector<std::string> values;

  /// Of the values that are set, the share that pass `test`; 0 if none is set.
  double share(bool (*test)(std::string_view)) const;
  /// The share of lines that set it.
  double presence() const;
  bool is_constant() const;
  /// Whether its name holds one of these words, which blanks divide.
  bool named_like(std::string_view words) const;
};

/// Whether nearly all of a field's values look as those of this role do, and enough lines have one.
bool has_shape_of(const SampledField& field, Field role);

/// Whether a number mostly differs by over a tenth from the last one for the same URL. A duration does, and a
/// size does not.
bool varies_for_one_url(const SampledField& field, const SampledField& urls);

bool is_absolute_url(std::string_view text);
/// Whether `text` is like `HTTP/1.1` or `HTTPS`.
bool is_protocol(std::string_view text);

}  // namespace prefetchlab::trace
