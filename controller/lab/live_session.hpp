#pragma once

#include <deque>

#include "controller/lab/batch.hpp"
#include "controller/lab/live_display.hpp"

namespace prefetchlab::controller {

/// All that lasts through a live run or a live sweep: its requests, its containers and its display.
class LiveSession {
 public:
  static constexpr std::uint64_t usual_retries = 2;

  /// One arm, run once.
  struct Trial {
    const experiment::ArmSetup* setup = nullptr;
    /// For its proxy's files.
    Path folder;
    /// The caller's own.
    std::size_t number = 0;
    /// Why each earlier attempt was given up.
    std::vector<std::string> late_attempts;
  };

  struct Trials {
    std::deque<Trial> waiting;
    /// Those that were done before.
    std::size_t done = 0;
    std::uint64_t retries = 0;
    /// Without them, each trial has rows of its own in its folder, and each batch has metrics of its own.
    results::RecordFiles* shared_rows = nullptr;
    /// Gets each result. One that was cut off has no checks.
    std::function<void(const Trial&, results::ArmResult)> take;
  };

  /// Reads the logs unless it gets their `visits`, and waits for the containers if there are any. The arms
  /// are fitted to those. `describe` gives the heading, to which the session adds.
  LiveSession(experiment::Experiment& experiment, std::vector<experiment::ArmSetup>& arms,
              std::shared_ptr<const site::Visits> visits,
              const std::function<results::Summary(const experiment::Workload&)>& describe);

  const experiment::Workload& workload() const { return *workload_; }

  /// Runs them a few at a time, and any that was late again. `folder` is that of the run. It notes in
  /// `summary` why it ended early, if it did.
  void run(Trials trials, const Path& folder, results::Summary& summary);

  /// Whether a lab has failed.
  bool has_failed() const { return has_failed_; }

  /// Lets the containers go. From now on an interrupt only ends the lingering.
  void close();

  /// Serves the last figures, for as long as the user has asked if it `may_linger`.
  void linger(bool may_linger);

  EventLoop loop;
  std::optional<LiveDisplay> display;
  results::Summary heading;

 private:
  /// Returns a result for each trial that has started.
  std::vector<results::ArmResult> run_batch(const std::vector<Trial>& batch, const Trials& trials,
                                            const OriginSetup& origin, std::size_t total,
                                            results::Summary& summary);
  /// Of so many trials, by those so far.
  Duration time_for(std::size_t trials) const;

  const experiment::Experiment& experiment_;
  std::optional<ContainerSettings> lab_ = ContainerSettings::from_environment();
  std::optional<experiment::Workload> workload_;
  std::optional<Containers> containers_;
  std::optional<Interrupts> interrupts_;
  std::size_t parallel_ = 1, workers_ = 1;
  /// What the latest batch took beside its replay.
  Duration batch_overhead_ = 3s;
  bool has_failed_ = false, was_cut_off_ = false, is_closed_ = false, is_dismissed_ = false;
};

}  // namespace prefetchlab::controller
