// For each check of a live run, a run that is disturbed from outside so that this check fails, and no other.
// The checks that only containers have are in tests/lab.

#include <gmock/gmock.h>

#include <csignal>
#include <fstream>
#include <thread>

#include "base/text.hpp"
#include "tests/e2e/link_support.hpp"
#include "tests/e2e/proxy_of_a_user.hpp"
#include "tests/report/stored_fixture.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab::validity {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

/// Is given the program, and its run directory.
using Disturbance = std::function<void(Background&, const Path&)>;

void freeze(pid_t pid, Duration time) {
  checked("stop a process", ::kill(pid, SIGSTOP));
  std::this_thread::sleep_for(time);
  checked("continue a process", ::kill(pid, SIGCONT));
}

void await_first_row(const Path& folder) {
  const auto rows = folder / "requests.csv";
  own_proxy::await("the first row", [&] { return exists(rows) && contains(read_file(rows), ",demand,"); });
}

/// Freezes the latest process with these arguments for a second of the replay.
Disturbance freeze_in_replay(const std::string& arguments) {
  return [arguments](Background& lab, const Path& folder) {
    await_first_row(folder);
    freeze(lab.descendant(arguments), 1s);
  };
}

/// A round trip is measured by connecting to the discard port.
bool measures_a_round_trip(pid_t pid) {
  std::ifstream sockets(fmt::format("/proc/{}/net/tcp", pid));
  constexpr auto syn_sent_to_port_9 = ":0009 02 ";
  for (std::string line; std::getline(sockets, line);) {
    if (contains(line, syn_sent_to_port_9)) return true;
  }
  return false;
}

/// Holds up the packets of the first measurement, on a link of 800 ms. An access link is the latest one.
void freeze_link_in_measurement(Background& lab, const Path& /*folder*/) {
  lab.await_line("Running");
  own_proxy::await("a measurement",
                   [&] { return std::ranges::any_of(lab.descendants(), measures_a_round_trip); });
  freeze(lab.descendant("role link"), 1500ms);
}

/// Five seconds of requests, each of which is a new client's and a miss.
MadeUpLog steady_log() {
  MadeUpLog log;
  for (int i = 0; i < 100; ++i) log.add(i * 0.05, fmt::format("client{}", i), fmt::format("/{}", i));
  return log;
}

std::string detail_of(const RunFolder& run, const std::string& check, std::size_t arm = 0) {
  return run.arm(arm).at("checks").at(check).at("detail");
}

class Validity : public testing::Test {
 protected:
  /// Requires exit status 3 and valid=false, by just the checks that are `failing`.
  RunFolder run_failing(const CheckNames& failing, std::vector<std::string> command,
                        const Disturbance& disturb) {
    command.insert(command.begin(), program_path());
    return retry_if_late(scratch, [&](const std::string& out) {
      auto arguments = command;
      arguments.insert(arguments.end(), {"--out", out});
      Background program(arguments);
      if (disturb) disturb(program, out);
      return RunFolder::ended(out, program.await_result(), failing);
    });
  }

  Scratch scratch;
};

class LabValidity : public Validity {
 protected:
  void SetUp() override { NEEDS(missing_link_lab() + missing_program("nginx")); }

  RunFolder disturbed(const CheckNames& failing, const std::string& flags, const Disturbance& disturb,
                      const MadeUpLog& log = steady_log()) {
    return run_failing(failing, link_experiment("run", log, flags + " --link-back-end=builtin", scratch),
                       disturb);
  }

  /// Through an nginx that has these lines in its location.
  RunFolder misconfigured(const std::string& check, const std::string& lines, const std::string& flags = "") {
    MadeUpLog log;
    log.add(0, "ann", "/a").add(0.1, "bob", "/b").add(0.2, "cat", "/c").add(0.3, "dan", "/d");
    auto command = link_experiment("run", log, "--proxy=nginx" + flags, scratch);
    command.insert(command.end(), {"--proxy-config", lines});
    return run_failing({check}, command, nullptr);
  }
};

TEST_F(LabValidity, AFrozenProxyIsAResultAndShowsInThePercentiles) {
  MadeUpLog log;
  for (int i = 0; i < 50; ++i) log.add(i * 0.1, "ann", "/a");
  const auto run = disturbed({}, "--wan=rtt=400ms", freeze_in_replay("squid -N"), log);
  // Ten of the fifty requests fall due in that second, and wait for 0.9 s, 0.8 s and so on, at least.
  EXPECT_GT(run.arm(0)["latency_ms"]["p99"], 750);
  EXPECT_GT(run.arm(0)["latency_ms"]["p90"], 400);
}

TEST_F(LabValidity, TimingFailsForAStarvedGenerator) {
  const auto run = disturbed({"timing"}, "--proxy=none --wan=rtt=400ms", freeze_in_replay("role worker"));
  EXPECT_THAT(run.program.output, testing::AllOf(HasSubstr("NOT VALID"), HasSubstr("--speed 0.333")));
  EXPECT_GT(run.arm(0)["lateness_ms"]["p99"], 750);
  EXPECT_GT(run.arm(0)["latency_ms"]["p99"], 750);
}

TEST_F(LabValidity, AnswersFailsForAProxyThatAnswersWronglyOrNotAtAll) {
  const auto run =
      misconfigured("answers", "if ($uri = /b) { return 200 x; } if ($uri = /c) { return 444; }");
  EXPECT_THAT(
      detail_of(run, "answers"),
      testing::ContainsRegex("2 requests and prefetches failed; the first, for 'http://a.test/[bc]'"));
  EXPECT_THAT(column(run.rows_of(0), "outcome"), ElementsAre("miss", "error", "error", "miss"));
}

TEST_F(LabValidity, OriginCountFailsForAProxyThatFetchesBehindItsClientsBacks) {
  const auto run = misconfigured("origin_count",
                                 "mirror /copy; location = /copy { if ($request_uri != /a) { return 204; } "
                                 "proxy_cache off; proxy_set_header Host $http_host; "
                                 "proxy_pass http://$origin$request_uri; }");
  EXPECT_THAT(detail_of(run, "origin_count"),
              testing::ContainsRegex("the origin counted 5 requests .* the records hold 4 "));
}

TEST_F(LabValidity, FeedFailsForAProxyThatKeepsARequestFromTheAgent) {
  const auto run =
      misconfigured("feed", "if ($uri = /b) { access_log off; }", " --predictor=ppm --parallel=2");
  EXPECT_THAT(detail_of(run, "feed", 1), HasSubstr("the prefetch agent was told of 3 of the 4 requests"));
}

TEST_F(LabValidity, RoundTripFailsForALinkThatMeasuresTooSlow) {
  const auto run = disturbed({"round_trip"}, "--proxy=none --wan=rtt=800ms", freeze_link_in_measurement,
                             MadeUpLog().add(0, "ann", "/a"));
  EXPECT_GT(run.arm(0)["link"]["round_trip_before_ms"], 1000);
}

TEST_F(LabValidity, AccessRoundTripFailsForAnAccessLinkThatMeasuresTooSlow) {
  const auto run = disturbed({"access_round_trip"}, "--proxy=none --access=rtt=800ms",
                             freeze_link_in_measurement, MadeUpLog().add(0, "ann", "/a"));
  EXPECT_GT(run.arm(0)["access_link"]["round_trip_before_ms"], 1000);
}

TEST_F(LabValidity, LinkFailsForAnEmulatorThatSendsLate) {
  const auto run = disturbed({"link"}, "--proxy=none --wan=rtt=400ms", freeze_in_replay("role link"));
  EXPECT_THAT(detail_of(run, "link"), testing::ContainsRegex("the emulator sent [1-9][0-9]* late"));
}

TEST_F(LabValidity, AccessLinkFailsForAnEmulatorThatSendsLate) {
  const auto run = disturbed({"access_link"}, "--proxy=none --wan=rtt=400ms --access=rtt=400ms",
                             freeze_in_replay("role link"));
  EXPECT_THAT(detail_of(run, "access_link"), testing::ContainsRegex("link's emulator sent [1-9][0-9]* late"));
}

TEST_F(LabValidity, RepeatsFailsForALaterRunThatIsNotValid) {
  const auto run = disturbed({"repeats"}, "--proxy=none --wan=rtt=400ms --repeat=2 --retries=0",
                             [](Background& lab, const Path& folder) {
                               freeze_in_replay("role worker")(lab, folder / "repeats/2");
                             });
  EXPECT_THAT(detail_of(run, "repeats"), HasSubstr("run 2 of 2 is not valid"));
  EXPECT_EQ(RunFolder(run.path / "repeats/2").arm(0)["checks"]["timing"]["passed"], false);
}

class ReplayValidity : public Validity {
 protected:
  void SetUp() override { NEEDS(missing_program("nginx")); }

  /// Through a user's nginx that has these lines in its location.
  RunFolder replay(const std::string& check, const MadeUpLog& log, const std::string& lines,
                   const Disturbance& disturb) {
    const auto file = log.write(scratch);
    const own_proxy::ShadowServer shadow(file);
    const own_proxy::UsersProxy proxy("nginx", shadow.endpoint, lines);
    return run_failing(
        {check}, {"replay", file, "--proxy", proxy.endpoint.text(), "--from", MadeUpLog::start, "--speed=1"},
        disturb);
  }
};

TEST_F(ReplayValidity, TimingFailsForAStarvedReplay) {
  const auto run = replay("timing", steady_log(), "", [](Background& program, const Path&) {
    program.await_line("The replay takes");
    std::this_thread::sleep_for(1s);
    freeze(program.process().pid(), 1s);
  });
  EXPECT_GT(run.arm(0)["lateness_ms"]["p99"], 750);
}

TEST_F(ReplayValidity, AnswersFailsForAProxyThatFetchesAnotherObject) {
  const auto run = replay("answers", MadeUpLog().add(0, "ann", "/a").add(0.1, "ann", "/b", 2000),
                          "rewrite ^/b$ /a break;", nullptr);
  EXPECT_THAT(detail_of(run, "answers"),
              HasSubstr("1 requests and prefetches failed; the first, for 'http://a.test/b'"));
}

/// The helper that all live tests rely on. Its first attempt fails some checks, and any later one is valid.
class Retries : public testing::Test {
 protected:
  RunFolder after_failing(const CheckNames& checks) {
    return retry_if_late(scratch, [&](const std::string& out) {
      const auto folder = report::copy_of_fixture(scratch, out);
      if (++attempts > 1) return RunFolder::ended(folder, {.status = 0});
      report::edit_summary(folder, [&](Json& summary) {
        summary["valid"] = false;
        for (const auto& check : checks) summary["arms"][1]["checks"][check]["passed"] = false;
      });
      return RunFolder::ended(folder, {.status = 3});
    });
  }

  Scratch scratch;
  int attempts = 0;
};

TEST_F(Retries, FollowLateness) {
  EXPECT_EQ(after_failing({"timing", "link"}).summary["valid"], true);
  EXPECT_EQ(attempts, 2);
}

TEST_F(Retries, NeverFollowAnotherCheckEvenInALateRun) {
  const CheckNames checks{"timing", "feed"};
  EXPECT_THAT([&] { after_failing(checks); },
              testing::ThrowsMessage<Error>(HasSubstr("the check feed failed")));
  EXPECT_EQ(attempts, 1);
}

}  // namespace
}  // namespace prefetchlab::validity
