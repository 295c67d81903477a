#pragma once

#include <algorithm>
#include <list>
#include <optional>
#include <string>
#include <vector>

#include "base/json.hpp"
#include "results/arm_result.hpp"

namespace prefetchlab::results {

/// One arm's figures so far, and how they got there.
class LiveArm {
 public:
  explicit LiveArm(std::string name) { result_.arm.name = std::move(name); }

  /// `page` is the latency of the page that the request ends.
  void observe(const RequestRecord& record, std::optional<Duration> page);
  void update(const ArmCounts& counts, const LinkFigures& link, double progress);
  const std::string& name() const { return result_.arm.name; }
  bool has_requests() const { return result_.counts.requests > 0; }
  Json json() const;

 private:
  struct Moment {
    Duration time{};
    std::uint64_t requests = 0;
    Figure hit_rate;
    Figure latency;
    std::uint64_t origin_bytes = 0;
  };

  Moment moment() const;

  ArmResult result_;
  LinkFigures link_;
  double progress_ = 0;
  Share answered_;
  Duration worst_lateness_{};
  /// When the latest request ended.
  Duration time_{};
  std::vector<Moment> history_;
  /// Doubles whenever the history is full, so that a run of any length keeps it short.
  Duration step_ = 1s;
};

/// What the live page shows.
class LiveStatus {
 public:
  /// Forgets the arms of the run before, whose ArmMetrics must be gone.
  void begin_run(std::vector<std::string> conditions, std::size_t number, std::size_t runs);
  /// It takes the place of an earlier arm of that name, whose ArmMetrics must be gone.
  LiveArm& add_arm(std::string name) {
    arms_.remove_if([&](const LiveArm& arm) { return arm.name() == name; });
    return arms_.emplace_back(std::move(name));
  }
  bool has_requests() const { return std::ranges::any_of(arms_, &LiveArm::has_requests); }
  /// How far the whole run is, and how long it has to go.
  void tell_progress(std::string line) { progress_ = std::move(line); }
  /// `answer` is that of summary.json.
  void end(Json answer) { answer_ = std::move(answer); }
  Json json() const;

 private:
  std::vector<std::string> conditions_;
  std::size_t number_ = 1;
  std::size_t runs_ = 1;
  std::list<LiveArm> arms_;
  std::string progress_;
  Json answer_;
};

}  // namespace prefetchlab::results
