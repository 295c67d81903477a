#pragma once

#include "advice/judging.hpp"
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
  Adviser(const experiment::Experiment& asked, double budget, Sampling sampling = {}, Wishes wishes = {});

  /// With the scenario's values.
  const experiment::Experiment& experiment() const { return experiment_; }
  Advice advise();

  /// After advise(): the baseline and the best prefetching, or the first candidate if none was any good.
  experiment::Experiment best_experiment() const;
  /// The whole log, with a short window where its judging part begins, for that experiment.
  const experiment::Workload& workload();
  /// The same for experiment(), and so for the plan.
  const experiment::Workload& workload_of_plan() const { return *log_; }
  /// The same options, with all of the judging part as their window.
  experiment::Options on_judging_part(const experiment::Options& options) const;
  /// Frees all that was made of the log. Only experiment() may be used afterwards.
  std::shared_ptr<const site::Visits> release_visits();

  /// Whether the user has named a technique with files for a site, which are then written whatever it saves.
  bool names_technique() const;
  /// Those of best_experiment(), if it has any.
  changes::Files files(const changes::DeploySettings& settings);

 private:
  /// Takes the site to speak HTTP/2 if the named technique needs more than the log shows. Returns a warning
  /// if it does so.
  std::optional<std::string> assume_protocol_of_named_technique();
  /// Leaves out those that the user has ruled out, and those that would take too long.
  void find_techniques();
  /// Whether the figures depend on what other visitors do only through a CDN or a cache in the server.
  bool has_independent_visitors() const;
  /// Of the judging part, at first.
  double share_to_judge() const;
  Sample sample_to_judge(double share) const;
  /// `smaller` divides its size.
  Sample sample_to_choose(double smaller) const;
  /// Sets the options, the best of them and the plan. Returns why prefetching cannot be judged, if so.
  std::optional<Shortfall> weigh_options(const Judging& judging, const Sample& choosing,
                                         const results::ArmResult& today, Advice& advice);
  bool leaves_out(const std::string& change) const {
    return std::ranges::count(wishes_.left_out, change) > 0;
  }
  /// For when the best prefetching's saving is too uncertain to act on.
  Advice without_prefetching(const Judging& judging, Advice advice, Shortfall shortfall) const;
  void add_details(const Judging& judging, Advice& advice) const;

  experiment::Options own_;
  Sampling sampling_;
  Wishes wishes_;
  experiment::Experiment experiment_;
  Advice heading_;
  std::vector<Technique> techniques_;
  /// For the scenario's own placement, and for the other.
  std::optional<experiment::Workload> log_, log_elsewhere_;
  std::size_t best_ = 0;
  std::string best_setting_;
};

}  // namespace prefetchlab::advice
