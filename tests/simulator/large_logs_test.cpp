// With a memory limit of 1MB, a log of some thousand lines takes the ways of one of many millions.

#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>
#include <fstream>

#include "base/error.hpp"
#include "base/text.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab {
namespace {

using Words = std::vector<std::string>;
using testing::HasSubstr;

class LargeLogs : public testing::Test {
 protected:
  LargeLogs() { std::filesystem::create_directory(spill); }

  Words with_memory(const std::string& memory, const Words& arguments) const {
    Words command{"env", "PREFETCHLAB_MEMORY=" + memory, "TMPDIR=" + spill, program_path()};
    command.insert(command.end(), arguments.begin(), arguments.end());
    return command;
  }

  std::string generated(const std::string& seed) const {
    return run_prefetchlab(
               {"synth", "--workload", "site", "--requests", "12000", "--clients", "300", "--seed", seed})
        .output;
  }

  /// Two results that hold nothing would be the same too.
  static void expect_findings(const std::string& command, const Json& printed) {
    if (command == "inspect") {
      EXPECT_GT(printed.at("requests"), 0);
    } else if (command == "simulate") {
      EXPECT_GT(printed.at("arms").at(1).at("prefetches").at("issued"), 0);
    } else {
      EXPECT_FALSE(printed.at("options").empty()) << printed.at("answer");
    }
  }

  /// What a command prints, and then the rows that it keeps.
  std::string result_of(const std::string& memory, Words arguments) const {
    const Path out = scratch.unused_path("out");
    arguments.emplace_back("--json");
    if (arguments[0] != "inspect") arguments.insert(arguments.end(), {"--out", out});
    const auto result = run_program({.arguments = with_memory(memory, arguments)}, 5min);
    if (result.status != 0) throw Error("{}", result.errors);
    expect_findings(arguments[0], Json::parse(result.output));
    return result.output + (arguments[0] == "simulate"
                                ? read_file(out / "requests.csv") + read_file(out / "clients.csv")
                                : "");
  }

  void expect_the_same_from_disk(const Words& arguments) const {
    EXPECT_TRUE(result_of("1MB", arguments) == result_of("2GB", arguments)) << join(arguments, " ");
    EXPECT_TRUE(std::filesystem::is_empty(spill));
  }

  Scratch scratch;
  std::string spill = scratch.path("spill");
};

TEST_F(LargeLogs, OfTwoServersGiveTheSameResultsFromDisk) {
  const auto one = scratch.write("one.log", generated("1"));
  const auto two = scratch.write("two.log", generated("2"));
  expect_the_same_from_disk({"inspect", one, two, "--ttl", "log"});
  expect_the_same_from_disk({"simulate", one, two, "--scenario", "cdn", "--predictor", "blend"});
  expect_the_same_from_disk({"simulate", one, two, "--placement", "client", "--client-cache", "300KB",
                             "--warmup", "all", "--access", "4g", "--predictor", "ppm", "--predictor",
                             "oracle"});
  expect_the_same_from_disk({"advise", one, two});
}

TEST_F(LargeLogs, OfARealSiteGiveTheSameAdviceFromDisk) {
  NEEDS(missing_data("traces/portal-feb24.log.gz"));
  expect_the_same_from_disk({"inspect", data_file("traces/portal-feb24.log.gz")});
  expect_the_same_from_disk({"advise", data_file("traces/portal-feb24.log.gz")});
}

TEST_F(LargeLogs, SayWhereTheDiskIsFullAndLeaveNothing) {
  const auto full_disk = [] {
    const rlimit limit{100 << 10, 100 << 10};
    checked("setrlimit", ::setrlimit(RLIMIT_FSIZE, &limit));
  };
  const auto result =
      run_program({.arguments = with_memory("1MB", {"inspect", scratch.write("log", generated("1"))}),
                   .prepare = full_disk});
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.errors, testing::AllOf(HasSubstr(spill + ": File too large"), HasSubstr("TMPDIR")));
  EXPECT_TRUE(std::filesystem::is_empty(spill));
}

TEST_F(LargeLogs, ShowTheirProgressAndLeaveNothingWhenInterrupted) {
  const auto pipe = scratch.path("pipe");
  checked("mkfifo", ::mkfifo(pipe.c_str(), 0600));
  Background inspect(with_memory("1MB", {"inspect", pipe}));
  std::ofstream writer(pipe);
  const auto lines = generated("1").substr(0, 200'000);
  ASSERT_TRUE(eventually([&] {
    writer << lines.substr(0, lines.rfind('\n') + 1) << std::flush;
    return contains(inspect.errors(), "Reading the log: ");
  }));
  const auto maps = read_file(fmt::format("/proc/{}/maps", inspect.process().pid()));
  inspect.process().signal(SIGTERM);
  EXPECT_EQ(inspect.await_end(), 128 + SIGTERM);
  EXPECT_THAT(maps, HasSubstr(spill)) << "nothing was spilled";
  EXPECT_THAT(inspect.errors(), HasSubstr("prefetchlab: interrupted; no temporary file is left"));
  EXPECT_TRUE(std::filesystem::is_empty(spill));
}

TEST_F(LargeLogs, RefuseABadMemoryLimit) {
  const auto result =
      run_program({.arguments = with_memory("plenty", {"inspect", scratch.write("log", generated("1"))})});
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.errors, HasSubstr("PREFETCHLAB_MEMORY: 'plenty'"));
}

}  // namespace
}  // namespace prefetchlab
