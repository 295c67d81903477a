#include "report/report.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <map>
#include <set>

#include "report/timeline.hpp"
#include "tests/report/stored_fixture.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::report {
namespace {

using testing::AllOf;
using testing::HasSubstr;

Json data_of_run(const Path& run, const std::vector<std::string>& clients = {}) {
  return report_data({run}, clients).at("runs").at(0);
}

TEST(StoredRun, OfVersion1OpensWhole) {
  const RunFolder stored(source_file("tests/fixtures/run-v1"));
  const auto data = data_of_run(stored.path);
  EXPECT_EQ(data["summary"], stored.summary);
  EXPECT_EQ(data["answer"]["verdict"], "gain");
  for (std::size_t arm = 0; arm < 2; ++arm) {
    const auto& own = data["requests"]["arms"].at(arm);
    for (const auto& [outcome, count] : stored.arm(arm)["outcomes"].items()) {
      EXPECT_EQ(own["timeline"]["points"].value(outcome, Json::array()).size(), count) << outcome;
    }
    const auto& curve = own["distribution"];
    const auto median =
        std::find_if(curve.begin(), curve.end(), [](const Json& point) { return point[1] >= 0.5; });
    const double stored_median = stored.arm(arm)["latency_ms"]["p50"];
    EXPECT_NEAR(median->at(0), stored_median, 0.025 * stored_median);
  }
  EXPECT_EQ(data["requests"]["arms"][1]["wasteful"].size(), stored.arm(1)["prefetches"]["wasted"]);
  EXPECT_EQ(data["requests"]["arms"][1]["useful"].size(), 10);
}

TEST(StoredRun, GivesEachClientTheFiguresOfClientsCsv) {
  const Path run = source_file("tests/fixtures/run-v1");
  const auto clients = data_of_run(run, {client_like_a_formula})["clients"];
  EXPECT_EQ(clients["detailed"][0]["name"], client_like_a_formula);
  EXPECT_EQ(clients["detailed"][1]["name"], client_with_markup);
  std::size_t compared = 0;
  for (const auto& row : read_csv(run / "clients.csv")) {
    for (const auto& client : clients["detailed"]) {
      if (row.at("arm") != "ppm" || !row.at("client").ends_with(client["name"].get<std::string>())) continue;
      EXPECT_NEAR(client["arms"][1]["versus_baseline"]["latency_saved"], std::stod(row.at("latency_saved")),
                  1e-5);
      EXPECT_NEAR(client["learnability"], std::stod(row.at("learnability")), 1e-5);
      ++compared;
    }
  }
  EXPECT_EQ(compared, 12);
  std::size_t in_bands = 0;
  for (const auto& band : clients["bands"]) in_bands += band["clients"].get<std::size_t>();
  EXPECT_EQ(in_bands, 12);
}

TEST(StoredRun, ThatWasKilledLosesItsCutOffRowAndComparesNothing) {
  const Scratch scratch;
  const auto arms = data_of_run(killed_fixture(scratch))["requests"]["arms"];
  const std::size_t requests = RunFolder(source_file("tests/fixtures/run-v1")).arm(0)["requests"];
  ASSERT_EQ(arms.size(), 2);
  EXPECT_EQ(
      arms[0]["totals"]["requests"].get<std::size_t>() + arms[1]["totals"]["requests"].get<std::size_t>(),
      2 * requests - 1);
  EXPECT_FALSE(arms[1]["totals"].contains("versus_baseline"));
  ASSERT_TRUE(arms[1].contains("useful"));
  EXPECT_TRUE(arms[1]["useful"].empty());
}

TEST(StoredRun, ThatIsDamagedIsRefusedWithThePlace) {
  const Scratch scratch;
  const auto run = copy_of_fixture(scratch);
  const auto refusal = [&] { return input_error_of([&] { report_html({run}); }); };
  const auto rows = read_file(run / "requests.csv");
  write_file(run / "requests.csv", rows.substr(0, rows.size() / 2));
  EXPECT_THAT(refusal(), AllOf(HasSubstr("requests.csv: arm 'baseline' has"), HasSubstr("in summary.json")));
  write_file(run / "requests.csv", std::string(rows).insert(rows.find('\n') + 1, "a,\"b\n"));
  EXPECT_THAT(refusal(), HasSubstr("requests.csv:2: the row has 2 fields"));
  write_file(run / "requests.csv", std::string(rows).replace(rows.find(",miss,"), 6, ",mist,"));
  EXPECT_THAT(refusal(), HasSubstr("'mist' cannot be this run's outcome"));
  remove(run / "requests.csv");
  EXPECT_EQ(refusal(), "");
  edit_summary(run, [](Json& summary) { summary["format"] = 2; });
  EXPECT_THAT(refusal(), HasSubstr("summary.json: its format is 2"));
  for (const auto* text : {"{\"format\": 1,", "[]", "{\"format\": 1}"}) {
    write_file(run / "summary.json", text);
    EXPECT_THAT(refusal(), HasSubstr("summary.json: not a summary")) << text;
  }
  remove(run / "summary.json");
  EXPECT_THAT(refusal(), HasSubstr("has no summary.json"));
}

TEST(ReportCommand, ReplacesOnlyAReportAndKnowsItsClients) {
  const Scratch scratch;
  const auto run = copy_of_fixture(scratch);
  for (int time = 0; time < 2; ++time) {
    EXPECT_EQ(run_prefetchlab({"report", run}).output, (run / "report.html").string() + "\n");
  }
  EXPECT_THAT(read_file(run / "report.html"), HasSubstr("Released under the MIT License"));
  const auto summary = read_file(run / "summary.json");
  EXPECT_EQ(run_prefetchlab({"report", run, "--out", run / "summary.json"}).status, 2);
  EXPECT_EQ(read_file(run / "summary.json"), summary);
  EXPECT_THAT(run_prefetchlab({"report", run, "--client", "nobody"}).errors,
              HasSubstr("'nobody' made no request"));
}

TEST(Comparison, NamesTheSettingsThatDifferAndWarnsOfOtherRequests) {
  const Scratch scratch;
  const auto first = copy_of_fixture(scratch, "first");
  const auto second = copy_of_fixture(scratch, "second");
  edit_summary(second, [](Json& summary) {
    summary["settings"]["ttl"] = "2d";
    summary["arms"][1]["versus_baseline"]["page_latency_saved"] = 0.5;
  });
  const auto data = report_data({first, second});
  EXPECT_EQ(data["differences"].dump(), R"({"ttl":["1d","2d"]})");
  EXPECT_EQ(data["answer"]["text"],
            "There is a measurable gain in 2 of these 2 runs; the most is in run 2, 50.0% of page latency "
            "for +11.6% traffic.");
  edit_summary(second, [](Json& summary) { summary["provenance"]["inputs"][0]["sha256"] = "0"; });
  EXPECT_THAT(report_data({first, second})["answer"]["text"].get<std::string>(),
              HasSubstr("do not replay the same"));
  for (const auto& run : {first, second})
    edit_summary(run, [](Json& summary) { summary["provenance"]["inputs"][0]["sha256"] = nullptr; });
  EXPECT_THAT(report_data({first, second})["answer"]["text"].get<std::string>(),
              HasSubstr("a log came through a pipe, and they may not replay the same"));
}

TEST(Timeline, OfAMillionRequestsIsSmallAndKeepsItsOutliers) {
  std::vector<StoredRequest> requests(1'000'000);
  for (std::int64_t i = 0; i < std::ssize(requests); ++i) {
    requests[i] = {i * 1ms, 1ms + i * 7919 % 400 * 1ms, 0,
                   i % 3 == 0 ? results::Outcome::miss : results::Outcome::hit};
  }
  requests[500'000].outcome = results::Outcome::error;
  requests[600'000].latency = 30s;
  const auto timeline = timeline_json(requests, {}, requests.back().planned, 5000);
  EXPECT_GT(timeline.at("drawn"), 0);
  EXPECT_LE(timeline["drawn"], 5000);
  EXPECT_LT(timeline.dump().size(), 100'000);
  EXPECT_EQ(timeline["points"]["error"].size(), 1);
  EXPECT_THAT(timeline["points"]["miss"].dump(), HasSubstr("[600.0,30000.0]"));
  EXPECT_NEAR(timeline["rates"]["hit"][0].get<double>() + timeline["rates"]["miss"][0].get<double>(), 1000,
              0.1);
}

TEST(WhatIfs, AreWhatSimulateGivesUnderThoseConditions) {
  const auto simulate = [](const std::string& warmup, const std::string& speed) {
    const Scratch scratch;
    return prefetchlab_json({"simulate", fixture_experiment(), "--warmup", warmup, "--speed", speed, "--out",
                             scratch.path("run")});
  };
  // The log's earlier visits begin two hours before the window, so this warm-up holds a part of them.
  const auto run = simulate("7184s", "20");
  const std::map<std::string, Json> direct{{"as_run", run},
                                           {"cold_cache", simulate("0", "20")},
                                           {"warm_cache", simulate("all", "20")},
                                           {"real_speed", simulate("7184s", "1")}};
  std::set<double> savings;
  for (const auto& what_if : run["what_ifs"]) {
    const double saved = what_if["versus_baseline"]["latency_saved"];
    EXPECT_NEAR(saved, direct.at(what_if["name"])["arms"][1]["versus_baseline"]["latency_saved"], 1e-4)
        << what_if;
    savings.insert(saved);
  }
  EXPECT_EQ(savings.size(), 4);
  EXPECT_EQ(direct.at("warm_cache")["answer"]["verdict"], "no_gain");
  EXPECT_EQ(direct.at("real_speed")["what_ifs"].size(), 3);
}

TEST(Simulate, EndsWithTheAnswerAndSaysThatRepeatingAddsNothing) {
  const Scratch scratch;
  const auto result =
      run_prefetchlab({"simulate", fixture_experiment(), "--repeat", "3", "--out", scratch.path("run")});
  const RunFolder run(scratch.path("run"));
  const std::string answer = run.summary["answer"]["text"];
  EXPECT_THAT(answer, testing::ContainsRegex("come from a simulation.*, with .* starting empty\\.$"));
  EXPECT_THAT(result.output, testing::EndsWith("\n" + answer + "\n"));
  EXPECT_THAT(result.errors, HasSubstr("--repeat adds nothing"));
  EXPECT_THAT(read_file(run.path / "report.html"), HasSubstr(answer + "</h1>"));
}

}  // namespace
}  // namespace prefetchlab::report
