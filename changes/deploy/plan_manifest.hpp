#pragma once

#include "base/files.hpp"
#include "changes/plan.hpp"

namespace prefetchlab::changes {

/// Within the deployed folder. It has a folder for each step.
inline constexpr auto plan_folder = "plan";

/// What carrying out a plan makes a site do. `verify` checks the site against it.
struct PlanManifest {
  /// A URL on which a step shows. All are in the lab's form.
  struct Example {
    std::string url;
    /// The page or the style sheet of the site that has led to it; empty if none has.
    std::string referrer;
    /// As logged.
    std::uint64_t bytes = 0;
  };
  struct Entry {
    Step step;
    /// The one that gains most is first.
    std::vector<Example> examples;
  };

  std::vector<Entry> entries;

  /// Whether a step has the site send rules to browsers.
  bool sends_rules() const;
  /// Its one file, by its name within the deployed folder.
  Files files() const;
  /// Nothing if the deployed folder has no plan. A damaged one is an InputError.
  static std::optional<PlanManifest> read(const Path& deployed);
};

}  // namespace prefetchlab::changes
