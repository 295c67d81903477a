#include "advice/sampling.hpp"

#include <gmock/gmock.h>

#include <map>
#include <set>

#include "advice/adviser.hpp"
#include "advice/planner.hpp"
#include "advice/scenario.hpp"
#include "changes/arms.hpp"
#include "simulator/simulation.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::advice {
namespace {

experiment::Experiment asked_for(const std::string& log, const std::map<std::string, std::string>& settings) {
  experiment::Options flags(experiment::experiment_options());
  for (const auto& [name, value] : settings) flags.set(name, {value});
  return experiment::Experiment::load({log}, flags);
}

/// A log under a scenario, with its last 30% as the window.
struct SampledLog {
  SampledLog(const std::string& log, const std::map<std::string, std::string>& settings)
      : experiment(with_scenario(asked_for(log, settings), settings.at("scenario"))),
        whole(experiment::Workload::of(experiment, baseline_of(experiment).conditions,
                                       experiment::Mode::simulated)) {}

  results::ArmResult simulate(const experiment::Workload& workload, const std::string& change = "") const {
    return simulator::simulate_arm(
        workload, change.empty()
                      ? baseline_of(experiment)
                      : changes::set_up_arm(experiment, experiment::ArmRequest::with_change(change)));
  }

  experiment::Experiment experiment;
  experiment::Workload whole;
};

/// Each opens a page of its own, whose image only the visitor before or after has too.
std::string log_of_pairs(const Scratch& scratch) {
  MadeUpLog log;
  for (int i = 0; i < 2000; ++i) {
    const auto client = fmt::format("c{}", i);
    log.add(i * 600, client, fmt::format("/{}.html", i), 5001 + i * 7919 % 50'000)
        .add(i * 600 + 0.1, client, fmt::format("/{}.jpg", i / 2), 20'001);
  }
  return log.write(scratch);
}

TEST(VisitorSample, HasWholeVisitorsWhoWaitAsInTheWholeLog) {
  const Scratch scratch;
  const SampledLog log(log_of_pairs(scratch), {{"scenario", "site"}, {"access", "rtt=80ms,rate=5mbit"}});
  const auto sample = sample_visitors(log.whole, log.whole.window, 0.2, 10);
  EXPECT_EQ(sample.facts.value().visitors, 120);
  EXPECT_EQ(sample.workload.size(), 240);
  EXPECT_EQ(sample.workload.history().size(), 560);
  const auto of_all = log.simulate(log.whole), of_sample = log.simulate(sample.workload);
  for (std::uint32_t number = 0; number < sample.workload.size(); ++number) {
    const auto client = sample.workload.request(number).client;
    const auto in_whole = log.whole.trace.clients.find(sample.workload.trace.clients[client]).value();
    EXPECT_EQ(of_sample.clients.at(client).waited_for_pages, of_all.clients.at(in_whole).waited_for_pages);
  }
  // Lots would be off by about 3%.
  EXPECT_NEAR(5.0 * of_sample.traffic.bytes / of_all.traffic.bytes, 1, 0.005);
}

TEST(VisitorSample, FindsInACdnWhatTheOtherVisitorsHaveBrought) {
  const Scratch scratch;
  const SampledLog log(log_of_pairs(scratch), {{"scenario", "site"}});
  const auto sample = sample_visitors(log.whole, log.whole.window, 0.2, 10);
  std::uint64_t come_second = 0;
  for (ClientId client = 0; client < sample.workload.trace.clients.size(); ++client) {
    const int number = std::stoi(std::string(sample.workload.trace.clients[client].substr(1)));
    come_second += number >= 1400 && number % 2 == 1 ? 1 : 0;
  }
  EXPECT_GT(come_second, 40);
  EXPECT_EQ(log.simulate(sample.workload, "cdn").counts.origin.requests, 240 - come_second);
  EXPECT_EQ(log.simulate(sample.workload, "cdn:size=10KB").counts.origin.requests, 240);
}

TEST(VisitorSample, HasTheFaultsThatOnlyTheWholeLogShows) {
  const Scratch scratch;
  MadeUpLog made;
  for (int i = 0; i < 2000; ++i) {
    const auto client = fmt::format("c{}", i);
    made.add(i * 600, client, "/", 5001)
        .add(i * 600 + 0.1, client, fmt::format("/gone-{}.css", i / 5), 100, 404);
  }
  const SampledLog log(made.write(scratch), {{"scenario", "site"}, {"audience", "all"}});
  const auto sample = sample_visitors(log.whole, log.whole.window, 0.1, 10);
  EXPECT_EQ(log.simulate(sample.workload, "fix-missing").spared_requests, 60);
}

TEST(VisitorSample, IsNotTakenOfAFewBusyClients) {
  const Scratch scratch;
  MadeUpLog made;
  for (int i = 0; i < 4000; ++i) made.add(i, fmt::format("c{}", i % 20), "/");
  const SampledLog log(made.write(scratch), {{"scenario", "site"}, {"audience", "all"}});
  EXPECT_FALSE(sample_visitors(log.whole, log.whole.window, 0.1, 50).facts);
}

TEST(SiteSample, HasAllRequestsOfItsSitesAndAsMuchOfTheCache) {
  const Scratch scratch;
  MadeUpLog made;
  // 100 sites come round in turn, so a cache has all hits if it holds all of them, and else none.
  for (int i = 0; i < 4000; ++i)
    made.add(i, fmt::format("c{}", i % 7), fmt::format("http://s{}.test/", i % 100), 100'001);
  for (const auto& [size, hit_rate] : {std::pair("12MB", 1), {"8MB", 0}}) {
    const SampledLog log(made.write(scratch),
                         {{"scenario", "office"}, {"audience", "all"}, {"cache-size", size}});
    const auto sample = sample_sites(log.whole, log.whole.window, 0.25, 10);
    EXPECT_EQ(sample.facts.value().kind, SampleFacts::Kind::sites);
    EXPECT_EQ(sample.workload.trace.urls.size(), 25);
    EXPECT_EQ(sample.workload.trace.requests.size(), 1000);
    EXPECT_EQ(log.simulate(sample.workload).hit_rate(), hit_rate);
  }
}

TEST(StretchSample, HasTheUsualLoadAndAWarmCache) {
  const Scratch scratch;
  MadeUpLog made;
  double time = 0;
  // The last 3000 requests are a night, a morning and a rush, with 1000 each.
  for (int i = 0; i < 10'000; ++i)
    made.add(time += i < 8000   ? 10
                     : i < 9000 ? 1
                                : 0.5,
             fmt::format("c{}", i % 50), fmt::format("/{}.html", i % 2000));
  const SampledLog log(made.write(scratch), {{"scenario", "office"}, {"audience", "all"}, {"ttl", "30d"}});
  const auto sample =
      sample_stretch(log.whole, log.whole.window, 0.2, baseline_of(log.experiment).conditions.cache);
  EXPECT_GE(sample.workload.first, 8000);
  EXPECT_LT(sample.workload.first + sample.workload.size(), 9100);
  EXPECT_NEAR(sample.facts.value().share, 0.2, 0.01);
  EXPECT_EQ(log.simulate(sample.workload).hit_rate(), 1);
  const auto forgetful = sample.workload.with_history_of(100);
  EXPECT_EQ(forgetful.history().size(), 100);
  EXPECT_EQ(forgetful.history().back().time, sample.workload.history().back().time);
}

std::string generated_log(const Scratch& scratch, std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "synth");
  return scratch.write("generated.log", run_prefetchlab(arguments).output);
}

void expect_same_plan(const Advice& sampled, const Advice& whole) {
  EXPECT_LE(sampled.judging_sample.value().share, 0.205);
  EXPECT_FALSE(whole.judging_sample || whole.choosing_sample);
  EXPECT_GE(whole.plan.steps.size(), 2);
  EXPECT_EQ(request_for_steps(options_of(sampled.plan)).name, request_for_steps(options_of(whole.plan)).name);
  EXPECT_NEAR(sampled.plan.change.page_latency_saved.value(), whole.plan.change.page_latency_saved.value(),
              0.01);
}

TEST(SampledAdvice, HasThePlanOfTheWholeLogAndSaysThatItIsASample) {
  const Scratch scratch;
  const auto asked =
      asked_for(generated_log(scratch, {"--workload=site", "--requests=200000", "--fault=compression",
                                        "--fault=fix-missing", "--fault=page-cache"}),
                {});
  const auto whole = Adviser(asked, 0.1, {}, {{"browser-hints"}}).advise();
  // A technique that is only for comparison does not change the kind of sample.
  const auto sampled = Adviser(asked, 0.1, {.share = 0.2, .fewest_visitors = 100}).advise();
  expect_same_plan(sampled, whole);
  EXPECT_THAT(advice_text(whole), testing::Not(testing::HasSubstr("chosen on")));
  EXPECT_THAT(sampling_text(sampled), testing::ContainsRegex("judged on [0-9,]+ visitors"));
  const auto evidence = advice_json(sampled)["evidence"];
  EXPECT_EQ(evidence["is_chosen_on_a_sample"], true);
  EXPECT_EQ(evidence["chosen_on_visitors"], evidence["choosing_sample"]["visitors"]);
  EXPECT_EQ(evidence["judging_sample"]["of"], "visitors");
  EXPECT_NEAR(1.0 * sampled.options.back().added_bytes - whole.options.back().added_bytes, 0, 1e6);
}

TEST(SampledAdvice, GrowsUntilItsIntervalIsTight) {
  const Scratch scratch;
  const auto asked =
      asked_for(generated_log(scratch, {"--workload=site", "--requests=200000", "--fault=compression"}), {});
  const auto advice =
      Adviser(asked, 0.1,
              {.to_choose = 5000, .of_visitors = 2000, .fewest_visitors = 30, .very_large_log = 100'000})
          .advise();
  EXPECT_GT(advice.judging_sample.value().share, 0.05);
  EXPECT_LE(advice.plan.intervals.high.page_latency_saved.value() -
                advice.plan.intervals.low.page_latency_saved.value(),
            0.015);
  EXPECT_THAT(advice.options.front().predictor, testing::EndsWith("memory=512MB"));
  EXPECT_THAT(advice.warnings, testing::Contains(testing::HasSubstr("left out")));
}

TEST(SampledAdvice, AsksForALargerSampleAndNotForMoreLog) {
  Advice advice;
  advice.shortfall = {"the interval is too wide", 3};
  EXPECT_THAT(answer_of(advice), testing::HasSubstr("3 times as much log"));
  advice.judging_sample.emplace();
  EXPECT_THAT(answer_of(advice), testing::EndsWith("too wide. Give a larger --sample, or none."));
}

TEST(SampledAdvice, RefusesAShareOfNothing) {
  EXPECT_THAT(run_prefetchlab({"advise", "a.log", "--sample", "0"}).errors,
              testing::HasSubstr("--sample: 0 would leave nothing"));
}

}  // namespace

}  // namespace prefetchlab::advice
