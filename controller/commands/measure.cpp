#include "advice/measurement.hpp"
#include "base/files.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "controller/commands/commands.hpp"
#include "experiment/log_options.hpp"
#include "trace/audience/audience.hpp"
#include "trace/read_logs.hpp"

namespace prefetchlab::controller {
namespace {

ExitStatus measure(const Arguments& arguments) {
  auto trace = trace::read_logs(arguments.operands,
                                experiment::read_settings(arguments.options.over(experiment::read_options())),
                                arguments.memory);
  trace::mark_machines(trace, trace::find_parts(trace));
  auto measurement =
      at_place(join(arguments.operands, ", "), [&] { return advice::Measurement::of(trace, 1); });
  measurement.warnings.insert(measurement.warnings.begin(), trace.warnings.begin(), trace.warnings.end());
  warn(measurement.warnings);
  print(arguments.options.flag("json") ? json_text(measurement.json()) : measurement.text());
  return ExitStatus::done;
}

}  // namespace

Command measure_command() {
  auto options = experiment::read_options() + experiment::OptionTable{json_option()};
  std::erase_if(options, [](const experiment::Option& option) { return option.name == "audience"; });
  return {.name = "measure",
          .summary = "After deploying the advice: what visitors really saved, from the beacons in your log",
          .operands = "LOG",
          .options = options,
          .example = "measure access.log",
          .run = measure};
}

}  // namespace prefetchlab::controller
