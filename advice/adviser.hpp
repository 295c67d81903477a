#pragma once

#include "advice/client_sample.hpp"
#include "advice/techniques.hpp"
#include "changes/deploy/deployment.hpp"
#include "experiment/workload.hpp"

namespace prefetchlab::advice {

/// What the user rules out.
struct Wishes {
  /// The names of changes.
  std::vector<std::string> left_out;
  /// The only one for document rules, unless it is empty.
  std::string eagerness;
};

/// Finds the advice for an experiment's logs. It learns on their first 40%, chooses on the next 30% and
/// judges on the rest.
class Adviser {
 public:
  /// Reads the logs, and infers the scenario unless the experiment names one.
  Adviser(const experiment::Experiment& asked, double budget,
          std::size_t requests_for_search = usual_requests_for_search, Wishes wishes = {});

  /// With the scenario's values.
  const experiment::Experiment& experiment() const { return experiment_; }
  Advice advise();

  /// After advise(): the baseline and the best prefetching, or the first candidate if none was any good.
  experiment::Experiment best_experiment() const;
  /// The judging part of the log, for that experiment.
  const experiment::Workload& workload() { return workload_for(techniques_[best_]); }

  /// The same for experiment(), and so for the plan.
  const experiment::Workload& workload_of_plan() const { return *judging_; }
  /// Frees all that was made of the log. Only experiment() may be used afterwards.
  std::shared_ptr<const site::Visits> release_visits();

  /// Whether the user has named a technique with files for a site, which are then written whatever it saves.
  bool names_technique() const;
  /// Those of best_experiment(), if it has any.
  changes::Files files(const changes::DeploySettings& settings);

 private:
  /// One setting of a technique, on the choosing part.
  struct Candidate {
    std::string setting;
    double merit = 0;
  };

  /// Takes the site to speak HTTP/2 if the named technique needs more than the log shows. Returns a warning
  /// if it does so.
  std::optional<std::string> assume_protocol_of_named_technique();
  /// The judging part of the log.
  const experiment::Workload& workload_for(const Technique& technique);
  /// For each technique, the candidates of choose(). A large log is sampled for that.
  std::vector<std::vector<Candidate>> search(Advice& advice);
  /// Those that save something within the budget, best first.
  std::vector<Candidate> choose(const Technique& technique, const experiment::Workload& workload,
                                const Advice& advice) const;
  /// Adds the first of the candidates that holds the budget. Returns that.
  std::optional<Candidate> judge(const Technique& technique, const std::vector<Candidate>& candidates,
                                 Advice& advice);
  void add_alternatives(Advice& advice);
  /// `prefetching` is the one of the options that may be a step, if any.
  void add_plan(Advice& advice, std::optional<std::size_t> prefetching);
  bool leaves_out(const std::string& change) const {
    return std::ranges::count(wishes_.left_out, change) > 0;
  }
  /// For when the best prefetching's saving is too uncertain to act on.
  Advice without_prefetching(Advice advice, Shortfall shortfall);
  void add_details(Advice& advice);

  experiment::Options own_;
  std::size_t requests_for_search_;
  Wishes wishes_;
  experiment::Experiment experiment_;
  Advice heading_;
  std::vector<Technique> techniques_;
  /// The judging part, for the scenario's own placement and for the other.
  std::optional<experiment::Workload> judging_, judging_elsewhere_;
  /// The part that settings and steps are chosen on, until they are.
  std::optional<experiment::Workload> choosing_;
  std::size_t best_ = 0;
  std::string best_setting_;
};

}  // namespace prefetchlab::advice
