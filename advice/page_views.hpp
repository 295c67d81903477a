#pragma once

#include "advice/advice.hpp"
#include "experiment/workload.hpp"
#include "results/recorder.hpp"

namespace prefetchlab::advice {

/// A simulated arm, with what became of each page and each request.
struct PageViews {
  struct Request {
    Duration planned, first_byte, done;
    std::uint64_t bytes;
    results::Outcome outcome;
  };

  using Shared = std::shared_ptr<const PageViews>;

  /// Simulates some arms. Those after the first `detailed` get only their `result`. `workload` outlives them
  /// all.
  static std::vector<Shared> of(const experiment::Workload& workload,
                                const std::vector<experiment::ArmSetup>& arms, const std::string& doing,
                                std::size_t detailed = SIZE_MAX);

  /// The number here of another arm's request, unless this arm has spared it.
  std::optional<std::uint32_t> number_of(const PageViews& other, std::uint32_t number) const {
    return workload->number_of(other.workload->indexes[number]);
  }
  /// By the other arm's page, its latency here.
  LargeVector<Duration> latencies_of(const PageViews& other) const;
  Wait mean_wait() const;

  /// As the arm has it.
  const experiment::Workload* workload = nullptr;
  results::ArmResult result;
  /// By the pages' and the requests' numbers.
  LargeVector<Duration> latencies;
  LargeVector<Request> records;

 private:
  /// Is to be the sink of an arm that does not change `replayed`.
  results::Recorder::Sink collect(const experiment::Workload& replayed);

  std::shared_ptr<const experiment::Workload> changed_;
  Wait total_wait_;
};

/// By page, the number of its first request.
LargeVector<std::uint32_t> first_requests(const results::TallyPlan& plan);
/// The URLs whose views gain most in all, best first.
std::vector<PageGain> pages_that_gain(const PageViews& before, const PageViews& after);
/// Of the views of the first of those that gain, the one in the middle.
std::optional<Waterfall> waterfall_of(const PageViews& before, const PageViews& after);
/// The share of all waiting that is for the first page of a session.
results::Figure share_of_first_pages(const PageViews& views);

}  // namespace prefetchlab::advice
