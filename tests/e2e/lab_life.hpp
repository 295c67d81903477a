#pragma once

#include <gmock/gmock.h>

#include <fstream>
#include <set>

#include "base/text.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"
#include "tests/support/run_folder.hpp"

namespace prefetchlab {

/// Empty if the process has gone, or is another user's.
inline std::string network_of(const Path& process) {
  std::error_code gone;
  return read_symlink(process / "ns/net", gone);
}

/// A run of ten requests a second, from the moment that its first records are on disk.
class LabLife : public testing::Test {
 protected:
  void SetUp() override { NEEDS(missing_program("squid")); }

  void start(std::vector<std::string> before = {}, const std::string& site = "a.test") {
    MadeUpLog log;
    for (int i = 0; i < requests; ++i) log.add(i * 0.1, "ann", fmt::format("http://{}/{}", site, i % 7));
    before.insert(before.end(),
                  {program_path(), "run", log.write(scratch), "--from", MadeUpLog::start, "--speed", "1",
                   "--wan", "rtt=20ms", "--predictor", "ppm", "--out", scratch.path("run")});
    lab.emplace(before);
    lab->await_line("Running");
    ASSERT_TRUE(eventually([&] {
      return contains(read_file(scratch.path("run/requests.csv")), "\nppm,demand");
    })) << lab->errors();
    processes = lab->descendants();
    for (const auto pid : processes) {
      const auto process = fmt::format("/proc/{}", pid);
      // Held open, a namespace keeps its number from the labs of other tests.
      held.emplace_back(process + "/ns/net");
      if (const auto network = network_of(process); !network.empty()) networks.insert(network);
    }
  }

  /// An unnamed namespace lasts only while a process is in it or holds it open, and only these could.
  void expect_nothing_left() {
    EXPECT_FALSE(processes.empty());
    EXPECT_FALSE(networks.empty());
    EXPECT_TRUE(eventually([&] { return std::ranges::none_of(processes, is_running); }));
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
      EXPECT_FALSE(networks.contains(network_of(entry.path()))) << entry.path();
    }
    for (const auto& entry : std::filesystem::directory_iterator("/dev/shm")) {
      EXPECT_THAT(entry.path().string(), testing::Not(testing::HasSubstr("prefetchlab")));
    }
  }

  void expect_partial_run(const std::string& cause) {
    const RunFolder run(scratch.path("run"));
    EXPECT_EQ(run.summary["valid"], false);
    EXPECT_THAT(run.summary["warnings"].dump(), testing::HasSubstr(cause));
    for (const std::size_t index : {0, 1}) {
      EXPECT_EQ(run.arm(index)["requests"], run.rows_of(index).size());
      EXPECT_LT(run.arm(index)["requests"], requests);
    }
    EXPECT_GT(run.arm(1)["requests"], 0);
  }

  static constexpr int requests = 6000;
  Scratch scratch;
  std::optional<Background> lab;
  std::vector<pid_t> processes;
  std::set<std::string> networks;
  std::vector<std::ifstream> held;
};

}  // namespace prefetchlab
