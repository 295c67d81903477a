#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {

const std::vector<PredictorType>& predictor_types();

/// A predictor and its settings, from a string like `ppm:order=2,threshold=0.25`.
struct PredictorSpec {
  /// An unknown name or key is an InputError. Values are checked when a Prefetcher is made.
  static PredictorSpec parse(std::string_view text);

  /// With every key written out. It parses back to the same settings.
  std::string resolved() const;

  bool guesses() const { return type->guesses(settings); }

  const PredictorType* type;
  KeyValues settings;
};

/// Whether a key's value holds a path, so that a `/` in it does not separate the values of a grid.
inline bool key_takes_path(std::string_view key) { return key == "model" || key == "command"; }

/// Every predictor with its keys, for --help.
std::string describe_predictors();

}  // namespace prefetchlab::agent
