#include <gmock/gmock.h>

#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab::advice {
namespace {

using testing::HasSubstr;

/// Of a log in which each of twenty clients asks ten times. The form may use {client} and {step}.
std::string scenario_of(std::string_view url, std::string_view tail = "") {
  std::string log;
  for (int client = 0; client < 20; ++client) {
    for (int step = 0; step < 10; ++step) {
      log += fmt::format(
          "192.0.2.{} - - [01/Jan/2024:12:{:02}:{:02} +0000] \"GET {} HTTP/1.1\" 200 100 \"-\" "
          "\"Mozilla/5.0\"{}\n",
          client, client, step * 5,
          fmt::format(fmt::runtime(url), fmt::arg("client", client), fmt::arg("step", step)), tail);
    }
  }
  const Scratch scratch;
  return prefetchlab_json(
      {"advise", scratch.write("log", log), "--audience", "all", "--out", scratch.path("out")})["scenario"];
}

TEST(Scenario, IsInferredFromWhereClientsGoAndFromCacheStatuses) {
  EXPECT_EQ(scenario_of("/{step}"), "site");
  EXPECT_EQ(scenario_of("/{step}", " cs=HIT"), "cdn");
  EXPECT_EQ(scenario_of("http://www.site{step}.test/", " cs=MISS"), "office");
  EXPECT_EQ(scenario_of("http://www.customer{client}.test/{step}"), "site") << "a host of many sites";
  EXPECT_EQ(scenario_of("http://img{step}.shop.test/"), "site") << "a site with many hosts";
}

TEST(Scenario, GivesDefaultsThatFilesAndFlagsOverride) {
  const Scratch scratch;
  const auto log = MadeUpLog().add(0, "ann", "/a").write(scratch);
  const auto file = scratch.write("own.toml", "scenario = 'site'\nttl = '5m'\nwarmup = '0'\n");
  const auto summary = RunFolder::of({"simulate", log, file, "--warmup", "2h"}, scratch).summary;
  const auto& settings = summary["settings"];
  EXPECT_EQ(settings["placement"], "client");
  EXPECT_EQ(settings["ttl"], "5m");
  EXPECT_EQ(settings["warmup"], "2h");
  EXPECT_TRUE(summary.at("scope").is_null());
}

TEST(Scenario, IsTheSameAsItsFile) {
  const Scratch scratch;
  const auto log = scratch.write("log", run_prefetchlab({"synth", "--requests", "3000"}).output);
  for (const std::string name : {"site", "cdn", "office"}) {
    const auto copy =
        scratch.write(name + ".toml", read_file(source_file("advice/scenarios/" + name + ".toml")));
    const auto named = RunFolder::of({"simulate", log, "--scenario", name}, scratch).summary;
    EXPECT_EQ(named["settings"], RunFolder::of({"simulate", log, copy}, scratch).summary["settings"]);
    for (const auto& [key, value] : {std::pair{"audience", "people"},
                                     {"pacing", "page"},
                                     {"warmup", "all"},
                                     {"ttl", "log"},
                                     {"server_time", "log"}})
      EXPECT_EQ(named["settings"][key], value) << name;
  }
}

TEST(Scenario, BadInputIsRefusedWithItsPlace) {
  const Scratch scratch;
  const auto log = MadeUpLog().add(0, "ann", "/a").write(scratch);
  for (const auto& [arguments, message] : std::map<std::vector<std::string>, std::string>{
           {{"sweep", "--scenario", "ofice"}, "--scenario: unknown scenario 'ofice'; did you mean 'office'?"},
           {{"advise", "--scenario", "site", "--placement", "proxy"},
            "scenario site's --proxy: there is no cache"},
           {{"advise", scratch.write("window.toml", "duration = '1h'")},
            "window.toml:1: duration: advise chooses"},
           {{"advise", "--predictor", "oracle"}, "name a predictor that can be deployed"},
           {{"advise", "--predictor", "ppm:order=0"}, "ppm: order"},
           {{"advise", "--budget", "much"}, "--budget"}}) {
    auto command = arguments;
    command.insert(command.end(), {log, "--out", scratch.path("out")});
    const auto result = run_prefetchlab(command);
    EXPECT_EQ(result.status, 2) << message;
    EXPECT_THAT(result.errors, HasSubstr(message));
    EXPECT_FALSE(exists(Path(scratch.path("out")))) << message;
  }
}

}  // namespace
}  // namespace prefetchlab::advice
