#include "results/answer.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <numeric>
#include <random>

namespace prefetchlab::report {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

/// Each client has one request, which is a page. `latency` gives its milliseconds.
results::ArmResult arm_of_clients(const std::string& name, std::size_t clients,
                                  const std::function<double(std::size_t)>& latency) {
  results::ArmResult result{.arm = {name, name == "baseline" ? "none" : name},
                            .traffic = {clients, 1000 * clients}};
  double total = 0;
  for (std::size_t client = 0; client < clients; ++client) {
    const auto waited = from_seconds(latency(client) / 1000);
    result.clients.push_back({1, 0, waited, 1, waited, 1000});
    total += to_milliseconds(waited);
  }
  result.counts.requests = clients;
  result.latency.mean = result.page_latency.mean = results::ratio(total, clients);
  return result;
}

results::ArmResult even_arm(const std::string& name, double latency, std::size_t clients = 20) {
  return arm_of_clients(name, clients, [=](std::size_t) { return latency; });
}

results::Findings findings_of(std::vector<results::ArmResult> arms,
                              std::vector<results::Summary> repeats = {}) {
  results::Findings findings{{.live = true, .window = {{"speed", 1}}, .arms = std::move(arms)},
                             std::move(repeats)};
  for (const auto& arm : findings.summary.arms) {
    findings.intervals.push_back(results::bootstrap(arm.clients, findings.summary.arms[0].clients, 1));
  }
  return findings;
}

results::Answer answer_for(const results::Findings& findings) {
  return results::answer_of(findings, std::vector<std::string>(findings.summary.arms.size(), "a cold cache"));
}

TEST(Bootstrap, AgreesWithTheBinomialDistribution) {
  // Half of 100 clients save all, so a resample saves Binomial(100, 0.5) percent, whose quantiles are 40
  // and 60.
  const auto arm = arm_of_clients("a", 100, [](std::size_t client) { return client % 2 == 0 ? 100 : 0; });
  const auto [low, high] = results::bootstrap(arm.clients, even_arm("baseline", 100, 100).clients, 1);
  EXPECT_NEAR(*low.latency_saved, 0.40, 0.0101);
  EXPECT_NEAR(*high.latency_saved, 0.60, 0.0101);
  EXPECT_FALSE(low.hit_rate_gain) << "the baseline has no hits to gain on";
}

TEST(Bootstrap, AgreesWithTheDeltaMethodForARatioOfSums) {
  constexpr std::size_t clients = 500;
  std::mt19937 random(7);
  std::vector<double> before;
  std::vector<double> after;
  for (std::size_t client = 0; client < clients; ++client) {
    before.push_back(static_cast<double>(10 + random() % 1000));
    after.push_back(before.back() * static_cast<double>(50 + random() % 60) / 100);
  }
  const double total = std::reduce(before.begin(), before.end());
  const double share = std::reduce(after.begin(), after.end()) / total;
  double squares = 0;
  for (std::size_t i = 0; i < clients; ++i) squares += std::pow(after[i] - share * before[i], 2);
  const double error = std::sqrt(squares) / total;

  const auto arm = arm_of_clients("a", clients, [&](std::size_t i) { return after[i]; }).clients;
  const auto baseline = arm_of_clients("baseline", clients, [&](std::size_t i) { return before[i]; }).clients;
  const auto [low, high] = results::bootstrap(arm, baseline, 1);
  EXPECT_NEAR(*low.page_latency_saved, 1 - share - 1.96 * error, 0.2 * error);
  EXPECT_NEAR(*high.page_latency_saved, 1 - share + 1.96 * error, 0.2 * error);
  EXPECT_EQ(results::bootstrap(arm, baseline, 1).low.page_latency_saved, low.page_latency_saved);
  EXPECT_NE(results::bootstrap(arm, baseline, 2).low.page_latency_saved, low.page_latency_saved);
}

TEST(Answer, GivesTheSavingItsIntervalTheCostTheCacheAndTheValidity) {
  auto arm = even_arm("ppm", 80);
  arm.traffic.bytes *= 2;
  const auto answer = answer_for(findings_of({even_arm("baseline", 100), arm}));
  EXPECT_EQ(answer.verdict, results::Verdict::gain);
  EXPECT_EQ(answer.text,
            "ppm saves 20.0% of page latency (95% interval 20.0% to 20.0%) and 20.0% of request latency, for "
            "+100.0% traffic. The figures come from a valid live run, with a cold cache.");
}

TEST(Answer, ASavingThatIsTinyOrOneClientsAloneIsNoGain) {
  const auto lucky = arm_of_clients("ppm", 20, [](std::size_t client) { return client == 0 ? 0 : 100; });
  for (const auto& arm : {even_arm("ppm", 99.5), lucky}) {
    const auto answer = answer_for(findings_of({even_arm("baseline", 100), arm}));
    EXPECT_EQ(answer.verdict, results::Verdict::no_gain);
    EXPECT_THAT(answer.text, StartsWith("No measurable gain: "));
  }
  EXPECT_EQ(answer_for(findings_of({even_arm("baseline", 100), even_arm("ppm", 110)})).verdict,
            results::Verdict::loss);
}

TEST(LiveRun, SaysWhenItsOwnSimulationIsFarOff) {
  auto findings = findings_of({even_arm("baseline", 400), even_arm("ppm", 388)});
  findings.answer = answer_for(findings);
  const auto said = [&](double saved, double page_ms, std::uint64_t bytes) {
    findings.what_ifs = {{.change = {.page_latency_saved = saved},
                          .baseline_page_latency_ms = page_ms,
                          .prefetched_bytes = bytes}};
    return results::disagreement_with_simulation(findings).value_or("");
  };
  EXPECT_EQ(said(0.05, 370, 0), "");
  EXPECT_THAT(said(0.08, 400, 0), testing::HasSubstr("3.0% live and 8.0% simulated"));
  EXPECT_THAT(said(0.03, 348, 0), testing::HasSubstr("400.0 ms live and 348.0 ms simulated"));
  EXPECT_THAT(said(0.03, 400, 1 << 20), testing::HasSubstr("prefetches transfer"));
}

TEST(Answer, FewClientsGetNoInterval) {
  const auto answer = answer_for(findings_of({even_arm("baseline", 100, 9), even_arm("ppm", 50, 9)}));
  EXPECT_EQ(answer.verdict, results::Verdict::uncertain);
  EXPECT_THAT(answer.text, AllOf(StartsWith("Too few clients"), testing::Not(HasSubstr("interval"))));
}

TEST(Answer, IsAboutTheBestArmThatCanBeDeployed) {
  auto oracle = even_arm("oracle", 1);
  oracle.arm.is_bound = true;
  const auto answer =
      answer_for(findings_of({even_arm("baseline", 100), even_arm("top", 90), oracle, even_arm("ppm", 70)}));
  EXPECT_EQ(answer.arm, 3);
  EXPECT_THAT(answer.text,
              AllOf(StartsWith("ppm saves 30.0%"), HasSubstr(". It is the best of 2 candidates. ")));
}

TEST(Answer, AFailedCheckComesFirstAndARunThatWasCutOffHasNoFigures) {
  auto findings = findings_of({even_arm("baseline", 100), even_arm("ppm", 50)});
  findings.summary.arms[0].checks.push_back({"timing", false, "late"});
  EXPECT_EQ(answer_for(findings).verdict, results::Verdict::not_valid);
  EXPECT_THAT(answer_for(findings).text, StartsWith("Not valid"));
  findings.summary.cut_off = "it was interrupted";
  EXPECT_EQ(answer_for(findings).text, "No answer: it was interrupted.");
}

TEST(Answer, AGainHasToShowInEveryRepeat) {
  const auto run = [](double latency) {
    return std::vector{even_arm("baseline", 100), even_arm("ppm", latency)};
  };
  const auto findings = findings_of(run(80), {{.arms = run(90)}, {.arms = run(100)}});
  const auto variation = findings.variation(1, &results::Comparison::page_latency_saved);
  EXPECT_NEAR(*variation.mean, 0.1, 1e-9);
  EXPECT_NEAR(*variation.standard_deviation, 0.1, 1e-9);
  EXPECT_THAT(answer_for(findings).text,
              AllOf(StartsWith("No measurable gain"), HasSubstr("0.0% to 20.0% in 3 runs")));
}

}  // namespace
}  // namespace prefetchlab::report
