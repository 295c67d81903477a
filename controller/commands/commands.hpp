#pragma once

#include "controller/command.hpp"

namespace prefetchlab::controller {

// Each has a line in main.cpp.

Command advise_command();
Command agent_command();
Command convert_command();
Command demo_command();
Command doctor_command();
Command inspect_command();
Command measure_command();
Command node_command();
Command predict_command();
Command replay_command();
Command report_command();
Command role_command();
Command run_command();
Command simulate_command();
Command speculation_rules_command();
Command surrogate_command();
Command sweep_command();
Command synth_command();
Command verify_command();
Command warm_list_command();
std::vector<Command> bundle_commands();
std::vector<Command> link_commands();
std::vector<Command> queue_commands();
std::vector<Command> shadow_commands();

}  // namespace prefetchlab::controller
