#include "tests/support/program.hpp"

namespace prefetchlab {

std::string program_path() { return PREFETCHLAB_PROGRAM; }

ProgramResult run_prefetchlab(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), program_path());
  return run_program({.arguments = std::move(arguments)}, 9min);
}

Json prefetchlab_json(std::vector<std::string> arguments) {
  arguments.emplace_back("--json");
  const auto result = run_prefetchlab(std::move(arguments));
  if (result.status != 0) throw Error("prefetchlab {}:\n{}", describe_status(result.status), result.errors);
  return Json::parse(result.output);
}

std::string input_error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

std::string Scratch::unused_path(const std::string& stem) const {
  for (int number = 1;; ++number) {
    if (auto candidate = path(fmt::format("{}-{}", stem, number)); !exists(Path(candidate))) return candidate;
  }
}

std::string Scratch::write(const std::string& name, std::string_view bytes) const {
  write_file(path(name), bytes);
  return path(name);
}

std::vector<std::string> Scratch::command(std::vector<std::string> arguments) const {
  arguments.insert(arguments.begin(), {"env", "-C", path(""), program_path()});
  return arguments;
}

}  // namespace prefetchlab
