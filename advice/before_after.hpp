#pragma once

#include "base/json.hpp"
#include "experiment/experiment.hpp"
#include "results/verdict.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::advice {

/// A page view, and what makes it comparable with another.
struct TimedView {
  TraceTime time;
  ClientId client = 0;
  /// A hash of its URL without tracking parameters.
  std::uint64_t page = 0;
  bool on_phone = false;
  /// Whether it begins a visit, and so has no connection yet.
  bool is_first = false;
  Duration latency{};
};

/// Those that the beacon has reported. Machines that name themselves have to be marked.
std::vector<TimedView> reported_views(const trace::Trace& trace);
/// All views of an experiment's logs, simulated.
std::vector<TimedView> simulated_views(const experiment::Experiment& experiment);

/// What a change of a site has done for its visitors, where nobody was held out from it.
struct BeforeAndAfter {
  struct Side {
    std::uint64_t visitors = 0, pages = 0;
    Duration span{};
    /// Of all its views, and of the kinds of view that both sides have, in the mix that came after.
    results::Figure page_latency_ms, matched_ms;
  };

  /// Both are in the order of their times.
  static BeforeAndAfter of(std::span<const TimedView> earlier, std::span<const TimedView> later);

  Side before, after;
  results::Saving saving;
  /// Of the later views, those of a kind that the earlier ones have too.
  results::Figure matched_share;
  /// The same comparison between the halves of the time before, when nothing was changed.
  results::Saving drift;
  bool is_simulated = false;
  /// Of the plan, if the user has named its advice.
  std::optional<results::Saving> forecast;
  std::vector<std::string> warnings;

  std::string answer() const;
  /// What else could explain the difference, each as a sentence.
  std::vector<std::string> other_causes() const;
  Json json() const;
  std::string text() const;
};

/// What the plan in a folder of advice was to save.
results::Saving forecast_in(const Path& advice);

}  // namespace prefetchlab::advice
