// A lab is sealed while it lives, and leaves nothing when it ends, however that comes.

#include <sys/socket.h>

#include <csignal>

#include "base/socket.hpp"
#include "tests/e2e/lab_life.hpp"

namespace prefetchlab {
namespace {

TEST_F(LabLife, HasNoRouteOutWhateverTheLogAndTheEnvironmentSay) {
  const auto outside = listen_tcp({"127.0.0.1", 0});
  const auto address = local_endpoint(outside).text();
  ASSERT_NO_FATAL_FAILURE(
      start({"env", "http_proxy=http://" + address, "ALL_PROXY=http://" + address, "no_proxy=*"}, address));

  EXPECT_FALSE(networks.empty());
  EXPECT_FALSE(networks.contains(network_of("/proc/self")));
  int routes = 0;
  for (const auto pid : processes) {
    const auto table = read_file(fmt::format("/proc/{}/net/route", pid));
    const auto lines = split(trim(table), '\n');
    for (const auto line : std::span(lines).subspan(std::min<std::size_t>(1, lines.size()))) {
      // The destination is in 198.18.0.0/15, in the kernel's byte order.
      EXPECT_THAT(std::string(split(line, '\t').at(1)), testing::MatchesRegex("....1[23]C6"));
      ++routes;
    }
  }
  EXPECT_GT(routes, 0);

  lab->process().signal(SIGINT);
  EXPECT_EQ(lab->await_end(), 3);
  EXPECT_FALSE(RunFolder(scratch.path("run")).rows.empty());
  EXPECT_THAT(column(RunFolder(scratch.path("run")).rows, "outcome"), testing::Each(testing::Ne("error")));
  EXPECT_EQ(::accept(outside.get(), nullptr, nullptr), -1) << "something in the lab connected to the host";
}

TEST_F(LabLife, CtrlCLeavesAReadablePartialRun) {
  ASSERT_NO_FATAL_FAILURE(start());
  lab->process().signal(SIGINT);
  EXPECT_EQ(lab->await_end(), 3);
  EXPECT_THAT(lab->output(), testing::HasSubstr("NOT VALID"));
  expect_partial_run("interrupted");
  expect_nothing_left();
}

TEST_F(LabLife, SigkillOfTheControllerLeavesNothing) {
  ASSERT_NO_FATAL_FAILURE(start());
  // For each of two arms: link, origin, worker, probe and proxy at least.
  ASSERT_GE(processes.size(), 10);
  ::kill(lab->process().pid(), SIGKILL);
  lab->await_end();
  expect_nothing_left();
  EXPECT_EQ(Json::parse(read_file(scratch.path("run/summary.json")))["valid"], false);
}

}  // namespace
}  // namespace prefetchlab
