// What the lab, its queue, a study and a bundle put out.

#include <gtest/gtest.h>

#include <csignal>

#include "tests/compatibility/interface_facts.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::released_interface {
namespace {

TEST(ReleasedInterface, OutputsAndRoutesOfTheLab) {
  NEEDS(missing_program("squid") + missing_program("curl"));
  const Scratch scratch;
  run_program(
      {.arguments = scratch.command({"queue", "add", two_pages_log(scratch), "--name=study",
                                     "--predictor=ppm", "--from", MadeUpLog::start, "--speed=1",
                                     "--wan=rtt=400ms", "--parallel=2", "--repeat=2", "--retries=8"})});
  Background lab(scratch.command({"lab", "--metrics", "127.0.0.1:0"}));
  const auto dashboard = lab.await_line("Dashboard: http://");
  const auto address = dashboard.substr(0, dashboard.find('/'));
  lab.await_line("The study study has ended");
  Facts facts;
  add_fields("live.json .lab", Json::parse(add_route(address, "/live.json", facts)).at("lab"), facts);
  for (const auto* route :
       {"/", "/metrics", "/report?run=runs/study", "/figure?run=runs/study&name=timeline.csv"})
    add_route(address, route, facts);
  add_fields("queue list ",
             Json::parse(run_program({.arguments = scratch.command({"queue", "list", "--json"})}).output),
             facts);
  const Path study = scratch.path("runs/study");
  add_run_directory(study, read_file(study / "summary.json"), facts);
  add_files(study / "figures", "figures/", facts);
  lab.process().signal(SIGTERM);
  EXPECT_EQ(lab.await_end(), 0);
  expect_kept("lab.txt", facts);
}

TEST(ReleasedInterface, OutputsOfRepeat) {
  const Scratch scratch;
  const auto bundle = scratch.path("run.tar.gz");
  output_of({"simulate", source_file("tests/fixtures/run-v1/experiment.toml"), "--out", scratch.path("run")});
  output_of({"bundle", scratch.path("run"), "--with-log", "--out", bundle});
  Facts facts;
  add_fields("", prefetchlab_json({"repeat", bundle, "--out", scratch.path("again")}), facts);
  expect_kept("repeat.txt", facts);
}

}  // namespace
}  // namespace prefetchlab::released_interface
