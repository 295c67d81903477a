#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/child_process.hpp"
#include "base/files.hpp"
#include "base/json.hpp"

namespace prefetchlab {

/// The path of the built program.
std::string program_path();

ProgramResult run_prefetchlab(std::vector<std::string> arguments);

/// Runs it with --json. Any exit status but 0 is thrown, with what the program said.
Json prefetchlab_json(std::vector<std::string> arguments);

/// The message of the InputError that `action` throws, or the empty string if it throws none.
std::string input_error_of(const std::function<void()>& action);

/// A temporary folder for a test's files.
class Scratch {
 public:
  std::string path(const std::string& name) const { return folder_.path() / name; }
  /// A path at which there is nothing yet: run-1, run-2 and so on.
  std::string unused_path(const std::string& stem) const;
  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view bytes) const;
  /// The command that starts the program in this folder.
  std::vector<std::string> command(std::vector<std::string> arguments) const;

 private:
  TemporaryDirectory folder_;
};

}  // namespace prefetchlab
