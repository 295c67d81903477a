#include "advice/scenario.hpp"
#include "base/messages.hpp"
#include "changes/arm_groups.hpp"
#include "controller/commands/commands.hpp"
#include "controller/lab/containers/containers.hpp"
#include "controller/queue/standing_lab.hpp"
#include "controller/queue/study_queue.hpp"
#include "controller/study/sweeps.hpp"
#include "experiment/experiment_file.hpp"

namespace prefetchlab::controller {
namespace {

ExitStatus stand_lab(const Arguments& arguments) {
  const auto containers = ContainerSettings::from_environment();
  const bool shows_demo =
      arguments.operands.empty() && arguments.options.flag("demo") && !StudyQueue().has_been_used();
  return keep_lab_up(containers ? containers->metrics : arguments.options.get("metrics", Endpoint::parse),
                     shows_demo ? std::vector<std::string>{"demo"} : arguments.operands);
}

ExitStatus add_to_queue(const Arguments& arguments) {
  auto experiment = advice::load_experiment(arguments.operands, arguments.options, arguments.memory);
  // What can be refused is refused now, and not when its turn comes.
  groups_of(experiment);
  plot_requests(experiment.options);
  std::vector<std::string> logs;
  for (const auto& log : experiment.logs) {
    if (!exists(Path(log))) throw InputError("{}: no such file", printable(log));
    // The lab may see this folder at another path.
    const auto way = from_current_folder(log);
    logs.push_back(stays_inside(way) ? way : absolute(Path(log)));
  }
  const auto& options = arguments.options;
  const auto wanted = options.given("name")
                          ? options.text("name")
                          : safe_file_name(Path(arguments.operands.front()).stem().string());
  if (wanted != safe_file_name(wanted) || wanted.starts_with('.'))
    throw InputError("--name: {} cannot be a file's name", in_quotes(wanted));
  auto written = experiment.options;
  written.set("name", {});
  const auto text = experiment::experiment_file_text(experiment, written, changes::grids_as_arms(experiment));
  const auto name = StudyQueue().add(wanted, experiment::with_logs(text, logs));
  print(name + "\n");
  say(fmt::format("The study is queued. The lab will run it into {}.",
                  StudyQueue::run_directory(name).string()));
  return ExitStatus::done;
}

ExitStatus list_queue(const Arguments& arguments) {
  const StudyQueue queue;
  auto studies = Json::array();
  const auto add = [&](const std::string& name, const char* state, const std::string& message) {
    studies.push_back(
        {{"name", name}, {"state", state}, {"error", message.empty() ? Json() : Json(message)}});
    if (!arguments.options.flag("json"))
      print(fmt::format("{:8} {}{}{}\n", state, printable(name), message.empty() ? "" : ": ",
                        printable(message)));
  };
  for (const auto& name : queue.done()) add(name, "done", "");
  for (const auto& [name, message] : queue.failed()) add(name, "failed", message);
  for (const auto& name : queue.running()) add(name, "running", "");
  for (const auto& name : queue.waiting()) add(name, "waiting", "");
  if (arguments.options.flag("json")) print(json_text({{"format", 1}, {"studies", studies}}));
  if (studies.empty()) say("The queue is empty.");
  return ExitStatus::done;
}

}  // namespace

std::vector<Command> queue_commands() {
  auto options = sweep_options();
  std::erase_if(options, [](const auto& option) {
    return option.name == "resume" || option.name == "out" || option.name == "json";
  });
  return {
      {.name = "lab",
       .summary = "Keep a lab up, which runs the studies of this folder's queue and serves a dashboard",
       .operands = "COMMAND",
       .needs_operands = false,
       .options = {{"metrics", "ADDR:PORT", "127.0.0.1:9464", "where the dashboard and /metrics are served"},
                   {"demo", "", "",
                    "begin with the demo, if there is no command and the queue has never had a study",
                    experiment::Option::flag}},
       .example = "lab -- run access.log",
       .notes = "A command of prefetchlab after -- runs before the queue's studies.\n",
       .run = stand_lab},
      {.name = "queue add",
       .summary = "Queue a live sweep for the lab of this folder",
       .operands = "LOG|EXPERIMENT.toml",
       .options =
           experiment::OptionTable{
               {"name", "NAME", "", "of the study and its run directory (default: that of the file)"}} +
           options,
       .example = "queue add access.log --predictor ppm --wan rtt=50ms/200ms --repeat 3",
       .run = add_to_queue},
      {.name = "queue list",
       .summary = "Show what is done, what runs and what waits",
       .options = {json_option()},
       .example = "queue list",
       .run = list_queue}};
}

}  // namespace prefetchlab::controller
