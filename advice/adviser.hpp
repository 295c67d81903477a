#pragma once

#include "advice/client_sample.hpp"
#include "advice/deploy/deployment.hpp"
#include "advice/techniques.hpp"
#include "experiment/workload.hpp"

namespace prefetchlab::advice {

/// Finds the advice for an experiment's logs. It learns on their first 40%, chooses on the next 30% and
/// judges on the rest.
class Adviser {
 public:
  /// Reads the logs, and infers the scenario unless the experiment names one.
  Adviser(const experiment::Experiment& asked, double budget,
          std::size_t requests_for_search = usual_requests_for_search);

  /// With the scenario's values.
  const experiment::Experiment& experiment() const { return experiment_; }
  Advice advise();

  /// After advise(): the baseline and the best prefetching, or the first candidate if none was any good.
  experiment::Experiment best_experiment() const;
  /// For that experiment.
  experiment::Workload& workload() { return workload_for(techniques_[best_]); }

  /// Frees all that was made of the log. Only experiment() may be used afterwards.
  experiment::Visits take_visits();

  /// Whether the user has named a technique with files for a site, which are then written whatever it saves.
  bool names_technique() const;
  /// Those of best_experiment(), if it has any.
  Files files(const DeploySettings& settings);

 private:
  /// One setting of a technique, on the choosing part.
  struct Candidate {
    std::string predictor;
    double merit = 0;
  };

  /// A workload that can be made anew for another placement.
  struct PlacedWorkload {
    std::optional<experiment::Workload> workload;
    experiment::Placement placement{};

    void make(experiment::Visits visits, const Technique& technique);
    experiment::Workload& for_technique(const Technique& technique);
  };

  /// Takes the site to speak HTTP/2 if the named technique needs more than the log shows. Returns a warning
  /// if it does so.
  std::optional<std::string> assume_protocol_of_named_technique();
  experiment::Workload& workload_for(const Technique& technique) { return whole_.for_technique(technique); }
  /// For each technique, the candidates of choose(). A large log is sampled for that.
  std::vector<std::vector<Candidate>> search(Advice& advice);
  /// Those that save something within the budget, best first.
  static std::vector<Candidate> choose(const Technique& technique, experiment::Workload& workload,
                                       const Advice& advice);
  /// Adds the first of the candidates that holds the budget. Returns its merit.
  std::optional<double> judge(const Technique& technique, const std::vector<Candidate>& candidates,
                              Advice& advice);
  void add_alternatives(Advice& advice);
  void add_details(Advice& advice);

  experiment::Options own_;
  std::size_t requests_for_search_;
  experiment::Experiment experiment_;
  Advice heading_;
  std::vector<Technique> techniques_;
  PlacedWorkload whole_;
  std::size_t best_ = 0;
  std::string best_predictor_;
};

}  // namespace prefetchlab::advice
