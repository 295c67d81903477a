#include "controller/figures.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"

namespace prefetchlab::controller {
namespace {

/// Without its results.
report::PlottedArm plotted_arm(const experiment::ArmSetup& setup) {
  const auto& size = setup.conditions.filled_cache().size;
  report::PlottedArm arm{.cache_size = static_cast<double>(size.capacity),
                         .cache_counts_objects = size.in_objects,
                         .round_trip_ms = to_milliseconds(setup.conditions.whole_path().round_trip)};
  std::vector<std::string> kinds;
  const auto add = [&](std::string_view text) {
    kinds.emplace_back(take_until(text, ':'));
    with_key_values(text, [&](std::string_view key, std::string_view value) {
      return arm.keys[std::string(key)] = value;
    });
  };
  for (auto rest = std::string_view(setup.arm.change); !rest.empty();) add(take_until(rest, '+'));
  if (setup.arm.has_predictor()) add(setup.arm.predictor);
  // Two programs are two predictors, whatever else the chart joins.
  if (auto command = arm.keys.extract("command")) kinds.back() = split(command.mapped(), ' ').back();
  arm.kind = kinds.empty() ? experiment::baseline_name
                           : join(kinds, " ") + (setup.arm.is_bound ? " (upper bound)" : "");
  for (const auto& option : setup.own.table()) {
    if (setup.own.given(option.name)) arm.settings[option.key()] = join(setup.own.texts(option.name), " ");
  }
  return arm;
}

std::vector<report::Plot::Event> link_events(const results::Summary& summary) {
  std::vector<report::Plot::Event> events;
  for (const auto& change : summary.window.at("link_changes")) {
    const report::Plot::Event event{
        change.at("time_s"),
        fmt::format("{}: {}", change.at("link").get<std::string>(), change.at("state").get<std::string>())};
    if (std::ranges::none_of(
            events, [&](const auto& known) { return known.x == event.x && known.text == event.text; }))
      events.push_back(event);
  }
  return events;
}

}  // namespace

std::vector<report::PlotRequest> plot_requests(const experiment::Options& options) {
  std::vector<report::PlotRequest> requests;
  const auto all = options.over(experiment::experiment_options());
  for (const auto& text : all.texts("figure"))
    requests.push_back(at_place(all.place("figure"), [&] { return report::PlotRequest::parse(text); }));
  return requests;
}

std::vector<report::Plot> plots_of_run(const std::vector<experiment::ArmSetup>& arms,
                                       const results::Findings& findings,
                                       const std::vector<results::Figure>& learnability,
                                       const std::vector<report::PlotRequest>& requests) {
  std::vector<report::PlottedArm> plotted;
  for (std::size_t place = 0; place < arms.size(); ++place) {
    auto& arm = plotted.emplace_back(plotted_arm(arms[place]));
    const auto control = findings.control(place);
    arm.intervals = control.intervals;
    for (std::size_t run = 0; run <= findings.repeats.size(); ++run) {
      const auto& results = (run == 0 ? findings.summary : findings.repeats[run - 1]).arms;
      arm.runs.push_back(&results[place]);
      // An arm that only stands beside another is no result of its own.
      const bool is_control = std::ranges::count(findings.controls, place, &results::Control::arm) > 0 &&
                              arms[place].arm.change.empty();
      arm.controls.push_back(&results[is_control ? place : control.arm]);
    }
  }
  auto plots = report::plot_arms(plotted, requests, link_events(findings.summary), findings.seed());
  plots.push_back(report::plot_clients(plotted, learnability));
  return plots;
}

std::vector<report::Plot> plots_of_sweep(const simulator::SweepResult& sweep,
                                         const std::vector<report::PlotRequest>& requests) {
  // More curves than this cannot be told apart.
  constexpr std::size_t most_curves = 12;
  std::size_t points = 0;
  for (const auto& swept : sweep.groups) points += swept.results.size();
  std::vector<report::PlottedArm> plotted;
  for (std::size_t group = 0; group < sweep.groups.size(); ++group) {
    const auto& swept = sweep.groups[group];
    for (std::size_t place = 0; place < swept.results.size(); ++place) {
      auto& arm = plotted.emplace_back(plotted_arm(swept.group.arms[place]));
      if (place > 0) arm.intervals = swept.intervals(place);
      arm.has_curves = points <= most_curves ||
                       (group < most_curves / 2 && (place == 0 || place == sweep.advice[group].best));
      for (std::size_t run = 0; run <= swept.repeats.size(); ++run) {
        const auto& results = run == 0 ? swept.results : swept.repeats[run - 1];
        arm.runs.push_back(&results[place]);
        arm.controls.push_back(&results.front());
      }
    }
  }
  return report::plot_arms(plotted, requests, link_events(sweep.heading),
                           sweep.heading.provenance.at("seed"));
}

}  // namespace prefetchlab::controller
