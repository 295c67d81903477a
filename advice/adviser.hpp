#pragma once

#include "advice/deploy/deployment.hpp"
#include "advice/techniques.hpp"
#include "experiment/workload.hpp"

namespace prefetchlab::advice {

/// Finds the advice for an experiment's logs. It learns on their first 40%, chooses on the next 30% and
/// judges on the rest.
class Adviser {
 public:
  /// Reads the logs, and infers the scenario unless the experiment names one.
  Adviser(const experiment::Experiment& asked, double budget);

  /// With the scenario's values.
  const experiment::Experiment& experiment() const { return experiment_; }
  Advice advise();

  /// After advise(): the baseline and the best prefetching, or the first candidate if none was any good.
  experiment::Experiment best_experiment() const;
  /// For that experiment.
  experiment::Workload& workload() { return workload_for(techniques_[best_]); }

  /// Those of the best prefetching as it was judged, if it has any.
  Files files(const DeploySettings& settings);

 private:
  /// One setting of a technique, on the choosing part.
  struct Candidate {
    std::string predictor;
    double merit = 0;
  };

  experiment::Workload& workload_for(const Technique& technique);
  /// Those that save something within the budget, best first.
  std::vector<Candidate> choose(const Technique& technique, const Advice& advice);
  /// Adds the first of the candidates that holds the budget. Returns its merit.
  std::optional<double> judge(const Technique& technique, const std::vector<Candidate>& candidates,
                              Advice& advice);
  void add_alternatives(Advice& advice);
  void add_details(Advice& advice);

  experiment::Options own_;
  experiment::Experiment experiment_;
  Advice heading_;
  std::vector<Technique> techniques_;
  std::optional<experiment::Workload> workload_;
  /// The one that the workload is made for.
  experiment::Placement placement_{};
  std::size_t best_ = 0;
  std::string best_predictor_;
};

}  // namespace prefetchlab::advice
