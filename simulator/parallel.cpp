#include "simulator/parallel.hpp"

#include <algorithm>
#include <future>
#include <list>
#include <mutex>
#include <numeric>

#include "base/cores.hpp"
#include "base/kernel_advice.hpp"

namespace prefetchlab::simulator {
namespace {

/// Hands out the arms to simulate, so that no more models are in memory at once than fit there.
class ArmQueue {
 public:
  ArmQueue(const std::vector<experiment::ArmSetup>& arms, std::uint64_t most_models)
      : arms_(arms), waiting_(arms.size()), room_(most_models) {
    std::iota(waiting_.begin(), waiting_.end(), 0);
  }

  /// Nothing if the rest is for the threads that have a model now.
  std::optional<std::size_t> next(std::optional<std::size_t> ended) {
    const std::lock_guard lock(mutex_);
    if (ended && has_model(*ended)) ++room_;
    // Those with a model take longest.
    auto arm = std::ranges::find_if(waiting_, [&](std::size_t own) { return has_model(own) == (room_ > 0); });
    if (arm == waiting_.end() && room_ > 0) arm = waiting_.begin();
    if (arm == waiting_.end()) return std::nullopt;
    const auto number = *arm;
    waiting_.erase(arm);
    if (has_model(number)) --room_;
    return number;
  }

  void give_up() {
    const std::lock_guard lock(mutex_);
    waiting_.clear();
  }

 private:
  bool has_model(std::size_t arm) const { return arms_[arm].arm.has_predictor() && !arms_[arm].arm.is_bound; }

  const std::vector<experiment::ArmSetup>& arms_;
  std::mutex mutex_;
  std::list<std::size_t> waiting_;
  std::uint64_t room_;
};

}  // namespace

results::ArmResult require_valid(results::ArmResult result) {
  for (const auto& check : result.checks) {
    if (!check.passed) throw Error("arm {} is not valid: {}", result.arm.name, check.detail);
  }
  return result;
}

void for_each_arm(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                  const std::string& doing, const std::function<void(std::size_t arm, Progress&)>& simulate) {
  // Of a large model, for each request that it learns from.
  constexpr std::uint64_t bytes_a_request = 200;
  const auto most_models =
      std::max<std::uint64_t>(workload.trace.memory().limit() /
                                  (bytes_a_request * (workload.history_requests() + workload.size() + 1)),
                              1);
  ArmQueue queue(arms, most_models);
  std::uint64_t steps = 0;
  for (const auto& setup : arms) steps += steps_of(workload, setup);
  Progress progress(doing, steps);
  const auto work = [&] {
    try {
      for (auto arm = queue.next(std::nullopt); arm; arm = queue.next(arm)) {
        simulate(*arm, progress);
        // Or each thread's heap would stay as large as its largest model.
        if (most_models == 1) return_free_memory();
      }
    } catch (...) {
      queue.give_up();
      throw;
    }
  };
  std::vector<std::future<void>> helpers(std::min<std::uint64_t>(usable_cores() - 1, most_models));
  for (auto& helper : helpers) helper = std::async(std::launch::async, work);
  work();
  for (auto& helper : helpers) helper.get();
}

void simulate_each(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                   const std::string& doing, const SinkOf& sink_of, const TakeResult& take) {
  for_each_arm(workload, arms, doing, [&](std::size_t arm, Progress& progress) {
    take(arm, require_valid(simulate_arm(workload, arms[arm], sink_of ? sink_of(arm) : nullptr, &progress)));
  });
}

std::vector<results::ArmResult> simulate_arms(const experiment::Workload& workload,
                                              const std::vector<experiment::ArmSetup>& arms,
                                              const std::string& doing, const SinkOf& sink_of) {
  std::vector<results::ArmResult> results(arms.size());
  simulate_each(workload, arms, doing, sink_of,
                [&](std::size_t arm, results::ArmResult result) { results[arm] = std::move(result); });
  return results;
}

}  // namespace prefetchlab::simulator
