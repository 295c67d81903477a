#pragma once

#include <string>
#include <vector>

#include "base/memory_budget.hpp"
#include "experiment/conditions.hpp"
#include "experiment/options.hpp"
#include "experiment/settings.hpp"
#include "prefetch-agent/predictors/registry.hpp"
#include "results/arm_result.hpp"

namespace prefetchlab::experiment {

inline constexpr auto baseline_name = "baseline";

/// An arm as it was asked for.
struct ArmRequest {
  /// Empty for a name made from its settings.
  std::string name;
  /// Those of own_arm_options() that it sets.
  Options options;

  static ArmRequest with_predictor(const std::string& predictor, const std::string& place = "");
  static ArmRequest with_change(const std::string& change, const std::string& place = "");
};

/// What was asked for, on the command line and in a file.
struct Experiment {
  std::vector<std::string> logs;
  /// As they were written, for saying so again. What they mean is in `settings` and in the arms' setups.
  Options options;
  /// Those of the file's [[arm]] tables, and then one for each `predictor` and each `change`.
  std::vector<ArmRequest> arms;

  Settings settings;
  /// About how long a live replay is to take, if no speed is given.
  Duration run_time = 2min;
  /// There even the hits cross a network packet by packet, which a machine has to have time for.
  bool in_containers = false;
  /// Whether a `/` in an arm's settings divides the values of a grid, as in a sweep.
  bool has_grids = false;
  MemoryBudget memory;

  /// `operands` are logs, an experiment file, or both. Logs and flags override the file.
  static Experiment load(const std::vector<std::string>& operands, const Options& flags,
                         const MemoryBudget& memory = {});
};

/// An arm with everything checked and resolved.
struct ArmSetup {
  results::Arm arm;
  Conditions conditions;
  /// The settings that it has for itself, without its predictor and its changes.
  Options own;
  /// Not set for caching alone.
  std::optional<agent::PredictorSpec> predictor;
  /// Where its predictor was named, or else its changes.
  std::string predictor_place;
  /// Otherwise its predictor, if any, came with a change.
  bool names_predictor = false;

  /// Each of its settings and changes that is not about prefetching, by its option's name.
  std::map<std::string, std::string> circumstances;

  /// Whether an agent prefetches into the proxy.
  bool has_agent() const { return arm.prefetches() && conditions.placement != Placement::client; }
};

/// The keys of an [[arm]] table, apart from its name.
OptionTable own_arm_options();

/// Like `cache-size=16MB warmup=0`.
std::string describe_own_settings(const Options& own);

/// Something that a live run lacks, and the option that asks for it.
struct Unavailable {
  std::string option;
  std::string what;
};

std::optional<Unavailable> only_simulated(const ArmSetup& setup);

}  // namespace prefetchlab::experiment
