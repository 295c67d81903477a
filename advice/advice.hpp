#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/json.hpp"
#include "changes/change.hpp"
#include "results/bootstrap.hpp"
#include "results/verdict.hpp"
#include "site/reading.hpp"
#include "trace/audience/audience.hpp"
#include "trace/windows.hpp"

namespace prefetchlab::advice {

/// Of advice.json.
inline constexpr int advice_format = 1;

struct Assumption {
  std::string name;
  std::string value;
  /// `log`, `flag` or `default`.
  std::string source;
};

/// What the best prefetching would save if one assumption were otherwise.
struct Sensitivity {
  std::string assumption;
  std::string change;
  results::Figure page_latency_saved;
};

/// One technique at its best setting, on the judging part.
struct Option {
  std::string technique;
  /// As --change takes it.
  std::string as_change;
  /// Empty for one that has none.
  std::string predictor;
  bool prefetches = false;
  bool prerenders = false;
  /// Prefetching that is shown only for comparison is not.
  bool is_recommendable = false;
  bool runs_agent = false;
  bool serves_stale = false;
  bool turns_on_http2 = false;
  bool adds_cdn = false;
  /// For people: what to do, and with which command or setting.
  std::string action;
  std::string how;
  /// As an arm's result has them.
  std::string evidence = "log", evidence_detail;
  results::Comparison change;
  results::Intervals intervals;
  results::Figure saved_ms;
  /// For document rules, that saving if the times before a click are half and twice as long.
  std::optional<std::array<double, 2>> range_ms;
  /// Over all of the judging part, even if that was sampled.
  std::int64_t added_bytes = 0;
  results::Figure origin_requests_increase;
  /// Relative to the advice's directory.
  std::vector<std::string> files;

  results::Saving saving() const {
    return {change.page_latency_saved, intervals.low.page_latency_saved, intervals.high.page_latency_saved};
  }
  bool is_gain() const { return results::verdict_on(saving()) == results::Verdict::gain; }
};

/// How much faster the views of one URL get.
struct PageGain {
  std::string url;
  std::uint64_t views = 0;
  double before_ms = 0;
  double after_ms = 0;
};

/// One view of a page, before and after a change.
struct Waterfall {
  /// Times count from the page's start.
  struct Bar {
    Duration due, first_byte, done;
    results::Outcome outcome;
  };
  struct Row {
    std::string url;
    std::uint64_t bytes = 0;
    Bar before;
    /// Not set if the request is no longer made.
    std::optional<Bar> after;
  };

  /// The page is first.
  std::vector<Row> rows;
  /// Those that there is no room for.
  std::uint64_t more_rows = 0;
  Duration before{}, after{};
};

/// Why the log cannot tell yet.
struct Shortfall {
  std::string cause;
  /// How many times as much log would do. It is not set if no amount would.
  std::optional<double> times;
};

struct Confirmation {
  bool valid = false;
  std::uint64_t pages = 0;
  results::Figure page_latency_saved;
  /// For the same pages at the log's own speed.
  results::Figure simulated;
  std::string run;
};

/// What a step saves through one URL.
struct UrlSaving {
  std::string url;
  /// Of the mean page.
  double saved_ms = 0;
  /// The page views that it is in.
  std::uint64_t views = 0;
  /// Of the view in which it saves most: its document, the URL's referrer if that is the site's own, and its
  /// bytes.
  std::string page, referrer;
  std::uint64_t bytes = 0;
};

/// Where the time of the mean page goes, in milliseconds.
struct Wait {
  double to_first_byte = 0;
  /// From then until nothing blocks the first paint, and from then on.
  double for_styles_and_scripts = 0, for_the_rest = 0;

  double total() const { return to_first_byte + for_styles_and_scripts + for_the_rest; }
};

/// Its figures are what it adds to the steps before it. Shares are of today's page and traffic.
struct PlanStep {
  Option option;
  changes::Wording wording;
  double saved_ms = 0, low_ms = 0, high_ms = 0;
  std::optional<std::array<double, 2>> range_ms;
  results::Figure traffic_increase, origin_requests_increase;
  /// The one that saves most is first. Together they save what the step does.
  std::vector<UrlSaving> urls;
  std::vector<std::string> files;
};

/// The few changes that together save most, in order.
struct AdvisedPlan {
  std::vector<PlanStep> steps;
  Wait before, after;
  results::Spread latency_after;
  results::Comparison change;
  results::Intervals intervals;
  std::optional<Waterfall> waterfall;
  std::optional<Confirmation> confirmed;
};

/// Says which requests of one part of a large log were simulated.
struct SampleFacts {
  enum class Kind : std::uint8_t { visitors, sites, stretch };

  Kind kind = Kind::visitors;
  /// Of the part's requests by people.
  double share = 1;
  std::uint64_t visitors = 0;
  trace::Window window;
  /// The requests before the window that predictors learned from.
  std::uint64_t history = 0;
};

/// All that `advise` finds. Every output is made from it.
struct Advice {
  std::string scenario;
  std::string scenario_reason;
  bool synthetic = false;
  double budget = 0;
  std::vector<std::string> warnings;
  std::vector<Assumption> assumptions;
  trace::AudienceSplit::Side people, machines, staff;
  site::Reading reading;
  /// Whether the figures rest on visits that were told apart behind a load balancer.
  bool has_recovered_visits = false;
  /// Set if the log before this time is left out, because the site was different then.
  std::optional<site::SiteChange> holds_since;
  Duration log_span{};
  trace::Window choosing, judging;
  std::uint64_t judged_pages = 0;
  /// Each is set if not all of its part was simulated.
  std::optional<SampleFacts> choosing_sample, judging_sample;
  /// What was written to deploy/, relative to the advice's directory.
  std::vector<std::string> files;
  /// Whether those are for a technique that the user named.
  bool named_files = false;
  /// If the log is too short or cannot be trusted, this says why, and the fields below are empty.
  std::optional<Shortfall> shortfall;
  /// If the log is too short only to judge prefetching, this says why, and no option prefetches.
  std::optional<Shortfall> open_prefetching;

  results::Spread baseline;
  cache::Misses misses;
  results::Figure bound;
  /// What keeps prefetching from saving more, as a sentence.
  std::string obstacle;
  std::vector<Option> options;
  /// The best prefetching, which is not always worth recommending.
  std::optional<std::size_t> best;
  bool recommends = false;
  /// The one that matters most is first.
  std::vector<Sensitivity> sensitivities;
  std::vector<PageGain> pages;
  std::optional<Waterfall> waterfall;
  std::optional<Confirmation> confirmed;
  AdvisedPlan plan;
};

/// Serving stale copies, if the best prefetching is an agent worth deploying and that does about as well.
const Option* free_rival(const Advice& advice);
/// That rival, or else the option without prefetching that saves most, if that is surely something and more
/// than prefetching does. It is never a CDN, which would be named for almost any site.
const Option* better_than_prefetching(const Advice& advice);
/// In one or two sentences.
std::string answer_of(const Advice& advice);
/// The same about prefetching alone.
std::string answer_on_prefetching(const Advice& advice);
/// What the plan saves, or why there is none.
std::string summary_of_plan(const Advice& advice);
Json advice_json(const Advice& advice);
/// What was sampled; empty if nothing was.
std::string sampling_text(const Advice& advice);
/// The plan first, and then the details.
std::string advice_text(const Advice& advice);

}  // namespace prefetchlab::advice
