#include "controller/command.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <filesystem>
#include <map>
#include <span>

#include "base/messages.hpp"
#include "base/text.hpp"
#include "experiment/forgotten_units.hpp"

namespace prefetchlab::controller {
namespace {

CLI::App* add_command(CLI::App& program, const Command& command) {
  CLI::App* parent = &program;
  std::string_view name = command.name;
  if (contains(name, " ")) {
    const std::string group(take_until(name, ' '));
    const auto known = program.get_subcommands([&](CLI::App* app) { return app->get_name() == group; });
    parent = known.empty() ? program.add_subcommand(group)->require_subcommand(1) : known.front();
    parent->description(fmt::format("{}{}{}: {}", parent->get_description(), known.empty() ? "" : "; ", name,
                                    command.summary));
  }
  auto* app = parent->add_subcommand(std::string(name), command.summary);
  if (command.summary.empty()) app->group("");
  app->footer(fmt::format("{}{}Example:\n  prefetchlab {}", command.notes, command.notes.empty() ? "" : "\n",
                          command.example));
  // Unknown flags are kept, so that the error can offer the nearest one.
  app->allow_extras();
  if (!command.operands.empty()) app->add_option(command.operands)->expected(0, -1)->allow_extra_args();
  for (const auto& option : command.options) {
    const auto flag = "--" + option.name;
    const auto help =
        option.fallback.empty() ? option.help : fmt::format("{} (default: {})", option.help, option.fallback);
    if (option.arity == experiment::Option::flag) {
      app->add_flag(flag)->description(help);
      continue;
    }
    auto* added = app->add_option(flag)->description(help)->option_text(option.value_name);
    if (option.arity == experiment::Option::repeated) added->take_all();
    if (option.arity == experiment::Option::list) added->expected(1, -1)->allow_extra_args();
  }
  return app;
}

Arguments collect_arguments(const CLI::App& app, const Command& command,
                            std::span<const char* const> verbatim) {
  Arguments arguments{{}, experiment::Options(command.options), MemoryBudget::from_environment()};
  std::vector<std::string> flags{"--help"};
  for (const auto& option : command.options) {
    flags.push_back("--" + option.name);
    const auto& values = app.get_option(flags.back())->results();
    if (option.arity == experiment::Option::one && values.size() > 1)
      throw InputError("{} is given twice", flags.back());
    arguments.options.set(option.name, values);
  }
  auto extras = app.remaining();
  if (command.operands.empty()) extras.insert(extras.end(), verbatim.begin(), verbatim.end());
  for (std::string_view extra : extras) {
    if (extra.starts_with('-')) throw InputError("{}", unknown_word("option", take_until(extra, '='), flags));
    throw InputError("{} takes no argument like {}", command.name, in_quotes(extra));
  }
  if (command.operands.empty()) return arguments;
  arguments.operands = app.get_option(command.operands)->results();
  arguments.operands.insert(arguments.operands.end(), verbatim.begin(), verbatim.end());
  if (arguments.operands.empty() && command.needs_operands) {
    throw InputError("{} needs a {}, as in: prefetchlab {}", command.name, command.operands, command.example);
  }
  return arguments;
}

}  // namespace

void refuse_to_replace_log(const Arguments& arguments, const std::string& option, const trace::Trace& trace) {
  for (const auto& source : trace.sources) {
    const auto& log = source.path;
    if (std::error_code ignored; std::filesystem::equivalent(log, arguments.options.text(option), ignored)) {
      throw InputError("--{}: {} is a log that is being read; name another file", option, log);
    }
  }
}

ExitStatus run_command_line(const std::vector<Command>& commands, int argc, const char* const* argv) {
  CLI::App program("Tells from an access log what would make pages faster, and whether prefetching would.",
                   "prefetchlab");
  program.set_version_flag("--version", "prefetchlab " PREFETCHLAB_VERSION);
  program.require_subcommand(0, 1)->allow_extras();
  std::map<const CLI::App*, const Command*> by_app;
  std::vector<std::string> names;
  for (const auto& command : commands) {
    by_app[add_command(program, command)] = &command;
    if (!command.summary.empty()) names.push_back(command.name);
  }
  // All after "--" is operands. CLI11 would hand it back to the program, as the name of another command.
  const std::span words(argv, argc);
  const auto dashes = std::ranges::find(words, std::string_view("--"));
  const std::span verbatim(dashes == words.end() ? dashes : dashes + 1, words.end());
  try {
    program.parse(static_cast<int>(dashes - words.begin()), argv);
  } catch (const CLI::Success& request) {
    program.exit(request);
    return ExitStatus::done;
  } catch (const CLI::ParseError& error) {
    throw InputError("{}; see --help", printable(error.what()));
  }
  if (const auto extras = program.remaining(); !extras.empty()) {
    throw InputError("{}", unknown_word("command", extras.front(), names));
  }
  for (const auto& [app, command] : by_app) {
    if (!app->parsed()) continue;
    if (!command->summary.empty()) explain_interrupts();
    const auto arguments = collect_arguments(*app, *command, verbatim);
    experiment::warn_of_forgotten_units(arguments.options);
    return command->run(arguments);
  }
  throw InputError("name a command\n\n{}", program.help());
}

}  // namespace prefetchlab::controller
