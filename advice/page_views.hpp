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

  /// Is to be the arm's sink. This and the workload outlive it.
  results::Recorder::Sink collect(const experiment::Workload& workload);

  results::ArmResult result;
  /// By the pages' and the requests' numbers.
  LargeVector<Duration> latencies;
  LargeVector<Request> records;
};

/// The URLs whose views gain most in all, best first.
std::vector<PageGain> pages_that_gain(const experiment::Workload& workload, const PageViews& before,
                                      const PageViews& after);

/// Of the views of a URL that gain, the one in the middle.
std::optional<Waterfall> waterfall_of(std::string_view url, const experiment::Workload& workload,
                                      const PageViews& before, const PageViews& after);

/// The share of all waiting that is for the first page of a session.
results::Figure share_of_first_pages(const experiment::Workload& workload, const PageViews& views);

}  // namespace prefetchlab::advice
