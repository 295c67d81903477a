#include <gmock/gmock.h>

#include "base/text.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {
namespace {

class ForgottenUnits : public testing::Test {
 protected:
  using Texts = std::vector<std::string>;

  ForgottenUnits() {
    MadeUpLog made;
    for (int visit = 0; visit < 40; ++visit)
      made.add(visit * 60, fmt::format("c{}", visit), "/a")
          .add(visit * 60 + 5, fmt::format("c{}", visit), "/b");
    log = made.write(scratch);
  }

  /// Runs a command that has to succeed, and gives its warnings of units.
  Texts warnings_of(Texts arguments) {
    if (arguments[0] == "simulate" || arguments[0] == "sweep" || arguments[0] == "advise")
      arguments.insert(arguments.end(), {"--out", out = scratch.unused_path("run")});
    result = run_prefetchlab(arguments);
    EXPECT_EQ(result.status, 0) << result.errors;
    Texts warnings;
    for (auto line : split(result.errors, '\n')) {
      if (contains(line, "has no unit")) warnings.emplace_back(line.substr(line.find(' ') + 1));
    }
    return warnings;
  }

  Json printed(const std::string& key) const { return Json::parse(result.output).at(key); }

  Scratch scratch;
  std::string log;
  std::string out;
  ProgramResult result;
};

TEST_F(ForgottenUnits, AreNamedOnceAndKeepTheirMeaning) {
  const Texts expected{"--predictor: max_size=30 has no unit, so it means 30 bytes; did you mean 30KB?",
                       "--predictor: budget=10 has no unit, so it means 1000%; did you mean 10%?",
                       "--cache-size: 256 has no unit, so it means 256 bytes; did you mean 256MB?",
                       "--wan: loss=0.1 has no unit, so it means 10%; did you mean 0.1%?"};
  EXPECT_EQ(warnings_of({"simulate", log, "--json", "--cache-size", "256", "--wan", "dsl,loss=0.1",
                         "--predictor", "ppm:max_size=30", "--predictor", "blend:budget=10,max_size=30"}),
            expected);
  EXPECT_THAT(printed("warnings").get<Texts>(), testing::IsSupersetOf(expected));
  const auto arms = printed("arms");
  EXPECT_EQ(arms[0]["hit_rate"], 0);

  const auto file = out + "/experiment.toml";
  EXPECT_THAT(read_file(file),
              testing::AllOf(testing::HasSubstr("\"256B\""), testing::HasSubstr("budget=1000%")));
  EXPECT_EQ(warnings_of({"simulate", file, "--json"}), Texts());
  for (std::size_t arm = 0; arm < arms.size(); ++arm)
    EXPECT_EQ(printed("arms")[arm]["latency_ms"], arms[arm]["latency_ms"]);
}

TEST_F(ForgottenUnits, AreFoundInFilesAndGrids) {
  const auto file = scratch.write("lab.toml",
                                  "budget = 10\nchild_cache = 16\n[[arm]]\ncache_size = '512/1GB'\n"
                                  "predictor = 'blend:budget=0.1/5'\n");
  EXPECT_THAT(warnings_of({"sweep", file, log, "--child-cache", "1GB"}),
              testing::UnorderedElementsAre(
                  file + ":1: budget: 10 has no unit, so it means 1000%; did you mean 10%?",
                  file + ":4: cache_size: 512 has no unit, so it means 512 bytes; did you mean 512MB?",
                  file + ":5: predictor: budget=5 has no unit, so it means 500%; did you mean 5%?"));
  const auto written = out + "/experiment.toml";
  EXPECT_THAT(read_file(written), testing::HasSubstr("blend:budget=0.1/500%"));
  EXPECT_EQ(warnings_of({"sweep", written}), Texts());
}

TEST_F(ForgottenUnits, AreFoundByEveryCommand) {
  for (const auto& [arguments, hint] :
       std::map<Texts, std::string>{{{"advise", log, "--budget", "10"}, "10%?"},
                                    {{"warm-list", log, "--budget", "100"}, "100MB?"},
                                    {{"inspect", log, "--default-size", "10"}, "10KB?"},
                                    {{"predict", log, "--predictor", "ppm:memory=2048"}, "2048MB?"},
                                    {{"predict", log, "--predictor", "pb-ppm:prune=1"}, "1%?"}}) {
    EXPECT_THAT(warnings_of(arguments), testing::ElementsAre(testing::EndsWith(hint)));
  }
  // It stops for want of a log, after it has read its flags.
  const auto errors = run_prefetchlab({"agent", "--budget", "100", "--names-memory", "2"}).errors;
  EXPECT_THAT(errors,
              testing::HasSubstr("--budget: 100 has no unit, so it means 100 bytes; did you mean 100MB?"));
  EXPECT_THAT(errors, testing::HasSubstr("did you mean 2MB or 2GB?"));
}

TEST_F(ForgottenUnits, AreNotSeenInPlausibleValues) {
  EXPECT_EQ(warnings_of({"sweep", log, "--budget", "0.1", "--cache-size", "268435456", "--client-cache", "0",
                         "--child-cache", "100objects", "--sample-clients", "1", "--default-size", "512",
                         "--wan", "loss=0.01", "--predictor", "ppm:threshold=1,max_size=30000"}),
            Texts());
  EXPECT_EQ(warnings_of({"simulate", log, "--predictor", "blend:budget=1/4,requests=200%"}), Texts());
  EXPECT_THAT(read_file(out + "/experiment.toml"), testing::HasSubstr("budget=1/4"));
}

TEST_F(ForgottenUnits, AreNamedWhereTheyAreRefused) {
  for (const auto& [flags, message] : std::map<Texts, std::string>{
           {{"--ttl", "300"}, "--ttl: '300' is not a duration, as it has no unit; did you mean 300s?"},
           {{"--warmup", "6"}, "did you mean 6s, 6m, 6h or 6d?"},
           {{"--holdout", "50"}, "--holdout: '50' is not between 0 and 1; did you mean 50%?"},
           {{"--server-time", "200"}, "did you mean 200ms?"},
           {{"--wan", "rtt=40"}, "did you mean 40ms?"},
           {{"--wan", "rate=10"}, "did you mean 10mbit or 10kbit?"},
           {{"--wan", "loss=1"}, "did you mean 1%?"},
           {{"--wan", "loss=2"}, "did you mean 2%?"},
           {{"--predictor", "ppm:memory=512"}, "at least 1KB; did you mean 512MB?"}}) {
    result = run_prefetchlab({flags[0] == "--holdout" ? "advise" : "simulate", log, flags[0], flags[1],
                              "--out", scratch.unused_path("run")});
    EXPECT_EQ(result.status, 2);
    EXPECT_THAT(result.errors, testing::HasSubstr(message));
  }
  result = run_program({.arguments = {"env", "PREFETCHLAB_MEMORY=512", program_path(), "inspect", log}});
  EXPECT_THAT(result.errors,
              testing::HasSubstr("PREFETCHLAB_MEMORY: '512' is less than 1MB; did you mean 512MB?"));
}

}  // namespace
}  // namespace prefetchlab
