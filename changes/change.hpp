#pragma once

#include "base/key_values.hpp"
#include "changes/deploy/deployment.hpp"
#include "experiment/workload.hpp"

namespace prefetchlab::changes {

using experiment::ArmSetup;
using experiment::Conditions;

/// What `advise` knows when it asks whether a change is worth trying.
struct Situation {
  const Conditions& conditions;
  const site::Site& site;
  browser::Protocol protocol;
  /// Whether the origin takes any time over its answers.
  bool server_thinks = false;
  /// Whether the shared cache is the site's own, as a CDN is, so that one operator can change both.
  bool has_own_cache = false;
  /// Whether the log shows a visitor who comes back as the same one.
  bool knows_returning_visitors = true;
  /// Null if the site is not the operator's own to change.
  const site::Site* own_site = nullptr;
};

/// What a change that prefetches has besides.
struct Prefetching {
  /// Otherwise an agent prefetches into the proxy.
  bool in_browsers = false;
  /// For an arm that names no predictor. It is empty if the change takes none, and `grids` then has the
  /// values of its own keys.
  std::string usual_predictor;
  /// The grids of predictors that `advise` chooses from, for a budget of added traffic. The first setting is
  /// kept unless another is clearly better.
  std::vector<std::string> (*grids)(double budget) = nullptr;
  /// Whether its predictors are those that only renew copies.
  bool only_refreshes = false;
  /// If it is only shown for comparison, why.
  std::string objection;
  /// Other values of its keys that are shown for comparison, and why only for that.
  std::string variant, objection_to_variant;
};

/// How a plan speaks of a change.
struct Wording {
  /// A few words of command.
  std::string title;
  /// What it costs beside traffic, in a few words.
  std::string takes;
  /// What can go wrong, in whole sentences.
  std::string risk;
};

/// One thing that an operator could do. docs/adding-a-change.md explains how to write one.
struct Change {
  /// For --change, and for `technique` in advice.json.
  std::string name;
  /// What to do, as the start of a sentence.
  std::string action;
  std::vector<Key> keys;
  /// Those of its keys with which `advise` tries it.
  std::string advised_values;
  /// Whether `advise` tries it. One that the user names is applied without asking.
  bool (*fits)(const Situation& situation) = nullptr;
  /// An InputError if the arm lacks what the change is for.
  void (*apply)(Conditions& conditions, const KeyValues& settings) = nullptr;
  /// How to do it, in whole sentences or as a command.
  std::string (*how)(const ArmSetup& changed) = nullptr;
  /// What to install, if anything.
  Files (*files)(const experiment::Workload& workload, const ArmSetup& changed,
                 const DeploySettings& settings) = nullptr;
  std::optional<Prefetching> prefetching;
  Wording in_plan;
};

/// Every change, in the order of table.inc.
const std::vector<Change>& all_changes();
/// With their keys, for --help.
std::string describe_changes();

}  // namespace prefetchlab::changes
