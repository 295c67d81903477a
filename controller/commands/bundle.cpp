#include "controller/bundle/bundle.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/time.hpp"
#include "controller/bundle/agreement.hpp"
#include "controller/commands/commands.hpp"

namespace prefetchlab::controller {
namespace {

ExitStatus bundle(const Arguments& arguments) {
  const auto& operands = arguments.operands;
  const auto& options = arguments.options;
  const Path file =
      options.given("out")
          ? options.text("out")
          : weakly_canonical(Path(operands.front()) / "x").parent_path().filename().string() + ".tar.gz";
  const bool with_log = options.flag("with-log");
  try {
    write_bundle(operands.front(), file, with_log, {operands.begin() + 1, operands.end()});
  } catch (const Json::exception& error) {
    throw InputError("{}: its summary.json is not as prefetchlab writes it ({})", operands.front(),
                     printable(error.what()));
  }
  say(fmt::format("The bundle is {}, {} the log. To repeat it: prefetchlab repeat {}{}", file.string(),
                  with_log ? "with" : "without", shell_word(file.string()), with_log ? "" : " LOG"));
  return ExitStatus::done;
}

ExitStatus repeat(const Arguments& arguments) {
  const auto& operands = arguments.operands;
  const auto& options = arguments.options;
  const Path out = options.given("out") ? options.text("out")
                                        : "runs/repeat-" + format_time(calendar_time(), "%Y%m%d-%H%M%S");
  const auto agreement =
      repeat_bundle({operands.front(), {operands.begin() + 1, operands.end()}, out, options.flag("trust")});
  for (const auto& [name, version] : agreement.at("versions").items())
    say(printable(fmt::format("The original had {} {}, and this has {}.", name, version.at("original").dump(),
                              version.at("repeat").dump())));
  if (agreement.at("valid") != true) warn("the repeat is not valid, so its figures prove nothing");
  print(options.flag("json") ? json_text(agreement) : agreement_text(agreement));
  return agreement.at("agrees") && agreement.at("valid") ? ExitStatus::done : ExitStatus::not_valid;
}

}  // namespace

std::vector<Command> bundle_commands() {
  constexpr auto flag = experiment::Option::flag;
  return {
      {.name = "bundle",
       .summary = "Pack a run or a sweep into one file, from which another person can repeat it",
       .operands = "RUN_DIR",
       .options = {{"out", "FILE", "",
                    "the bundle, never overwritten (default: the directory's name and .tar.gz)"},
                   {"with-log", "", "", "add the log itself, with its visitors' addresses and URLs", flag}},
       .example = "bundle runs/links",
       .notes = "If the logs have moved since the run, name them after its directory.\n",
       .run = bundle},
      {.name = "repeat",
       .summary = "Run a bundle again, and say how far the results agree",
       .operands = "BUNDLE",
       .options = {{"out", "DIR", "",
                    "for the unpacked bundle and the new run (default: a new folder under runs/)"},
                   {"trust", "", "", "run the bundle's own predictor programs, and give the proxy its lines",
                    flag},
                   json_option()},
       .example = "repeat links.tar.gz access.log",
       .notes = "Name the logs after the bundle, unless it holds them. The exit status is 3 if the results "
                "do not agree.\n",
       .run = repeat}};
}

}  // namespace prefetchlab::controller
