#include <algorithm>
#include <csignal>
#include <exception>

#include "base/messages.hpp"
#include "controller/commands/commands.hpp"

int main(int argc, char** argv) {
  using namespace prefetchlab;
  using namespace controller;
  auto status = ExitStatus::failed;
  // A file that outgrows `ulimit -f` is an error of the call that writes it, as on a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    std::vector<Command> commands{
        advise_command(),   verify_command(),  measure_command(),   run_command(),
        simulate_command(), sweep_command(),   report_command(),    demo_command(),
        inspect_command(),  convert_command(), predict_command(),   speculation_rules_command(),
        replay_command(),   agent_command(),   warm_list_command(), surrogate_command(),
        synth_command(),    doctor_command(),  role_command(),      node_command()};
    for (const auto more : {queue_commands, bundle_commands, shadow_commands, link_commands})
      std::ranges::move(more(), std::back_inserter(commands));
    status = run_command_line(commands, argc, argv);
  } catch (const std::exception& error) {
    say(fmt::format("prefetchlab: {}", error.what()));
    if (dynamic_cast<const InputError*>(&error) != nullptr) status = ExitStatus::bad_input;
  }
  return static_cast<int>(status);
}
