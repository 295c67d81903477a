#pragma once

#include <optional>
#include <vector>

#include "advice/page_views.hpp"
#include "advice/sampling.hpp"
#include "advice/search.hpp"

namespace prefetchlab::advice {

/// Works out what the chosen settings, and the changes that do not prefetch, save on the held-out part.
class Judging {
 public:
  /// What became of one technique.
  struct Outcome {
    Candidate candidate;
    /// In `options`.
    std::size_t option = 0;
    PageViews::Shared views;
  };

  /// `today` is the experiment's baseline, for which the sample was taken.
  Judging(Sample taken, const experiment::ArmSetup& today, const std::vector<Technique>& techniques,
          const std::vector<std::vector<Candidate>>& candidates, const std::vector<Alternative>& alternatives,
          double budget);
  Judging(const Judging&) = delete;
  Judging& operator=(const Judging&) = delete;

  bool has_own_placement(std::size_t technique) const { return technique < own_techniques_; }
  /// Without a technique, these two are for the experiment's own placement.
  const experiment::Workload& workload() const { return sample.workload; }
  const PageViews::Shared& baseline() const { return baselines_.front(); }
  const experiment::Workload& workload(std::size_t technique) const {
    return has_own_placement(technique) ? sample.workload : *elsewhere_;
  }
  const PageViews::Shared& baseline(std::size_t technique) const {
    return baselines_[has_own_placement(technique) ? 0 : 1];
  }

  Sample sample;
  /// Those of the techniques, and then those of the alternatives.
  std::vector<Option> options;
  /// By technique, the first of its candidates that holds the budget.
  std::vector<std::optional<Outcome>> outcomes;

 private:
  Option with_figures(Option option, const results::ArmResult& arm, const results::ArmResult& before,
                      std::uint64_t seed) const;

  std::size_t own_techniques_ = 0;
  /// For the techniques with another placement.
  std::optional<experiment::Workload> elsewhere_;
  std::vector<PageViews::Shared> baselines_;
};

}  // namespace prefetchlab::advice
