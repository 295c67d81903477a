#include "experiment/experiment.hpp"

#include <gmock/gmock.h>

#include "base/text.hpp"
#include "changes/arms.hpp"
#include "experiment/experiment_file.hpp"
#include "experiment/workload.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::experiment {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Options flags_of(const std::map<std::string, std::string>& values = {}) {
  Options flags(experiment_options());
  for (const auto& [name, value] : values) flags.set(name, {value});
  return flags;
}

void expect_the_fixtures_experiment(const Experiment& experiment) {
  EXPECT_THAT(experiment.logs,
              ElementsAre(source_file("tests/fixtures/a.log"), source_file("tests/fixtures/b.log")));
  EXPECT_EQ(parse_time(experiment.options.text("from")), parse_time("2024-01-01T12:00:00Z"));
  EXPECT_EQ(experiment.options.text("speed"), "2.5");
  const auto arms = changes::set_up_arms(experiment);
  ASSERT_EQ(arms.size(), 3);
  EXPECT_EQ(arms[0].arm.name, "baseline");
  EXPECT_EQ(arms[0].conditions.cache.size.capacity, 16 << 20);
  EXPECT_EQ(arms[0].conditions.warmup, 0s);
  EXPECT_EQ(arms[1].arm.name, "big");
  EXPECT_EQ(arms[1].conditions.cache.size.capacity, 1 << 30);
  EXPECT_EQ(arms[1].conditions.proxy->name, "varnish");
  EXPECT_EQ(arms[1].conditions.wan.round_trip, 80ms);
  EXPECT_THAT(arms[2].arm.resolved_predictor, HasSubstr("window=2"));
}

TEST(ExperimentFile, OfVersion1OpensWholeAndIsWrittenBack) {
  const auto experiment = Experiment::load({source_file("tests/fixtures/experiment-v1.toml")}, flags_of());
  expect_the_fixtures_experiment(experiment);
  const Scratch scratch;
  const auto again = scratch.write(
      "again.toml", experiment_file_text(experiment, experiment.options, changes::set_up_arms(experiment)));
  expect_the_fixtures_experiment(Experiment::load({again}, flags_of()));
}

TEST(ExperimentFile, YieldsToTheCommandLine) {
  const auto experiment = Experiment::load({source_file("tests/fixtures/experiment-v1.toml"), "mine.log"},
                                           flags_of({{"cache-size", "1MB"}, {"predictor", "lz"}}));
  EXPECT_THAT(experiment.logs, ElementsAre("mine.log"));
  const auto arms = changes::set_up_arms(experiment);
  ASSERT_EQ(arms.size(), 2);
  EXPECT_EQ(arms[1].arm.name, "lz");
  EXPECT_EQ(arms[1].conditions.cache.size.capacity, 1 << 20);
}

TEST(ExperimentFile, ErrorsNameTheLineAndTheCause) {
  const Scratch scratch;
  const auto error_of = [&](const std::string& text) {
    return input_error_of([&] {
      changes::set_up_arms(Experiment::load({scratch.write("e.toml", "log = 'a'\n" + text)}, flags_of()));
    });
  };
  EXPECT_THAT(error_of("cach_size = '1MB'"),
              HasSubstr("e.toml:2: unknown key 'cach_size'; did you mean 'cache_size'"));
  EXPECT_THAT(error_of("[[arm]]\nspeed = 2"), HasSubstr("e.toml:3: unknown key 'speed'"));
  EXPECT_THAT(error_of("\nttl = 'soon'"), HasSubstr("e.toml:3: ttl: 'soon'"));
  EXPECT_THAT(error_of("ttl = 1d"), HasSubstr("e.toml:2: not valid TOML"));
  EXPECT_THAT(error_of("cache_size = '1MB'\ncache-size = '2MB'"), HasSubstr("given twice"));
  EXPECT_THAT(error_of("version = 2"), HasSubstr("needs a later prefetchlab"));
  EXPECT_THAT(error_of("proxy = 'none'\npredictor = 'ppm'"), HasSubstr("no cache to prefetch into"));
}

TEST(Workload, SpreadsASecondsRequestsAndTrainsOnlyOnThePast) {
  const Scratch scratch;
  MadeUpLog log;
  log.add(-5, "ann", "/old");
  for (const auto* url : {"/1", "/2", "/3", "/4"}) log.add(0, "ann", url);
  log.add(10, "ann", "/5").add(60, "ann", "/later");
  auto experiment = Experiment::load(
      {log.write(scratch)}, flags_of({{"from", MadeUpLog::start}, {"duration", "1m"}, {"speed", "2"}}));
  const auto workload =
      Workload::of(experiment, changes::set_up_arms(experiment).front().conditions, Mode::live);
  std::vector<Duration> planned;
  std::ranges::transform(workload.schedule, std::back_inserter(planned), &browser::Schedule::Item::planned);
  EXPECT_THAT(planned, ElementsAre(0ms, 125ms, 250ms, 375ms, 5s));
  ASSERT_EQ(workload.history().size(), 1);
  EXPECT_EQ(workload.trace.urls[workload.history()[0].url], "http://a.test/old");
}

TEST(ExperimentFile, MayEndItsLinesInAnyWay) {
  const Scratch scratch;
  for (const auto* end : {"\n", "\r\n", "\r"}) {
    const auto load = [&](const char* last) {
      return Experiment::load({scratch.write("e.toml", join({"# A comment", "log = 'a'", last, ""}, end))},
                              flags_of());
    };
    EXPECT_EQ(load("speed = 3").settings.speed, 3);
    EXPECT_THAT(input_error_of([&] { load("speed = 'x'"); }), HasSubstr("e.toml:3: speed"));
  }
}

TEST(ExperimentFile, FindsTracesAndModelsBesideItselfAndElseFromHere) {
  const Scratch scratch;
  create_directory(Path(scratch.path("sub")));
  MadeUpLog().add(-9, "ann", "/a").add(-8, "ann", "/b").add(0, "bob", "/a").write(scratch);
  const auto earlier =
      scratch.write("early.log", "1 0 ann TCP_MISS/200 9 GET http://a.test/a - HIER_DIRECT/- -\n");
  prefetchlab_json({"predict", earlier, "--time-format", "epoch-s", "--save", scratch.path("sub/m")});
  // A packet in each millisecond is 12.1 Mbit/s, and one in every other half of that.
  scratch.write("sub/both", "1\n");
  scratch.write("both", "2\n");
  scratch.write("here", "2\n");
  scratch.write(
      "sub/e.toml",
      "log = '../made-up.log'\nwan = 'down_trace=both, up_trace=here'\n[[arm]]\npredictor = 'ppm:model=m'\n");
  const auto simulate = [&](const std::string& folder, const std::string& file, const char* out) {
    const auto result = run_program(
        {.arguments = {"env", "-C", folder, program_path(), "simulate", file, "--out", scratch.path(out)}});
    EXPECT_EQ(result.status, 0) << result.errors;
    EXPECT_THAT(result.errors, HasSubstr("12.1 Mbit/s"));
  };
  simulate(scratch.path("."), "sub/e.toml", "first");
  // What a run directory keeps holds from any folder.
  simulate("/", scratch.path("first/experiment.toml"), "second");
}

}  // namespace
}  // namespace prefetchlab::experiment
