// What a researcher takes from a simulation: an answer that is about the predictor, figures, and a bundle.

#include <gmock/gmock.h>

#include <fstream>

#include "base/text.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

using testing::HasSubstr;
using testing::Not;
using Words = std::vector<std::string>;

/// In the window each of twelve clients asks for a page of its own, and then for the one that followed it
/// before.
class SimulatedStudy : public testing::Test {
 protected:
  SimulatedStudy() {
    MadeUpLog made;
    for (int client = 0; client < 12; ++client) {
      for (const int shift : {-9000, -6000, 0}) {
        for (const int step : {0, 1})
          made.add(shift + 20 * client + 10 * step, fmt::format("c{}", client),
                   fmt::format("/{}/{}.html", client, step));
      }
    }
    log = made.write(scratch);
  }

  Words command(const std::string& name, Words more) const {
    more.insert(more.begin(), {name, log, "--from", MadeUpLog::start, "--warmup", "0"});
    return more;
  }

  /// Returns its run directory.
  Path swept(const Words& more) const {
    auto words = command("sweep", more);
    const auto out = scratch.unused_path("sweep");
    words.insert(words.end(), {"--out", out});
    prefetchlab_json(words);
    return out;
  }

  Scratch scratch;
  std::string log;
};

TEST_F(SimulatedStudy, TheAnswerIsAgainstTheArmThatOnlyDoesNotPrefetchOrSaysWhatDiffers) {
  const std::string near = "[[arm]]\nname = 'near ppm'\npredictor = 'ppm'\nwan = 'rtt=20ms'\n";
  const auto alone = RunFolder::of(command("simulate", {scratch.write("alone.toml", near)}), scratch);
  EXPECT_THAT(alone.summary["answer"]["text"].get<std::string>(),
              HasSubstr("also differs from the baseline in wan (rtt=20ms"));

  const auto run = RunFolder::of(
      command("simulate", {scratch.write("twin.toml",
                                         near + "[[arm]]\nname = 'near'\nwan = 'rate=100mbit,rtt=0.02s'\n")}),
      scratch);
  EXPECT_EQ(run.summary["answer"]["against"], "near");
  // Every second page is prefetched, and the nearer link alone takes nine tenths off each.
  const double saved = run.arm(1)["control"]["versus"]["page_latency_saved"];
  EXPECT_NEAR(saved, 0.47, 0.04);
  EXPECT_GT(run.arm(1)["versus_baseline"]["page_latency_saved"], 0.9);
  EXPECT_THAT(run.summary["answer"]["text"].get<std::string>(),
              HasSubstr(fmt::format("near ppm saves {:.1f}% of page latency", 100 * saved)));
  EXPECT_EQ(run.summary["what_ifs"][0]["versus_baseline"]["page_latency_saved"], saved);
}

TEST_F(SimulatedStudy, ASquidLineForThePolicyIsThatPolicyAndOtherLinesAreSaidToDoNothing) {
  const auto run = RunFolder::of(command("simulate", {"--proxy-config", "cache_replacement_policy  heap GDSF",
                                                      "--proxy-config", "via off"}),
                                 scratch);
  EXPECT_THAT(run.summary["conditions"].dump(), HasSubstr("in squid under gdsf"));
  EXPECT_THAT(run.summary["warnings"].dump(),
              testing::AllOf(HasSubstr("'via off' of --proxy-config has no effect"), Not(HasSubstr("GDSF"))));
  EXPECT_THAT(run_prefetchlab(command("simulate", {"--proxy-config", "cache_replacement_policy heap GDSF",
                                                   "--eviction", "lfuda"}))
                  .errors,
              HasSubstr("contradicts"));
  for (const auto& flags : {Words{"--eviction", "sieve"},
                            {"--eviction", "gdsf", "--proxy", "nginx"},
                            {"--prefetch-rank", "low"}}) {
    const auto refusal = run_prefetchlab(command("run", flags));
    EXPECT_EQ(refusal.status, 2);
    EXPECT_THAT(refusal.errors, HasSubstr(flags[0] + ": a live run has no"));
  }
}

TEST_F(SimulatedStudy, BeladyLeadsOnACacheTraceAndItsPagesAreEmpty) {
  std::string text;
  for (int i = 0; i < 600; ++i) text += fmt::format("{} {} 1000\n", i, i % 6);
  const auto out = scratch.path("loop");
  const auto sweep = prefetchlab_json({"sweep", scratch.write("loop.tr", text), "--predictor", "top:max=0",
                                       "--cache-size", "5objects", "--warmup", "all", "--eviction",
                                       "lru/fifo/lfuda/gdsf/sieve/s3-fifo/belady", "--out", out});
  const auto& arms = sweep["baselines"];
  // In a loop over six objects, LRU always drops the next one. The best is to keep five and never the sixth.
  EXPECT_EQ(arms[0]["hit_rate"], 0);
  EXPECT_NEAR(arms[6]["hit_rate"], 5. / 6, 0.006);
  for (const auto& arm : arms) EXPECT_LE(arm["hit_rate"], arms[6]["hit_rate"]) << arm["name"];
  EXPECT_EQ(arms[6]["page_latency_ms"]["mean"], nullptr);
  EXPECT_THAT(sweep["warnings"].dump(), HasSubstr("belady sees the future"));
}

TEST_F(SimulatedStudy, ALinkFollowsItsScheduleAndTheTimelineShowsIt) {
  const auto run =
      RunFolder::of(command("simulate", {"--wan", "rtt=100ms", "--wan-schedule", "25s:rtt=400ms",
                                         "--wan-schedule", "45s:outage", "--wan-schedule", "52s:usual"}),
                    scratch);
  const auto rows = run.rows_of(0);
  EXPECT_NEAR(latency_ms(rows[2]), 100, 2);
  EXPECT_NEAR(latency_ms(rows[3]), 400, 2);
  // At 50 s. TCP tries again after 0.3, 0.9 and 2.1 s.
  EXPECT_NEAR(latency_ms(rows[5]), 2200, 2);
  EXPECT_NEAR(latency_ms(rows[6]), 100, 2);
  EXPECT_EQ(run.summary["window"]["link_changes"][1],
            Json({{"arm", "baseline"}, {"link", "wan"}, {"time_s", 45}, {"state", "outage"}}));
  EXPECT_THAT(read_file(run.path / "figures/timeline.svg"), HasSubstr(">wan: outage<"));
}

TEST(ScheduledLink, IsAsFastAsOneThatWasAlwaysSo) {
  const Scratch scratch;
  MadeUpLog log;
  for (int i = -3; i < 3; ++i) log.add(i * 100, "ann", fmt::format("/{}.zip", i < 0 ? -i - 1 : i), 5'000'001);
  const auto latencies = [&](const std::vector<std::string>& link) {
    std::vector<std::string> command{"simulate", log.write(scratch), "--from", MadeUpLog::start, "--warmup",
                                     "0",        "--predictor",      "oracle"};
    command.insert(command.end(), link.begin(), link.end());
    const auto run = RunFolder::of(command, scratch);
    return std::pair(run.arm(0).at("latency_ms"), run.arm(1).at("latency_ms"));
  };
  EXPECT_EQ(
      latencies({"--wan", "rtt=20ms,rate=1mbit,queue=100", "--wan-schedule", "0s:rtt=400ms,rate=10mbit"}),
      latencies({"--wan", "rtt=400ms,rate=10mbit,queue=100"}));
}

TEST_F(SimulatedStudy, EachFigureHasTheSummarysValuesAndIsWellFormed) {
  NEEDS(missing_program("python3"));
  const auto out = swept({"--predictor", "ppm:threshold=0.2/0.5", "--wan", "rtt=50ms/200ms", "--cache-size",
                          "1MB/4MB", "--figure", "own:x=threshold,y=precision+recall"});
  const auto summary = Json::parse(read_file(out / "summary.json"));
  std::map<std::string, Json> points;
  for (const auto* list : {"baselines", "points"}) {
    for (const auto& point : summary[list]) points[point["name"]] = point;
  }
  const auto gains = read_csv(out / "figures/gain-vs-round-trip.csv");
  EXPECT_THAT(column(gains, "x"), testing::ElementsAre("50", "200", "50", "200", "50", "200", "50", "200"));
  EXPECT_EQ(gains[0].at("series"), "ppm threshold=0.2 cache_size=1MB");
  for (const auto& row : gains) {
    const auto& point = points.at(row.at("name"));
    EXPECT_NEAR(std::stod(row.at("y")), point["versus_baseline"]["page_latency_saved"], 1e-8);
    EXPECT_NEAR(std::stod(row.at("y_low")), point["intervals"]["page_latency_saved"]["low"], 1e-8);
  }
  const auto hits = read_csv(out / "figures/hit-rate-vs-cache-size.csv");
  EXPECT_EQ(hits.size(), 12);
  for (const auto& row : hits) EXPECT_EQ(row.at("y"), row.at("name").starts_with("baseline") ? "0" : "0.5");
  EXPECT_EQ(read_csv(out / "figures/own.csv").size(), 16);
  // Half of an arm's requests are hits, which take 0.7 ms.
  const auto steps = read_csv(out / "figures/latency-cdf.csv");
  const auto half = std::ranges::find_if(
      steps, [](const Row& row) { return row.at("series").starts_with("ppm") && row.at("y") != "0"; });
  EXPECT_EQ(half->at("y"), "0.5");
  EXPECT_NEAR(std::stod(half->at("x")), 0.7, 0.021);

  const auto marked = RunFolder::of(
      command("simulate", {scratch.write("marked.toml", "[[arm]]\nname = '<b>&]]>'\npredictor = 'ppm'\n")}),
      scratch);
  for (const auto& file : {out / "figures/saving-vs-traffic.svg", out / "figures/own.svg",
                           marked.path / "figures/latency-cdf.svg"}) {
    const auto texts = run_program(
        {.arguments = {
             "python3", "-c",
             "import sys, xml.etree.ElementTree as E; print(*E.parse(sys.argv[1]).getroot().itertext())",
             file}});
    EXPECT_THAT(texts.output, HasSubstr(file.stem() == "latency-cdf" ? "<b>&]]>" : "ppm")) << texts.errors;
    EXPECT_THAT(read_file(file), Not(testing::ContainsRegex("nan|inf")));
  }
  EXPECT_THAT(run_prefetchlab(command("sweep", {"--figure", "../x:x=max,y=recall"})).errors,
              HasSubstr("cannot be a file's name"));
}

TEST_F(SimulatedStudy, EachPapersStudyDrawsItsFigure) {
  NEEDS(missing_data("traces/bu-feb95.log.gz"));
  const std::map<std::string, std::string> figures{{"bouras-figure", "most-popular"},
                                                   {"chen-zhang-figure", "hit-rate"},
                                                   {"domenech", "saving-vs-traffic"},
                                                   {"fuzzy-lz", "gain-vs-learnability"},
                                                   {"palpanas-mendelzon-figure", "confidence"}};
  for (const auto& [study, figure] : figures) {
    const auto out = scratch.path(study);
    prefetchlab_json({study == "fuzzy-lz" ? "simulate" : "sweep",
                      source_file("testbed/experiments/" + study + ".toml"),
                      data_file("traces/bu-feb95.log.gz"), "--from", "1995-02-15T18:00:00Z", "--duration",
                      "6h", "--out", out});
    EXPECT_GE(read_csv(Path(out) / "figures" / (figure + ".csv")).size(), 12) << study;
  }
}

TEST_F(SimulatedStudy, APredictorLearnsOnlyFromItsHistory) {
  const auto run = RunFolder::of(
      command("simulate", {"--predictor", "ppm:history=1h", "--predictor", "ppm:history=2h"}), scratch);
  EXPECT_EQ(run.arm(1)["prefetches"]["used"], 0);
  EXPECT_EQ(run.arm(2)["prefetches"]["used"], 12);
}

TEST_F(SimulatedStudy, AProgramMayNameNewUrlsAndHearsWhatTheyFound) {
  NEEDS(missing_program("python3"));
  MadeUpLog photos;
  for (int i = 1; i <= 6; ++i) photos.add(i * 5, "ann", fmt::format("/photo/{}.html", i));
  log = photos.add(40, "bob", "/photo/3.html").write(scratch);
  const auto program = "external:command=python3 " + source_file("testbed/external/next_number.py");
  const auto run = RunFolder::of(command("simulate", {"--predictor", program + ",guesses=true", "--predictor",
                                                      program + ",guesses=true,threshold=0.51"}),
                                 scratch);
  EXPECT_EQ(run.arm(1)["outcomes"]["prefetch_hit"], 5);
  EXPECT_EQ(run.arm(1)["prefetches"]["not_found"], 1);
  EXPECT_EQ(run.arm(1)["prefetches"]["issued"], 6);
  EXPECT_EQ(run.arm(2)["prefetches"]["issued"], 0);
  EXPECT_THAT(
      run_prefetchlab(command("simulate", {"--predictor", program, "--out", scratch.path("no")})).errors,
      HasSubstr("add guesses=true"));
}

TEST_F(SimulatedStudy, ABundleRepeatsWithoutTheFilesThatItsRunHad) {
  const auto trace = scratch.write("link.trace", "1\n2\n3\n");
  const auto out = swept({"--predictor", "ppm:order=1/2", "--wan", "rtt=50ms/80ms,trace=" + trace});
  const auto bare = scratch.path("bare.tar.gz"), whole = scratch.path("whole.tar.gz"),
             moved = scratch.path("moved.log");
  EXPECT_EQ(run_prefetchlab({"bundle", out, "--out", bare}).status, 0);
  EXPECT_EQ(run_prefetchlab({"bundle", out, "--out", whole, "--with-log"}).status, 0);
  EXPECT_THAT(run_prefetchlab({"bundle", out, "--out", bare}).errors, HasSubstr("is there already"));
  std::filesystem::rename(log, moved);
  std::filesystem::remove(trace);
  EXPECT_THAT(run_program({.arguments = {"tar", "-xzOf", bare}}).output,
              Not(testing::AnyOf(HasSubstr("a.test"), HasSubstr("c11"))));

  for (const auto& operands : {Words{whole}, {bare, moved}}) {
    Words words{"repeat", "--out", scratch.unused_path("repeat")};
    words.insert(words.end(), operands.begin(), operands.end());
    const auto agreement = prefetchlab_json(words);
    EXPECT_EQ(agreement["identical"], true);
    EXPECT_EQ(agreement["arms"].size(), 6);
  }
  const auto refusal_of = [&](Words words) {
    words.insert(words.begin(), {"repeat", "--out", scratch.unused_path("refused")});
    const auto result = run_prefetchlab(words);
    EXPECT_EQ(result.status, 2) << result.errors;
    return result.errors;
  };
  EXPECT_THAT(refusal_of({bare}), HasSubstr("has no log; name 'made-up.log'"));
  EXPECT_THAT(refusal_of({bare, scratch.write("other.log", read_file(moved) + "\n")}),
              HasSubstr("has changed"));
  EXPECT_THAT(refusal_of({scratch.write("cut.tar.gz", read_file(whole).substr(0, 900))}),
              HasSubstr("not a whole bundle"));
  run_program({.arguments = {"tar", "-czPf", scratch.path("outside.tar.gz"), moved}});
  EXPECT_THAT(refusal_of({scratch.path("outside.tar.gz")}), HasSubstr("no plain file within the bundle"));
}

TEST_F(SimulatedStudy, ARepeatThatDiffersSaysWhereAndOneWithAProgramNeedsTrust) {
  NEEDS(missing_program("python3"));
  scratch.write("markov.py", read_file(source_file("testbed/external/markov.py")));
  const auto here = [&](const Words& words) { return run_program({.arguments = scratch.command(words)}); };
  here(command("simulate", {"--predictor", "external:command=python3 markov.py", "--out", "own"}));
  auto summary = Json::parse(read_file(scratch.path("own/summary.json")));
  summary["arms"][1]["hit_rate"] = 0.9;
  scratch.write("own/summary.json", summary.dump());
  EXPECT_EQ(here({"bundle", "own/"}).status, 0);
  std::filesystem::remove(scratch.path("markov.py"));
  EXPECT_THAT(here({"repeat", "own.tar.gz", log, "--out", "again"}).errors, HasSubstr("add --trust"));
  const auto result = here({"repeat", "own.tar.gz", log, "--out", "again", "--trust"});
  EXPECT_EQ(result.status, 3) << result.errors;
  EXPECT_THAT(result.output, testing::ContainsRegex("hit rate +90.0% +50.0% +apart"));
}

}  // namespace
}  // namespace prefetchlab
