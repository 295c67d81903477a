#include "advice/scenario.hpp"
#include "base/messages.hpp"
#include "changes/arms.hpp"
#include "controller/commands/commands.hpp"
#include "controller/lab/live_run.hpp"
#include "controller/replay/replay_run.hpp"
#include "controller/run_directory.hpp"
#include "experiment/description.hpp"
#include "results/csv.hpp"
#include "simulator/simulation.hpp"
#include "trace/synth/generator.hpp"
#include "trace/write_log.hpp"

namespace prefetchlab::controller {
namespace {

ExitStatus demo(const Arguments& arguments) {
  auto logs = arguments.operands;
  const auto& options = arguments.options;

  std::optional<RunDirectory> directory;
  if (logs.empty()) {
    // Bad settings are refused before a folder is made.
    const auto trial = advice::load_experiment({"synthetic.log"}, options, arguments.memory);
    changes::set_up_arms(trial);
    logs = {directory.emplace(trial) / "synthetic.log"};
    say("Generating a synthetic log. To use your own: prefetchlab run access.log");
    OutputFile file(logs.front());
    const auto& writer = trace::find_log_writer("squid");
    trace::generate_log({}, [&](const trace::LogEntry& entry) { file.write(writer.line(entry)); });
    file.flush();
  }
  auto experiment = advice::load_experiment(logs, options, arguments.memory);
  experiment.run_time = 1min;
  return run_live(std::move(experiment), {std::move(directory)}).status;
}

ExitStatus simulate(const Arguments& arguments) {
  const auto experiment = advice::load_experiment(arguments.operands, arguments.options, arguments.memory);
  const auto arms = changes::set_up_arms(experiment);
  const auto workload =
      experiment::Workload::of(experiment, arms.front().conditions, experiment::Mode::simulated);
  experiment::check_predictors(workload, arms);
  auto summary = experiment::describe_experiment(experiment, workload, arms, experiment::Mode::simulated);
  warn(summary.warnings);

  const RunDirectory directory(experiment);
  directory.begin(experiment, workload, arms, summary);
  results::RecordFiles rows(directory.path(), workload.trace);
  for (const auto& setup : arms) {
    summary.arms.push_back(simulator::simulate_arm(
        workload, setup, [&](const results::RequestRecord& record, const results::PageRecord* page) {
          rows.write(setup.arm, record, page);
        }));
  }
  rows.flush();
  results::Findings findings{std::move(summary)};
  return directory.finish(workload, arms, findings, output_of(experiment.settings));
}

}  // namespace

Command run_command() {
  return {.name = "run",
          .summary = "Replay a log through a real proxy and an emulated WAN, with and without prefetching",
          .operands = "LOG|EXPERIMENT.toml",
          .options = experiment::experiment_options() + experiment::OptionTable{json_option()},
          .example = "run access.log --predictor ppm:order=2,threshold=0.25",
          .notes = changes::describe_changes() + "\n" + experiment::describe_experiment_values(),
          .run = [](const Arguments& arguments) {
            return run_live(advice::load_experiment(arguments.operands, arguments.options, arguments.memory))
                .status;
          }};
}

Command demo_command() {
  return {.name = "demo",
          .summary = "Run a live experiment of about a minute, on a generated log or on your own",
          .operands = "LOG",
          .needs_operands = false,
          .options = experiment::experiment_options() + experiment::OptionTable{json_option()},
          .example = "demo",
          .run = demo};
}

Command simulate_command() {
  return {.name = "simulate",
          .summary = "The same experiment as run, on modelled caches and links",
          .operands = "LOG|EXPERIMENT.toml",
          .options = experiment::experiment_options() + experiment::OptionTable{json_option()},
          .example = "simulate access.log --placement client --access rtt=50ms,rate=10mbit --predictor ddg",
          .notes = changes::describe_changes() + "\n" + experiment::describe_experiment_values(),
          .run = simulate};
}

Command replay_command() {
  return {.name = "replay",
          .summary = "Replay a log through your own proxy, in front of the shadow origin",
          .operands = "LOG|EXPERIMENT.toml",
          .options = experiment::replay_options() + experiment::OptionTable{json_option()},
          .example = "replay access.log --proxy 127.0.0.1:3128",
          .notes =
              "The proxy has to send every request to 'prefetchlab shadow serve', with the catalogue of the\n"
              "same log. Probes prove that first, and the first answer from anywhere else ends the replay.\n",
          .run = [](const Arguments& arguments) {
            const auto experiment =
                experiment::Experiment::load(arguments.operands, arguments.options, arguments.memory);
            const auto proxy = experiment.options.find("proxy", Endpoint::look_up);
            if (!proxy) throw InputError("replay needs --proxy HOST:PORT, where your proxy listens");
            return run_replay(experiment, *proxy);
          }};
}

}  // namespace prefetchlab::controller
