#include <gmock/gmock.h>

#include "changes/arms.hpp"
#include "controller/conclusion.hpp"
#include "experiment/description.hpp"
#include "simulator/parallel.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::controller {
namespace {

TEST(WhatIfs, OfALargeWindowCoverItsBeginning) {
  const Scratch scratch;
  MadeUpLog log;
  for (int second = -500; second < 300; ++second)
    log.add(second, "ann", fmt::format("/{}.html", (second + 700) % 7));
  experiment::Options flags(experiment::experiment_options());
  flags.set("from", {MadeUpLog::start});
  flags.set("predictor", {"ppm"});
  const auto asked = experiment::Experiment::load({log.write(scratch)}, flags);
  const auto arms = changes::set_up_arms(asked);
  const auto whole = experiment::Workload::of(asked, arms.front().conditions, experiment::Mode::simulated);
  results::Findings findings;
  findings.summary = experiment::describe_experiment(asked, whole, arms, experiment::Mode::simulated);
  findings.summary.arms = simulator::simulate_arms(whole, arms, "Simulating");
  draw_conclusion(whole, arms, findings);
  findings.summary.warnings.clear();
  // A cold cache misses each of the seven pages once, and a warm one has them from the history.
  const auto expect_rows = [&](std::uint32_t requests, double covered) {
    const auto rows = simulate_what_ifs(whole, arms, findings, requests);
    ASSERT_EQ(rows.size(), 3);
    EXPECT_EQ(rows[1].name, "cold_cache");
    EXPECT_DOUBLE_EQ(rows[1].baseline_hit_rate.value(), (covered - 7) / covered);
    EXPECT_EQ(rows[2].baseline_hit_rate, 1);
  };
  expect_rows(150, 300);
  EXPECT_THAT(findings.summary.warnings, testing::IsEmpty());
  expect_rows(100, 100);
  EXPECT_THAT(findings.summary.warnings,
              testing::ElementsAre(testing::HasSubstr("after learning from 200 requests")));
}

}  // namespace
}  // namespace prefetchlab::controller
