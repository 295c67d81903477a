#include <gmock/gmock.h>

#include "base/text.hpp"
#include "experiment/grid.hpp"
#include "report/report.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::simulator {
namespace {

using testing::HasSubstr;

TEST(Grid, IsTheProductOfItsValues) {
  EXPECT_THAT(experiment::expand_grid("ppm:order=1/2,threshold=0.1/0.2"),
              testing::ElementsAre("ppm:order=1,threshold=0.1", "ppm:order=1,threshold=0.2",
                                   "ppm:order=2,threshold=0.1", "ppm:order=2,threshold=0.2"));
  EXPECT_THAT(experiment::expand_grid("ppm:model=models/a"), testing::ElementsAre("ppm:model=models/a"));
}

/// Visitors who go from a to b, ten before the window and twenty in it. From `change` on, each goes
/// elsewhere.
Json sweep_visitors(int change, const Scratch& scratch, const std::string& budget = "10%") {
  MadeUpLog log;
  for (int i = -10; i < 20; ++i) {
    const auto client = fmt::format("c{}", i);
    log.add(i * 100, client, "/a").add(i * 100 + 20, client, i < change ? "/b" : "/own" + client);
  }
  return prefetchlab_json({"sweep", log.write(scratch), "--from", MadeUpLog::start, "--placement", "client",
                           "--proxy", "none", "--predictor", "ppm:order=1,online=false,max=0/1", "--budget",
                           budget, "--out", scratch.path("sweep")});
}

TEST(Sweep, AdvisesWhatHelpsWithACommandThatRuns) {
  const Scratch scratch;
  const auto advice = sweep_visitors(20, scratch).at("advice").at(0);
  EXPECT_EQ(advice["best"], "ppm:order=1,online=false,max=1");
  // Of a visit's three round trips, b takes one.
  EXPECT_NEAR(advice["later_half"]["page_latency_saved"], 1.0 / 3, 0.01);

  const std::string command = advice["command"];
  ASSERT_THAT(command, testing::StartsWith("prefetchlab run "));
  const auto words = split(command, ' ');
  std::vector<std::string> arguments(words.begin() + 1, words.end());
  arguments.front() = "simulate";
  EXPECT_EQ(RunFolder::of(arguments, scratch).arm(1)["outcomes"]["prefetch_hit"], 10);
}

TEST(Sweep, ShowsTheIntervalInTheRowThatItStars) {
  const Scratch scratch;
  sweep_visitors(20, scratch);
  const auto text =
      run_prefetchlab({"sweep", scratch.path("sweep/experiment.toml"), "--out", scratch.path("text")}).output;
  EXPECT_THAT(text, testing::ContainsRegex("\n\\* ppm[^\n]* 33\\.[0-9]% to 33\\.[0-9]% "));
}

TEST(Sweep, IsUncertainOfASavingThatHasNoInterval) {
  const auto verdict_with = [](int visitors) {
    MadeUpLog log;
    for (int i = -10; i < visitors; ++i) {
      const auto client = fmt::format("c{}", i);
      log.add(i * 100, client, "/a").add(i * 100 + 20, client, "/b");
    }
    const Scratch scratch;
    prefetchlab_json({"sweep", log.write(scratch), "--from", MadeUpLog::start, "--placement", "client",
                      "--proxy", "none", "--predictor", "ppm:order=1/2", "--out", scratch.path("sweep")});
    return report::report_data({scratch.path("sweep")}).at("runs").at(0).at("answer").at("verdict");
  };
  // Only half of them come in the half that is judged.
  EXPECT_EQ(verdict_with(30), "gain");
  EXPECT_EQ(verdict_with(8), "uncertain");
}

TEST(Sweep, JudgesItsChoiceOnRequestsThatItDidNotChooseOn) {
  const Scratch scratch;
  const auto advice = sweep_visitors(10, scratch, "100%").at("advice").at(0);
  EXPECT_EQ(advice["best"], "ppm:order=1,online=false,max=1");
  EXPECT_EQ(advice["helps"], false);
  EXPECT_THAT(advice["verdict"].get<std::string>(), HasSubstr("25.0% are the first for their URL"));
}

TEST(Sweep, AdvisesNothingThatOverrunsTheBudgetOnTheLaterHalf) {
  const Scratch scratch;
  const auto sweep = sweep_visitors(14, scratch);
  EXPECT_GT(sweep["points"][1]["earlier_half"]["page_latency_saved"], 0.3);
  EXPECT_GT(sweep["points"][1]["later_half"]["traffic_increase"], 0.1);
  ASSERT_TRUE(sweep.at("advice").at(0).contains("best"));
  EXPECT_TRUE(sweep["advice"][0]["best"].is_null());
}

TEST(Sweep, PointsEqualSimulationsAgainstTheirOwnBaselines) {
  const Scratch scratch;
  const auto log = scratch.write("log", run_prefetchlab({"synth", "--requests", "4000"}).output);
  // Neither cache holds the whole log, so both leave something to prefetch.
  const auto points = prefetchlab_json({"sweep", log, "--predictor", "dg", "--cache-size", "1MB/4MB", "--out",
                                        scratch.path("sweep")})["points"];
  ASSERT_EQ(points.size(), 2);
  for (const auto& point : points) {
    const auto alone = RunFolder::of(
        {"simulate", log, "--predictor", "dg", "--cache-size", point["settings"]["cache_size"]}, scratch);
    EXPECT_GT(point.at("versus_baseline").at("traffic_increase"), 0);
    EXPECT_EQ(point["versus_baseline"], alone.arm(1)["versus_baseline"]);
  }
  EXPECT_LT(points[0]["hit_rate"], points[1]["hit_rate"]);
}

}  // namespace
}  // namespace prefetchlab::simulator
