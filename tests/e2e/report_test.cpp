#include <gmock/gmock.h>

#include <csignal>

#include "base/text.hpp"
#include "tests/report/stored_fixture.hpp"
#include "tests/support/background.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

TEST(RepeatedRun, KeepsEachRunAndGivesTheSpreadBetweenThem) {
  NEEDS(missing_program("squid"));
  const Scratch scratch;
  const auto first = RunFolder::of({"run", report::fixture_experiment(), "--repeat", "2", "--speed", "20",
                                    "--wan", "rtt=300ms", "--parallel", "2"},
                                   scratch);
  const RunFolder second(first.path / first.summary["repeats"].at(0)["directory"].get<std::string>());
  EXPECT_EQ(second.summary["valid"], true);
  EXPECT_EQ(first.arm(0)["checks"]["repeats"]["passed"], true);
  EXPECT_FALSE(first.rows_of(1).empty());
  EXPECT_EQ(first.rows_of(1).size(), first.arm(1)["requests"]);

  const auto saved = [](const RunFolder& run) { return run.arm(1)["versus_baseline"]["page_latency_saved"]; };
  EXPECT_EQ(first.arm(1)["between_runs"]["page_latency_saved"]["values"],
            Json({saved(first), saved(second)}));
  EXPECT_THAT(first.program.output,
              testing::AllOf(testing::HasSubstr("Over 2 runs"), testing::HasSubstr("in 2 runs)")));
  for (const auto* run : {&first, &second}) {
    EXPECT_TRUE(saved(*run).is_number());
    EXPECT_NE(run->summary.at("answer").at("text"), "");
    EXPECT_TRUE(
        contains(read_file(run->path / "report.html"), run->summary["answer"]["text"].get<std::string>()));
  }
}

/// Ends a slow run with a signal once it has rows, and returns its exit status.
int end_run_early(const Path& folder, int signal) {
  Background run({program_path(), "run", report::fixture_experiment(), "--speed", "0.5", "--wan", "rtt=10ms",
                  "--out", folder});
  EXPECT_TRUE(eventually([&] {
    return exists(folder / "requests.csv") && contains(read_file(folder / "requests.csv"), ",demand,");
  })) << run.errors();
  run.process().signal(signal);
  return run.await_end();
}

TEST(ReportOfARunCutOff, IsWrittenOnAnInterruptWithoutAnAnswerOrWhatIfs) {
  NEEDS(missing_program("squid"));
  const Scratch scratch;
  EXPECT_EQ(end_run_early(scratch.path("run"), SIGINT), 3);
  const RunFolder run(scratch.path("run"));
  EXPECT_TRUE(run.summary.at("what_ifs").empty());
  const auto report = read_file(run.path / "report.html");
  EXPECT_TRUE(contains(report, "No answer: the run was interrupted"));
  EXPECT_TRUE(contains(report, "\"timeline\":{"));
}

TEST(ReportOfARunCutOff, IsThereAfterAKillAndGetsTheRowsWhenItIsMadeAgain) {
  NEEDS(missing_program("squid"));
  const Scratch scratch;
  const Path run = scratch.path("run");
  EXPECT_EQ(end_run_early(run, SIGKILL), 128 + SIGKILL);
  EXPECT_TRUE(
      contains(read_file(run / "report.html"), "No answer: the run has not ended, or it was killed."));
  EXPECT_EQ(run_prefetchlab({"report", run}).status, 0);
  EXPECT_TRUE(contains(read_file(run / "report.html"), "\"totals\":{"));
}

}  // namespace
}  // namespace prefetchlab
