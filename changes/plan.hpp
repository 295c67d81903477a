#pragma once

#include "changes/change.hpp"

namespace prefetchlab::changes {

/// A change, and the values of its keys.
struct Step {
  Step(const Change& of, std::string_view values = "");

  const Change* change;
  KeyValues settings;
};

/// The changes that one arm makes together.
struct Plan {
  /// From a text like `http2+larger-cache:times=2`. Bad text is an InputError.
  static Plan parse(std::string_view text, const std::vector<Change>& table = all_changes());

  void apply(Conditions& conditions) const;
  /// Null if none of its steps prefetches.
  const Prefetching* prefetching() const;
  /// With every key written out. It parses back to the same plan.
  std::string resolved() const;

  std::vector<Step> steps;
};

}  // namespace prefetchlab::changes
