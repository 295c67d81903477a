#include <gmock/gmock.h>

#include "base/text.hpp"
#include "changes/arms.hpp"
#include "results/summary.hpp"
#include "simulator/parallel.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::changes {

/// The example of docs/adding-a-change.md, which CMakeLists.txt takes from there.
Change nearer_origin();

namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

/// Twenty visitors come back every two hours, each time to a new page with the same eight images.
class Changes : public testing::Test {
 protected:
  Changes() {
    MadeUpLog made_up;
    for (int visit = 0; visit < 200; ++visit) {
      const auto client = fmt::format("c{}", visit % 20);
      made_up.add(visit * 360, client, fmt::format("/{}.html", visit));
      for (int image = 0; image < 8; ++image)
        made_up.add(visit * 360 + 1, client, fmt::format("/{}.png", image));
    }
    log = made_up.write(scratch);
  }

  std::vector<std::string> command(const std::string& name, std::string_view flags) const {
    std::vector<std::string> words{name, log, "--out", scratch.unused_path("out")};
    for (const auto word : split(flags, ' ')) words.emplace_back(word);
    return words;
  }
  Json arms_of(std::string_view flags) const {
    return prefetchlab_json(command("simulate", flags)).at("arms");
  }

  /// The log under the default conditions, and its baseline.
  std::pair<experiment::Experiment, ArmSetup> usual() const {
    auto asked = experiment::Experiment::load({log}, experiment::Options(experiment::experiment_options()));
    auto baseline = set_up_arms(asked).front();
    return {std::move(asked), std::move(baseline)};
  }

  Scratch scratch;
  std::string log;
};

void expect_same_figures(const Json& changed, const Json& expected, const Json& unchanged) {
  for (const auto* figure : {"latency_ms", "page_latency_ms", "outcomes", "origin"})
    EXPECT_EQ(changed.at(figure), expected.at(figure)) << figure;
  EXPECT_LT(changed.at("page_latency_ms").at("mean"), unchanged.at("page_latency_ms").at("mean"));
}

TEST_F(Changes, Http2GivesTheFiguresOfASiteThatSpeaksIt) {
  const auto arms = arms_of("--scenario site --ttl 1m --protocol tls --change http2");
  ASSERT_EQ(arms.size(), 2) << "no default predictor is added";
  EXPECT_EQ(arms[1].at("name"), "http2");
  expect_same_figures(arms[1], arms_of("--scenario site --ttl 1m --protocol h2")[0], arms[0]);
}

TEST_F(Changes, JoinIntoOneArmAfterThoseOfPredictors) {
  const std::string site = "--scenario site --ttl 1m --client-idle never ";
  const auto arms = arms_of(site + "--protocol tls --change http2+longer-lifetimes:for=3h --predictor ppm");
  ASSERT_EQ(arms.size(), 3);
  EXPECT_TRUE(arms[1].at("change").is_null());
  expect_same_figures(arms[2], arms_of(site + "--protocol h2 --asset-ttl 3h")[0], arms[0]);
  // A copy lasts for the next visit only. So of the 8th, 9th and 10th visits, two find the images.
  EXPECT_NEAR(arms[2].at("hit_rate"), 8. / 9 * 2 / 3, 0.001);
  EXPECT_EQ(arms[0].at("hit_rate"), 0);
}

TEST_F(Changes, AreRepeatedByTheRunsExperimentFile) {
  const auto first =
      RunFolder::of({"simulate", log, "--ttl", "1m", "--change", "proxy-prefetch+longer-lifetimes"}, scratch);
  EXPECT_EQ(first.arm(1).at("change"), "proxy-prefetch+longer-lifetimes:for=30d");
  EXPECT_EQ(first.arm(1).at("predictor"), "ppm");
  const auto again = RunFolder::of({"simulate", first.path / "experiment.toml"}, scratch);
  expect_same_figures(again.arm(1), first.arm(1), again.arm(0));
}

TEST_F(Changes, ArePointsOfASweep) {
  const auto asked = command("sweep", "--ttl 1m --change longer-lifetimes:for=2m/30d+larger-cache");
  const auto sweep = prefetchlab_json(asked);
  ASSERT_EQ(sweep.at("baselines").size(), 1);
  ASSERT_EQ(sweep.at("points").size(), 2);
  EXPECT_EQ(sweep["points"][0].at("hit_rate"), 0) << "visits are six minutes apart";
  EXPECT_NEAR(sweep["points"][1].at("hit_rate"), 8. / 9, 0.02);
  const auto& advice = sweep.at("advice").at(0);
  EXPECT_EQ(advice.at("helps"), true);
  EXPECT_THAT(advice.at("verdict").get<std::string>(), HasSubstr("95% interval"));
  EXPECT_THAT(
      advice.at("command").get<std::string>(),
      AllOf(HasSubstr("longer-lifetimes:for=30d+larger-cache:times=4"), Not(HasSubstr("--predictor"))));
  EXPECT_EQ(prefetchlab_json({"sweep", Path(asked[3]) / "experiment.toml", "--out", scratch.path("again")})
                .at("points"),
            sweep["points"]);
}

TEST_F(Changes, ThatCannotBeMadeAreRefusedWithTheCause) {
  for (const auto& [flags, cause] : {std::pair{"--change htp2", "http2"},
                                     {"--change http2+", "change"},
                                     {"--change http2+http2", "http2 is named twice"},
                                     {"--change larger-cache:times=0", "larger-cache: times"},
                                     {"--change proxy-prefetch+refresh-ahead", "in one way only"},
                                     {"--change speculation-rules", "add --scenario site"},
                                     {"--scenario site --change larger-cache", "there is none"}}) {
    const auto result = run_prefetchlab(command("simulate", flags));
    EXPECT_EQ(result.status, 2) << flags;
    EXPECT_THAT(result.errors, AllOf(HasSubstr("--change"), HasSubstr(cause)));
  }
}

TEST_F(Changes, AreAllInTheHelpAndInTheManual) {
  const auto manual = read_file(source_file("docs/changes.md"));
  ASSERT_FALSE(all_changes().empty());
  for (const auto* name : {"run", "simulate", "sweep"}) {
    const auto help = run_prefetchlab({name, "--help"}).output;
    for (const auto& change : all_changes()) EXPECT_THAT(help, HasSubstr("  " + change.name + ": "));
  }
  for (const auto& change : all_changes()) EXPECT_THAT(manual, HasSubstr("| `" + change.name + "` |"));
}

TEST_F(Changes, TheManualsExampleWorks) {
  EXPECT_THAT(read_file(source_file("docs/adding-a-change.md")), HasSubstr("\nCHANGE(nearer_origin)\n"));
  auto table = all_changes();
  table.push_back(nearer_origin());
  const auto [asked, baseline] = usual();
  const auto changed = set_up_arm(asked, experiment::ArmRequest::with_predictor("none"),
                                  Plan::parse("nearer-origin:rtt=50ms", table));
  const auto workload = experiment::Workload::of(asked, baseline.conditions, experiment::Mode::simulated);
  const auto latency = simulator::simulate_arm(workload, changed).latency.mean.value_or(0);
  EXPECT_EQ(latency, arms_of("--wan rtt=50ms,rate=100mbit")[0].at("latency_ms").at("mean"));
  EXPECT_EQ(table.back().how(changed), "Host the site within 50ms of the proxy.");
}

TEST_F(Changes, AWindowLeavesTheOneThatItCameFromAsItWas) {
  const auto [asked, baseline] = usual();
  const auto last = experiment::Workload::of(asked, baseline.conditions, experiment::Mode::simulated);
  const auto earlier = last.over({last.trace.requests.front().time + 1h, 1h});
  EXPECT_EQ(&earlier.site, &last.site);
  // There are ten visits of nine requests in an hour, and sixty in the log's last 30%.
  EXPECT_THAT((std::vector{earlier.history().size(), earlier.indexes.size(), last.history().size(),
                           last.indexes.size()}),
              ElementsAre(90, 90, 1260, 540));
}

TEST_F(Changes, ASimulationThatLeavesRequestsUnsentIsNotValid) {
  const auto [asked, baseline] = usual();
  auto workload = experiment::Workload::of(asked, baseline.conditions, experiment::Mode::simulated);
  // The last request waits for itself.
  workload.schedule.back().follows = workload.size() - 1;
  const results::Summary summary{.arms = {simulator::simulate_arm(workload, baseline)}};
  EXPECT_THAT(summary.problems(), ElementsAre(HasSubstr("sent only 539 of 540 requests")));
  EXPECT_THROW(simulator::simulate_arms(workload, {baseline}, ""), Error);
}

}  // namespace
}  // namespace prefetchlab::changes
