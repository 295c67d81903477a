#pragma once

#include <functional>
#include <list>
#include <string>

#include "controller/lab/lab.hpp"

namespace prefetchlab::controller {

/// Thrown out of a batch when the user asks for the run to end.
struct Interrupted {};

/// Labs that run side by side, taken through their steps together.
class Batch {
 public:
  /// `label` begins each line of progress. `later` is how long the run goes on after this batch.
  Batch(const LabContext& context, std::string label, Duration later);
  ~Batch();

  void add(const experiment::ArmSetup& setup, Path folder, results::RecordFiles& rows) {
    labs_.emplace_back(context_, labs_.size(), setup, std::move(folder), rows);
  }

  /// A lab that fails is an Error.
  void run();
  /// After run() has thrown, collects the last reports of the roles that still answer.
  void abandon();
  /// Appends each lab's result, also after a failure.
  void close(std::vector<results::ArmResult>& results);

  Duration warm_up_time() const { return warm_up_time_; }

 private:
  void step(const char* doing, void (Lab::*give_orders)(), Duration limit);
  /// Returns whether all labs are `done` within the limit.
  bool wait(const std::function<bool(Lab&)>& done, Duration limit);
  void start();
  void watch();
  void tell(const std::string& progress) const;

  LabContext context_;
  std::string label_;
  Duration later_;
  std::list<Lab> labs_;
  const char* doing_ = "starting the lab";
  std::optional<Instant> epoch_;
  Duration warm_up_time_{};
  bool has_started_ = false, complete_ = false;
};

}  // namespace prefetchlab::controller
