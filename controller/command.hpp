#pragma once

#include <string>
#include <vector>

#include "base/error.hpp"
#include "base/memory_budget.hpp"
#include "experiment/options.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::controller {

struct Arguments {
  std::vector<std::string> operands;
  experiment::Options options;
  MemoryBudget memory;
};

/// One row of the table of commands, from which the parser and --help are made.
struct Command {
  /// One word, or two for a member of a group, like `shadow build`.
  std::string name;
  /// Empty for a command that --help leaves out.
  std::string summary;
  /// Their name in --help, like `LOG`; empty if the command takes none.
  std::string operands;
  bool needs_operands = true;
  experiment::OptionTable options;
  /// A command line, without the program's name.
  std::string example;
  /// More for --help.
  std::string notes;
  ExitStatus (*run)(const Arguments& arguments) = nullptr;
};

inline experiment::Option json_option() {
  return {"json", "", "", "print one JSON document", experiment::Option::flag};
}

/// An InputError if the option names one of the trace's files, which it would write over.
void refuse_to_replace_log(const Arguments& arguments, const std::string& option, const trace::Trace& trace);

/// Runs the command that the arguments name. Bad usage is an InputError.
ExitStatus run_command_line(const std::vector<Command>& commands, int argc, const char* const* argv);

}  // namespace prefetchlab::controller
