#include <gmock/gmock.h>

#include <set>

#include "base/socket.hpp"
#include "base/text.hpp"
#include "controller/lab/checks.hpp"
#include "netem/lab_network.hpp"
#include "tests/e2e/link_support.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab {
namespace {

using testing::HasSubstr;

TEST(LinkSeal, NoNamespaceHasARouteOut) {
  NEEDS(missing_link_lab());
  const netem::LabNetwork network(true, 3);
  for (const auto* inside :
       {&*network.clients, &*network.access_link, &network.near, &network.link, &network.far}) {
    EXPECT_THAT(inside->ip({"route show table all"}), HasSubstr(" dev "));
    EXPECT_THAT(inside->ip({"route show table all"}), testing::Not(HasSubstr("default")));
    for (const auto* address : {"192.0.2.1", "198.51.100.1", "203.0.113.1"}) {
      EXPECT_THAT([&] { inside->run([&] { connect_tcp({address, 80}); }); },
                  testing::ThrowsMessage<Error>(HasSubstr("Network is unreachable")));
    }
  }
  EXPECT_NO_THROW(network.clients->run([] { connect_tcp({netem::LabNetwork::origin_address(2), 80}); }));
}

TEST(LinkSeal, EveryProcessOfALabIsInASealedNamespace) {
  NEEDS(missing_link_lab());
  const Scratch scratch;
  const auto log = MadeUpLog().add(0, "192.0.2.1", "/first").add(600, "192.0.2.1", "/last");
  auto arguments = link_experiment(
      "run", log, "--access=dsl --link-back-end=builtin --out=" + scratch.path("run"), scratch);
  arguments.insert(arguments.begin(), program_path());
  Background run(arguments);
  ASSERT_TRUE(eventually([&] {
    const auto rows = scratch.path("run/requests.csv");
    return exists(Path(rows)) && contains(read_file(rows), "/first");
  })) << run.errors();

  std::set<Path> namespaces;
  for (const auto pid : run.descendants()) {
    namespaces.insert(std::filesystem::read_symlink(fmt::format("/proc/{}/ns/net", pid)));
    const auto routes = read_file(fmt::format("/proc/{}/net/route", pid));
    for (const auto line : split(trim(routes), '\n'))
      EXPECT_NE(split(line, '\t').at(1), "00000000") << routes;
  }
  EXPECT_EQ(namespaces.size(), 5);
  EXPECT_FALSE(namespaces.contains(std::filesystem::read_symlink("/proc/self/ns/net")));
}

TEST(AccessLink, GivesEachClientItsOwnRate) {
  NEEDS(missing_link_lab());
  const Scratch scratch;
  MadeUpLog log;
  for (int client = 1; client <= 6; ++client)
    log.add(0, fmt::format("192.0.2.{}", client), "/large", 125'000);
  const auto run = RunFolder::of(
      link_experiment("run", log, "--wan=rtt=0ms --access=rtt=20ms,down=1mbit,up=10mbit", scratch), scratch);
  EXPECT_EQ(run.rows_of(0).size(), 6);
  // A megabit each takes a second. On one link, the last of them would end after six.
  for (const auto& row : run.rows_of(0))
    EXPECT_THAT(latency_ms(row), testing::AllOf(testing::Gt(1040), testing::Lt(5000)));

  const auto& access = run.arm(0).at("access_link");
  EXPECT_EQ(access.at("back_end"), "builtin");
  EXPECT_EQ(access.at("congestion_control"), "cubic");
  EXPECT_GE(access.at("round_trip_before_ms"), 20);
  EXPECT_GT(access.at("packets"), 6 * 125'000 / 1448);
  EXPECT_GT(run.arm(0).at("link").at("packets"), 0);
  EXPECT_LT(run.arm(0).at("link").at("packets"), access.at("packets"));
}

TEST(AccessLink, WithoutAProxyClientsCrossBothLinksAndBothCountDrops) {
  NEEDS(missing_link_lab());
  const Scratch scratch;
  const auto log = MadeUpLog().add(0, "192.0.2.1", "/small").add(0, "192.0.2.2", "/large", 300'000);
  const auto run = RunFolder::of(
      link_experiment("run", log, "--proxy=none --wan=rtt=20ms,loss=3% --access=rtt=10ms,rate=5mbit,queue=3",
                      scratch),
      scratch);
  EXPECT_GE(quickest_fetch(run, "small"), 2 * (20 + 10));
  const auto& wan = run.arm(0).at("link");
  const auto& access = run.arm(0).at("access_link");
  EXPECT_GT(wan.at("dropped"), 0);
  EXPECT_EQ(wan.at("dropped_by_queue"), 0);
  EXPECT_GT(access.at("dropped"), 0);
  EXPECT_EQ(access.at("dropped"), access.at("dropped_by_queue"));
}

TEST(TraceLink, StartsWithTheWindow) {
  NEEDS(missing_link_lab());
  const Scratch scratch;
  // Nothing comes down for the first 1.5 s, and then a frame each millisecond.
  std::string times;
  for (int time = 1500; time < 60'000; ++time) times += fmt::format("{}\n", time);
  const auto trace = scratch.write("stall", times);
  const auto log = MadeUpLog().add(0, "192.0.2.1", "/stalled").add(1.7, "192.0.2.2", "/later");
  const auto run = RunFolder::of(
      link_experiment("run", log, "--proxy=none --wan=rtt=0ms,down_trace=" + trace, scratch), scratch);
  EXPECT_GE(latency_ms(run.rows_of(0).front()), 1500);
  EXPECT_LT(quickest_fetch(run, "later"), 1000);
  EXPECT_EQ(run.summary.at("provenance").at("link_traces").at(trace).at("sha256"), sha256_of_file(trace));
}

TEST(LinkChecks, FailForAnyMeasuredSiteThatIsOff) {
  controller::LinkMeasurements link{
      .expected = {10ms, 200ms}, .before = {12ms, 206ms}, .after = {10ms, 194ms}};
  EXPECT_TRUE(controller::check_link(link, 1).front().passed);
  link.after.back() = 193ms;
  const auto check = controller::check_link(link, 1).front();
  EXPECT_FALSE(check.passed);
  EXPECT_THAT(check.detail,
              HasSubstr("206.0 ms before the window and 193.0 ms after it, and should be 200.0 ms"));

  link.is_access = true;
  link.status.overruns = 1;
  EXPECT_EQ(controller::check_link(link, 1).back().name, "access_link");
  EXPECT_FALSE(controller::check_link(link, 1).back().passed);
}

TEST(LinkBackEnd, ARefusalNamesTheOptionAndLeavesNoRun) {
  NEEDS(missing_link_lab());
  const Scratch scratch;
  const auto result = run_prefetchlab(
      link_experiment("run", MadeUpLog().add(0, "192.0.2.1", "/"),
                      "--link-back-end=netem --site-rtt=a.test=5ms --out=" + scratch.path("run"), scratch));
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.errors, HasSubstr("--link-back-end: netem cannot emulate"));
  EXPECT_FALSE(exists(Path(scratch.path("run"))));
}

}  // namespace
}  // namespace prefetchlab
