// The commands and flags, and what the commands for one experiment put out.

#include <gmock/gmock.h>

#include <csignal>

#include "base/text.hpp"
#include "tests/compatibility/interface_facts.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::released_interface {
namespace {

/// A command's help, with each description on the line of what it describes.
Words help_lines(Words command) {
  constexpr std::size_t descriptions_column = 30;
  command.emplace_back("--help");
  const auto help = output_of(command);
  Words lines;
  for (const auto line : split(help, '\n')) {
    if (line.starts_with(std::string(descriptions_column, ' '))) {
      lines.back() += line;
    } else {
      lines.emplace_back(line);
    }
  }
  return lines;
}

void add_flag(const std::string& command, std::string_view line, Facts& facts) {
  const auto flag = fmt::format("{} {}", command, take_until(line, ' '));
  facts.insert(flag);
  // Choices are in lower case, and stand beside the names of values.
  if (const auto value = take_until(line, ' '); contains(value, "|")) {
    for (const auto choice : split(value, '|')) {
      if (choice == lower_case(choice)) facts.insert(fmt::format("{} takes {}", flag, choice));
    }
  }
  constexpr std::string_view mark = "(default: ";
  if (const auto at = line.rfind(mark); at != std::string_view::npos) {
    line.remove_prefix(at + mark.size());
    facts.insert(fmt::format("{} defaults to {}", flag, line.substr(0, line.rfind(')'))));
  }
}

void add_command(const Words& command, Facts& facts) {
  const auto name = command.empty() ? "prefetchlab" : join(command, " ");
  facts.insert(name);
  std::string section;
  for (const auto& line : help_lines(command)) {
    if (!line.starts_with(' ')) {
      section = line;
    } else if (section == "Options:" && line.starts_with("  --")) {
      add_flag(name, trim(line), facts);
    } else if (section == "Subcommands:") {
      auto inner = command;
      inner.emplace_back(split(trim(line), ' ').front());
      add_command(inner, facts);
    }
  }
}

TEST(ReleasedInterface, CommandsAndFlags) {
  Facts facts;
  add_command({}, facts);
  expect_kept("commands.txt", facts);
}

TEST(ReleasedInterface, PredictorsAndTheirKeys) {
  Facts facts;
  std::string owner;
  for (const auto& line : help_lines({"predict"})) {
    const auto word = split(trim(line), ' ').front();
    if (line.starts_with("      ")) {
      facts.insert(fmt::format("{} {}", owner, word));
    } else if (line.starts_with("  ") && word.ends_with(':')) {
      facts.insert(owner = word);
    } else {
      owner = "shared:";
    }
  }
  expect_kept("predictors.txt", facts);
}

TEST(ReleasedInterface, LinkKeysAndPresets) {
  Facts facts;
  for (const auto& line : help_lines({"link"})) {
    if (!line.starts_with("      ")) continue;
    auto rest = trim(line);
    const auto word = take_until(rest, ' ');
    facts.insert(contains(word, "=") ? fmt::format("key {}", word)
                                     : fmt::format("preset {} {}", word, trim(rest)));
  }
  expect_kept("links.txt", facts);
}

TEST(ReleasedInterface, OutputsOfTheSmallCommands) {
  const Scratch scratch;
  const auto damaged = scratch.write("damaged.log", read_file(made_up_log()) + "not a line of a log\n");
  Facts facts;
  add_fields("inspect ", prefetchlab_json({"inspect", damaged}), facts);
  add_fields("predict ", prefetchlab_json({"predict", made_up_log(), "--after", "/0/0.html"}), facts);
  add_fields("speculation-rules ",
             prefetchlab_json({"speculation-rules", made_up_log(), "--min-people", "1"}), facts);
  add_fields(
      "shadow build ",
      prefetchlab_json({"shadow", "build", made_up_log(), "--materialize", "--out", scratch.path("shadow")}),
      facts);
  add_fields("doctor ", Json::parse(run_prefetchlab({"doctor", "--json"}).output), facts);
  add_columns("convert", output_of({"convert", made_up_log(), "--to", "csv"}), facts);
  add_columns("synth", output_of({"synth", "--requests", "10", "--to", "csv"}), facts);
  expect_kept("outputs.txt", facts);
}

TEST(ReleasedInterface, OutputsOfSimulate) {
  const Scratch scratch;
  const auto run =
      RunFolder::of({"simulate", source_file("tests/fixtures/run-v1/experiment.toml"), "--json"}, scratch);
  Facts facts;
  add_run_directory(run.path, run.program.output, facts);
  expect_kept("simulate.txt", facts);
}

TEST(ReleasedInterface, OutputsOfSweep) {
  const Scratch scratch;
  const auto printed =
      output_of({"sweep", source_file("tests/fixtures/run-v1/experiment.toml"), "--predictor",
                 "ppm:threshold=0.1/0.9", "--budget", "100%", "--json", "--out", scratch.path("sweep")});
  Facts facts;
  add_run_directory(scratch.path("sweep"), printed, facts);
  expect_kept("sweep.txt", facts);
}

/// `demo` is `run` with another default for the log.
class ReleasedLiveInterface : public testing::TestWithParam<std::string> {};

TEST_P(ReleasedLiveInterface, OutputsMetricsAndRoutes) {
  NEEDS(missing_program("squid") + missing_program("curl"));
  const Scratch scratch;
  const auto log = two_pages_log(scratch);
  Facts facts;
  const auto run = retry_if_late(scratch, [&](const std::string& out) {
    Background lab({program_path(), GetParam(), log, "--from", MadeUpLog::start, "--speed=1",
                    "--wan=rtt=300ms", "--access=rtt=300ms", "--parallel=2", "--repeat=2", "--linger=5m",
                    "--json", "--out", out});
    const auto address = metrics_address(lab);
    lab.await_line("Serving the last metrics");
    facts.clear();
    add_route(address, "/", facts);
    add_fields("live.json ", Json::parse(add_route(address, "/live.json", facts)), facts);
    add_metrics(add_route(address, "/metrics", facts), facts);
    lab.process().signal(SIGINT);
    return RunFolder::ended(out, lab.await_result());
  });
  add_run_directory(run.path, run.program.output, facts);
  expect_kept("run.txt", facts);
}

INSTANTIATE_TEST_SUITE_P(Of, ReleasedLiveInterface, testing::Values("run", "demo"),
                         [](const auto& each) { return each.param; });

TEST(ReleasedInterface, OutputsMetricsAndRoutesOfReplay) {
  NEEDS(missing_program("curl"));
  const Scratch scratch;
  const auto log = two_pages_log(scratch);
  output_of({"shadow", "build", log, "--out", scratch.path("shadow")});
  // The shadow origin takes requests in a proxy's form, so it can stand for a proxy that keeps nothing.
  Background shadow({program_path(), "shadow", "serve", scratch.path("shadow"), "--listen", "127.0.0.1:0"});
  const auto origin = shadow.await_line("http://");
  Facts facts;
  const auto run = retry_if_late(scratch, [&](const std::string& out) {
    Background replay({program_path(), "replay", log, "--proxy", origin.substr(0, origin.find('/')), "--from",
                       MadeUpLog::start, "--speed=0.6", "--json", "--out", out});
    facts.clear();
    add_metrics(add_route(metrics_address(replay), "/metrics", facts), facts);
    return RunFolder::ended(out, replay.await_result());
  });
  add_run_directory(run.path, run.program.output, facts);
  expect_kept("replay.txt", facts);
}

TEST(ReleasedInterface, MetricsAndRoutesOfAgent) {
  NEEDS(missing_program("curl"));
  const Scratch scratch;
  Background agent({program_path(), "agent", "--dry-run", "--follow", scratch.write("access.log", "")});
  Facts facts;
  add_metrics(add_route(metrics_address(agent), "/metrics", facts), facts);
  expect_kept("agent.txt", facts);
}

}  // namespace
}  // namespace prefetchlab::released_interface
