#include <gtest/gtest.h>

#include "changes/arms.hpp"
#include "controller/conclusion.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::controller {
namespace {

TEST(WhatIfs, OfALargeWindowCoverItsBeginning) {
  const Scratch scratch;
  MadeUpLog log;
  for (int second = -500; second < 300; ++second) log.add(second, "ann", fmt::format("/{}.html", second % 7));
  experiment::Options flags(experiment::experiment_options());
  flags.set("from", {MadeUpLog::start});
  const auto asked = experiment::Experiment::load({log.write(scratch)}, flags);
  const auto whole = experiment::Workload::of(asked, changes::set_up_arms(asked).front().conditions,
                                              experiment::Mode::simulated);
  EXPECT_FALSE(beginning_for_what_ifs(whole, 150));
  const auto beginning = beginning_for_what_ifs(whole, 100).value();
  EXPECT_EQ(beginning.first, 500);
  EXPECT_EQ(beginning.size(), 100);
  EXPECT_EQ(beginning.history().size(), 200);
  EXPECT_EQ(beginning.warmup_start(experiment::Conditions::all), 0);
}

}  // namespace
}  // namespace prefetchlab::controller
