#pragma once

#include <functional>

#include "experiment/workload.hpp"
#include "loadgen/worker.hpp"

namespace prefetchlab::controller {

wire::LabRequest demand_request(const experiment::Workload& workload, std::uint32_t number);

/// Shares a window's clients out among workers, and gives those their requests a little ahead of time. All
/// that follows a request comes with it, since the replay may get there sooner than the log did.
class RequestFeed {
 public:
  /// How far ahead. A controller that stalls for longer shows in the run's lateness.
  static constexpr Duration lead = 10s;

  using Assign = std::function<void(std::size_t worker, loadgen::Assignment assignment)>;

  /// `workload` outlives the feed. `navigations` are for browsers that get rules.
  RequestFeed(const experiment::Workload& workload, std::size_t workers, Assign assign,
              LargeVector<browser::Navigation> navigations = {});

  /// `time` counts from the window's start.
  void advance(Duration time);

 private:
  struct Step {
    /// The request that follows nothing, and to which this one goes back.
    std::uint32_t root;
    std::uint32_t number;
  };

  Step step(std::uint32_t at) const { return steps_.empty() ? Step{at, at} : steps_[at]; }

  const experiment::Workload& workload_;
  std::size_t workers_;
  Assign assign_;
  LargeVector<browser::Navigation> navigations_;
  /// By their roots; empty if each request is its own.
  LargeVector<Step> steps_;
  std::uint32_t next_ = 0;
  bool has_ended_ = false;
};

}  // namespace prefetchlab::controller
