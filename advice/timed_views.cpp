#include "advice/beacon.hpp"
#include "advice/before_after.hpp"
#include "advice/evidence.hpp"
#include "advice/page_views.hpp"
#include "advice/techniques.hpp"
#include "browser/pointer.hpp"
#include "trace/tracking.hpp"
#include "trace/url.hpp"

namespace prefetchlab::advice {
namespace {

class ViewCollector {
 public:
  explicit ViewCollector(const trace::Trace& trace) : trace_(trace), latest_(trace.clients.size()) {}

  void add(const trace::Request& request, UrlId page, Duration latency) {
    const auto idle = request.time - std::exchange(latest_[request.client], request.time);
    views.push_back({request.time, request.client,
                     page == no_url ? 0 : stable_hash(trace::without_tracking(trace_.urls[page])),
                     browser::is_touch_device(trace_.agent(request)), idle > trace::default_session_idle,
                     latency});
  }

  std::vector<TimedView> views;

 private:
  const trace::Trace& trace_;
  /// By client.
  std::vector<TraceTime> latest_;
};

}  // namespace

std::vector<TimedView> reported_views(const trace::Trace& trace) {
  ViewCollector collector(trace);
  for (const auto& request : trace.requests) {
    const auto url = trace::split_url(trace.url(request));
    if (url.path != browser::beacon_path || request.sign == trace::MachineSign::name) continue;
    if (const auto beacon = read_beacon(url.query)) collector.add(request, request.referrer, beacon->latency);
  }
  return std::move(collector.views);
}

std::vector<TimedView> simulated_views(const experiment::Experiment& experiment) {
  const auto baseline = baseline_of(experiment);
  const auto last_part =
      experiment::Workload::of(experiment, baseline.conditions, experiment::Mode::simulated);
  if (const auto& reading = last_part.site.visits->reading) {
    if (const auto shortfall = shortfall_of_reading(last_part.trace, *reading))
      throw InputError("there are too few beacons to compare, and {}", shortfall->cause);
  }
  const auto workload = last_part.over(trace::final_part(last_part.trace, 100));
  const auto simulated = PageViews::of(workload, {baseline}, "Simulating the page views").front();

  const auto firsts = first_requests(workload.tally_plan);
  ViewCollector collector(workload.trace);
  for (std::size_t page = 0; page < firsts.size(); ++page) {
    const auto& request = workload.request(firsts[page]);
    // A redirect that has gone must not make its page another one.
    auto document = firsts[page];
    while (document + 1 < workload.size() &&
           (workload.tally_plan.page_of[document] != page ||
            workload.tally_plan.paint_roles[document] != results::PaintRole::document))
      ++document;
    collector.add(request, workload.request(document).url, simulated->latencies[page]);
  }
  return std::move(collector.views);
}

}  // namespace prefetchlab::advice
