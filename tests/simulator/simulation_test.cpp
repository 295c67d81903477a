// Small logs whose simulated times and outcomes are worked out by hand.

#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::simulator {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;

class Simulated : public testing::Test {
 protected:
  RunFolder run(std::string_view flags) {
    std::vector<std::string> arguments{"simulate", log.write(scratch), "--from", MadeUpLog::start};
    for (const auto word : split(flags, ' ')) arguments.emplace_back(word);
    return RunFolder::of(arguments, scratch);
  }

  std::vector<std::string> outcomes(std::string_view flags, std::size_t arm = 0) {
    return column(run(flags).rows_of(arm), "outcome");
  }

  std::vector<double> latencies(std::string_view flags) {
    std::vector<double> all;
    std::ranges::transform(run(flags).rows_of(0), std::back_inserter(all), latency_ms);
    return all;
  }

  Scratch scratch;
  MadeUpLog log;
};

TEST_F(Simulated, ChargesHandshakesAndSlowStart) {
  // 100 KB are 70 segments, which windows of 10, 20 and 40 carry in three round trips.
  log.add(0, "ann", "/a").add(1, "ann", "/b").add(2, "ann", "/a").add(100, "ann", "/big", 100'000);
  EXPECT_THAT(latencies("--wan rtt=100ms,rate=1gbit"),
              ElementsAre(DoubleNear(200, 2), DoubleNear(100, 2), DoubleNear(0, 2), DoubleNear(400, 2)));
}

TEST_F(Simulated, SharesTheLinksRate) {
  // Two megabytes in frames of 1,514 bytes that carry 1,448 take 16.7 s at 1 Mbit/s.
  log.add(0.001, "ann", "/a", 1'000'000).add(0.002, "bob", "/b", 1'000'000);
  EXPECT_THAT(latencies("--wan rtt=2ms,rate=1mbit"),
              testing::AllOf(testing::SizeIs(2), testing::Each(DoubleNear(16'730, 200))));
}

TEST_F(Simulated, EvictsTheLeastRecentlyUsed) {
  double time = 0;
  for (const auto* url : {"/a", "/b", "/a", "/c", "/a", "/b"}) log.add(time += 5, "ann", url, 400'000);
  for (const auto* flags : {"--cache-size 2objects", "--cache-size 1MB"}) {
    EXPECT_THAT(outcomes(flags), ElementsAre("miss", "miss", "hit", "miss", "hit", "miss")) << flags;
  }
}

TEST_F(Simulated, WarmedCopiesKeepTheirAges) {
  log.add(-7000, "ann", "/early").add(-3000, "ann", "/old").add(-100, "ann", "/new");
  log.add(1, "bob", "/early").add(700, "bob", "/old").add(710, "bob", "/new");
  EXPECT_THAT(outcomes("--warmup 1h --ttl 1d"), ElementsAre("miss", "hit", "hit"));
  EXPECT_THAT(outcomes("--warmup all --ttl 1d"), ElementsAre("hit", "hit", "hit"));
  EXPECT_THAT(outcomes("--warmup all --ttl 1h"), ElementsAre("miss", "miss", "hit"));
}

TEST_F(Simulated, EmptiesAnIdleBrowser) {
  log.add(0, "ann", "/a").add(10, "bob", "/a").add(50, "ann", "/a").add(200, "ann", "/a");
  EXPECT_THAT(outcomes("--placement client --proxy none --client-idle 2m"),
              ElementsAre("miss", "miss", "hit", "miss"));
}

TEST_F(Simulated, APredictorHearsOfARequestOnlyOnceItIsSent) {
  // The seventh request waits for one of six connections, whose handshake and answer take 100 ms each.
  log.add(-100, "bob", "/7").add(-90, "bob", "/next");
  for (int page = 1; page <= 7; ++page) log.add(0.001 * page, "ann", fmt::format("/{}", page));
  const auto result =
      run("--placement client --proxy none --wan rtt=100ms,rate=1gbit --predictor ppm:order=1");
  const auto prefetches = result.rows_of(1, "prefetch");
  ASSERT_THAT(prefetches, testing::SizeIs(1));
  EXPECT_NEAR(std::stod(prefetches[0].at("planned_us")), 200'000, 5'000);
}

TEST_F(Simulated, AParentLearnsOnlyWhatItsChildrenMiss) {
  // Ann's own cache has b when she goes there from a, so the parent never sees that step.
  log.add(-9000, "ann", "/b").add(-5000, "ann", "/a").add(-4990, "ann", "/b");
  log.add(0, "bob", "/a").add(10, "bob", "/b");
  const std::string flags = "--warmup 0 --predictor ppm --placement ";
  EXPECT_THAT(outcomes(flags + "proxy", 1), ElementsAre("miss", "prefetch_hit"));
  EXPECT_THAT(outcomes(flags + "parent", 1), ElementsAre("miss", "miss"));
}

TEST_F(Simulated, ReportsRankAndPathUtilisation) {
  log.add(-100, "t1", "/a").add(-99, "t1", "/b").add(-90, "t2", "/a").add(-89, "t2", "/b");
  log.add(-80, "t3", "/a").add(-79, "t3", "/c");
  log.add(0, "ann", "/a").add(10, "ann", "/c");
  const auto result = run("--warmup 0 --predictor ppm:order=1,online=false");
  EXPECT_EQ(result.arm(1)["prefetches"]["average_rank"], 2);
  // Of the paths ab, ac, b and c, the first two were predicted.
  EXPECT_EQ(result.arm(1)["model"]["path_utilisation"], 0.5);
}

TEST_F(Simulated, TheWhatIfAtRealSpeedRestoresThinkTimes) {
  // Ten seconds are enough to prefetch b, and a hundredth of them is not.
  log.add(-100, "teacher", "/a").add(-90, "teacher", "/b").add(0, "ann", "/a").add(10, "ann", "/b");
  const auto result = run("--warmup 0 --pacing page --speed 100 --predictor ppm");
  EXPECT_EQ(result.arm(1)["hit_rate"], 0);
  const auto& what_if = result.summary["what_ifs"].back();
  ASSERT_EQ(what_if["name"], "real_speed");
  EXPECT_EQ(what_if["hit_rate"], 0.5);
}

TEST_F(Simulated, APrefetchJustBeforeARequestGetsTheVersionOfThatRequest) {
  log.add(-9000, "teacher", "/a")
      .add(-8990, "teacher", "/b", 1000)
      .add(0, "ann", "/a")
      .add(10, "ann", "/b", 9001);
  const auto result = run("--warmup all --ttl 1h --predictor ppm");
  EXPECT_EQ(result.arm(1)["outcomes"]["prefetch_hit"], 1);
  EXPECT_EQ(result.arm(1)["versus_baseline"]["traffic_increase"], 0);
}

TEST_F(Simulated, LessTrafficThanTheBaselineIsExplained) {
  log.add(-100, "teacher", "/a").add(-90, "teacher", "/film", 9000).add(0, "ann", "/a");
  for (const double time : {10, 20, 30}) log.add(time, "ann", "/film", 6000, 206);
  const auto result = run("--warmup 0 --predictor ppm");
  EXPECT_NEAR(result.arm(1)["versus_baseline"]["traffic_increase"], 10. / 19 - 1, 1e-9);
  EXPECT_THAT(result.summary["warnings"].dump(), testing::HasSubstr("also answers ranges"));
}

TEST_F(Simulated, ALatePrefetchServesItsRequestInPart) {
  log.add(-100, "teacher", "/a").add(-90, "teacher", "/b").add(0, "ann", "/a").add(0.5, "ann", "/b");
  const auto result = run("--warmup 0 --predictor ppm");
  EXPECT_EQ(result.arm(1)["hit_rate"], 0);
  EXPECT_EQ(result.arm(1)["served_by_prefetch"], 0.5);
  const auto text =
      run_prefetchlab({"simulate", result.path / "experiment.toml", "--out", scratch.path("text")}).output;
  EXPECT_THAT(text, testing::AllOf(testing::HasSubstr("A late prefetch was still under way"),
                                   testing::HasSubstr("'prefetchlab advise'")));
}

TEST_F(Simulated, ADownloadIsNoPageButLoadsTheLink) {
  // Alone, the page takes 8.4 s at 1 Mbit/s, and it has half of the link beside the download.
  log.add(0.001, "bob", "/book.pdf", 5'000'000).add(0.002, "ann", "/a", 1'000'000);
  const auto arm = run("--pacing page --wan rtt=2ms,rate=1mbit").arm(0);
  EXPECT_EQ(arm["pages"], 1);
  EXPECT_NEAR(arm["page_latency_ms"]["mean"], 16'730, 500);
}

TEST_F(Simulated, OnlyAssetsGetTheLifetimeForAssets) {
  log.add(0, "ann", "/a.html").add(1, "ann", "/a.css").add(100, "bob", "/a.html").add(101, "bob", "/a.css");
  EXPECT_THAT(outcomes("--ttl 1m --asset-ttl 1h"), ElementsAre("miss", "miss", "miss", "hit"));
}

TEST_F(Simulated, StopsAfterThePagesThatBeginInTime) {
  for (int page = 0; page < 9; ++page)
    log.add(page * 20, "ann", fmt::format("/{}.html", page))
        .add(page * 20 + 1, "ann", fmt::format("/{}.gif", page));
  // A page and its pause take a little over 3 s, so the fourth begins before 10 s and the fifth after it.
  const auto result = run("--pacing page --wan rtt=10ms --speed 100 --keep-idle 3s --stop-after 10s");
  EXPECT_EQ(result.arm(0)["pages"], 4);
  EXPECT_EQ(result.arm(0)["requests"], 8);
}

TEST(ExampleExperiments, AllTakeAnyLog) {
  const Scratch scratch;
  const auto log = scratch.write("log", run_prefetchlab({"synth", "--requests", "4000"}).output);
  int count = 0;
  for (const auto& file : std::filesystem::directory_iterator(source_file("testbed/experiments"))) {
    const bool is_sweep = contains(read_file(file.path()), "prefetchlab sweep");
    const auto result = prefetchlab_json(
        {is_sweep ? "sweep" : "simulate", file.path(), log, "--out", scratch.path(std::to_string(++count))});
    EXPECT_GT(result.at(is_sweep ? "points" : "arms").back().at("requests"), 0) << file.path();
  }
  EXPECT_GE(count, 5);
}

}  // namespace
}  // namespace prefetchlab::simulator
