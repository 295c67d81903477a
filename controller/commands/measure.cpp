#include "advice/before_after.hpp"
#include "advice/measurement.hpp"
#include "advice/scenario.hpp"
#include "base/files.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "controller/commands/commands.hpp"
#include "experiment/log_options.hpp"
#include "trace/audience/audience.hpp"
#include "trace/input/log_files.hpp"
#include "trace/read_logs.hpp"

namespace prefetchlab::controller {
namespace {

/// Each side is read by itself, so that it has its own protocol, sizes and server times.
std::vector<advice::TimedView> simulate_side(const Arguments& arguments, const std::string& bound,
                                             TraceTime time) {
  if (!std::ranges::all_of(arguments.operands,
                           [](const std::string& log) { return trace::can_be_read_again(log); }))
    throw InputError(
        "--changed-at: there are too few beacons to compare, and a pipe cannot be read again to simulate it; "
        "name a file");
  experiment::Options flags(experiment::experiment_options() + experiment::OptionTable{json_option()});
  for (const auto& option : experiment::read_options()) {
    if (option.name != "audience") flags.set(option.name, arguments.options.texts(option.name));
  }
  flags.set("scenario", {"site"});
  flags.set(bound, {format_time(time)}, "--changed-at");
  return advice::simulated_views(advice::load_experiment(arguments.operands, flags, arguments.memory));
}

ExitStatus compare_times(const Arguments& arguments, const trace::Trace& trace, TraceTime changed) {
  const auto first = trace.requests.front().time, last = trace.requests.back().time;
  if (changed <= first || changed > last)
    throw InputError("--changed-at: the log runs from {} to {}, and has to have both sides of the change",
                     format_time(first), format_time(last));
  const auto reported = advice::reported_views(trace);
  const auto split = std::ranges::lower_bound(reported, changed, {}, &advice::TimedView::time);
  auto found = advice::BeforeAndAfter::of({reported.begin(), split}, {split, reported.end()});
  if (!found.saving.share) {
    found = advice::BeforeAndAfter::of(simulate_side(arguments, "until", changed),
                                       simulate_side(arguments, "since", changed));
    found.is_simulated = true;
  }
  found.forecast =
      arguments.options.find("advice", [](std::string_view folder) { return advice::forecast_in(folder); });
  warn(found.warnings = trace.warnings);
  print(arguments.options.flag("json") ? json_text(found.json()) : found.text());
  return ExitStatus::done;
}

ExitStatus measure(const Arguments& arguments) {
  const auto changed = arguments.options.find("changed-at", parse_time);
  if (!changed && arguments.options.given("advice")) throw InputError("--advice: that is for --changed-at");
  auto trace = trace::read_logs(arguments.operands,
                                experiment::read_settings(arguments.options.over(experiment::read_options())),
                                arguments.memory);
  trace::mark_machines(trace, trace::find_parts(trace));
  if (changed) return compare_times(arguments, trace, *changed);
  auto measurement =
      at_place(join(arguments.operands, ", "), [&] { return advice::Measurement::of(trace, 1); });
  measurement.warnings.insert(measurement.warnings.begin(), trace.warnings.begin(), trace.warnings.end());
  warn(measurement.warnings);
  print(arguments.options.flag("json") ? json_text(measurement.json()) : measurement.text());
  return ExitStatus::done;
}

}  // namespace

Command measure_command() {
  auto options =
      experiment::OptionTable{
          {"changed-at", "TIME", "",
           "compare the page views before this time with those after it, and not with a holdout"},
          {"advice", "DIR", "", "with --changed-at, the advice whose forecast is shown beside the result"}} +
      experiment::read_options() + experiment::OptionTable{json_option()};
  std::erase_if(options, [](const experiment::Option& option) { return option.name == "audience"; });
  return {.name = "measure",
          .summary = "After deploying the advice: what visitors really saved, from your log",
          .operands = "LOG",
          .options = options,
          .example = "measure access.log",
          .run = measure};
}

}  // namespace prefetchlab::controller
