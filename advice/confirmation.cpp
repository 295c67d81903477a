#include "advice/confirmation.hpp"

#include <array>
#include <cmath>

#include "base/units.hpp"
#include "changes/arms.hpp"
#include "experiment/capacity.hpp"
#include "simulator/parallel.hpp"

namespace prefetchlab::advice {
namespace {

constexpr std::size_t fewest_confirming_pages = 500;
/// How far squeezing may move the simulated saving: to end the search, and to do without a longer run.
constexpr double small_distortion = 0.01, most_distortion = 0.015;
/// The arms run side by side, and have to keep time on two cores.
constexpr double most_cores_an_arm = 0.25;
/// A real proxy's copies go on ageing while it is warmed, so the usual lifetime has to stay well above that
/// time.
constexpr Duration shortest_squeezed_lifetime = 3min;
constexpr Duration usual_run_time = 105s;

struct Attempt {
  Duration run_time;
  std::size_t pages;
  /// Times the experiment's own.
  int keep_idle;
};

/// More pages stand better for the log, but need a higher speed.
constexpr auto attempts = std::to_array<Attempt>({{usual_run_time, 1500, 1},
                                                  {usual_run_time, 1000, 1},
                                                  {usual_run_time, 600, 1},
                                                  {usual_run_time, 1000, 2},
                                                  {usual_run_time, 600, 2},
                                                  {130s, 510, 1},
                                                  {4min, 600, 2},
                                                  {8min, 600, 3}});

std::size_t pages_of(const experiment::Workload& workload) { return workload.tally_plan.page_sizes.size(); }

/// Takes the shortest busy stretch of a part that has the attempt's pages within its time, or else the
/// longest.
experiment::Workload take_pages(const experiment::Workload& whole, const trace::Window& part,
                                const Attempt& attempt, const experiment::Conditions& conditions,
                                Duration keep_idle) {
  // The last visits need time to go on.
  const double for_arrivals = to_seconds(attempt.run_time) * 0.8;
  auto longest = part.duration;
  if (conditions.proxy->exists()) {
    const auto most_speed =
        std::max<Duration::rep>(conditions.cache.freshness.ttl / shortest_squeezed_lifetime, 1);
    longest = std::min(
        longest, from_seconds(std::min(to_seconds(longest), for_arrivals * static_cast<double>(most_speed))));
  }
  for (auto length = std::min<Duration>(10s, longest);;
       length = std::min<Duration>(std::chrono::ceil<std::chrono::seconds>(length * 5 / 4), longest)) {
    const auto window =
        length == part.duration ? part : trace::busiest_window(whole.trace, length, part.from);
    if (length < longest && trace::count_requests(whole.trace, window) < attempt.pages) continue;
    auto workload = whole.over(window, {std::max(1., std::ceil(to_seconds(length) / for_arrivals)),
                                        attempt.keep_idle * keep_idle, attempt.run_time});
    if (pages_of(workload) >= attempt.pages || length == longest) return workload;
  }
}

/// For each arm after the baseline.
std::vector<results::Figure> simulated_savings(const experiment::Workload& workload,
                                               const std::vector<experiment::ArmSetup>& arms) {
  const auto results = simulator::simulate_arms(workload, arms, "Choosing pages for the live run");
  std::vector<results::Figure> savings;
  for (const auto& arm : std::span(results).subspan(1))
    savings.push_back(results::compare(arm, results[0]).page_latency_saved);
  return savings;
}

struct Choice {
  trace::Window window;
  experiment::Pace pace;
  /// Whether it has the pages that it should, and the machine can bear them.
  bool is_feasible = false;
  double distortion = 0;
  std::vector<results::Figure> simulated;
};

}  // namespace

ConfirmationPlan plan_confirmation(experiment::Experiment experiment, const experiment::Workload& whole,
                                   const std::vector<trace::Window>& parts) {
  const auto arms = changes::set_up_arms(experiment);
  const auto fewest_pages = std::min(fewest_confirming_pages, whole.site.graph->views * 9 / 10);
  std::optional<Choice> best;
  for (const auto& attempt : attempts) {
    if (best && best->is_feasible &&
        best->distortion <= (attempt.run_time > usual_run_time ? most_distortion : small_distortion))
      break;
    const auto workload = [&] {
      for (auto part = parts.begin();; ++part) {
        auto taken =
            take_pages(whole, *part, attempt, arms.front().conditions, experiment.settings.keep_idle);
        if (pages_of(taken) >= fewest_pages || part + 1 == parts.end()) return taken;
      }
    }();
    // No longer run would spread out what comes together at the log's own speed.
    const auto load = workload.load();
    Choice choice{workload.window, workload.pace,
                  pages_of(workload) >= fewest_pages &&
                      (load.cores() <= most_cores_an_arm || workload.pace.speed == 1)};
    if (!choice.is_feasible && (&attempt != &attempts.back() || best)) continue;
    const auto squeezed = simulated_savings(workload, arms);
    choice.simulated = simulated_savings(workload.at_speed(1), arms);
    for (std::size_t arm = 0; arm < squeezed.size(); ++arm)
      choice.distortion = std::max(choice.distortion,
                                   std::abs(squeezed[arm].value_or(0) - choice.simulated[arm].value_or(0)));
    if (!best || choice.distortion < best->distortion) best = choice;
  }

  experiment.options = whole.over(best->window, best->pace).written_out(experiment.options);
  experiment.options.set("keep-idle", {format_duration(best->pace.keep_idle)});
  experiment.settings = experiment::Settings::parse(experiment.options);
  ConfirmationPlan plan{std::move(experiment), best->simulated};
  if (best->distortion > most_distortion) {
    plan.warnings.push_back(
        fmt::format("no short live run keeps the log's own answer: in a simulation, this one's squeezed time "
                    "moves the saving by {:.1f} points",
                    100 * best->distortion));
  }
  return plan;
}

}  // namespace prefetchlab::advice
