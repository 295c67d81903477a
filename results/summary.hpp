#pragma once

#include <string>
#include <vector>

#include "base/json.hpp"
#include "results/arm_result.hpp"

namespace prefetchlab::results {

/// Of summary.json, and so of the run directory.
inline constexpr int summary_format = 1;

/// The whole result of an experiment. Every output is made from it.
struct Summary {
  bool live = false;
  /// Whether the log was generated.
  bool synthetic = false;
  /// The conditions that the result holds under, in a few lines.
  std::vector<std::string> conditions;
  /// What the answer does not cover, if that is easily overlooked.
  std::string scope;
  Json settings;
  Json window;
  Json provenance;
  /// How the log was read; null unless the audience is people.
  Json reading;
  std::vector<std::string> warnings;
  /// Why the run ended early; empty if it did not.
  std::string cut_off;
  /// The baseline comes first.
  std::vector<ArmResult> arms;

  /// Each reason for which the result is not valid.
  std::vector<std::string> problems() const;
};

/// Whether a run with these settings went through the user's own proxy, which they give by its address.
bool is_replay(const Json& settings);

Json misses_json(const cache::Misses& misses);
Json comparison_json(const Comparison& comparison);
Json arm_json(const ArmResult& result, const ArmResult& baseline);
/// All of summary.json but its arms.
Json heading_json(const Summary& summary);
Json summary_json(const Summary& summary);

}  // namespace prefetchlab::results
