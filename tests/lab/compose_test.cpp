// Starting a lab takes longer than using it, so each test uses its lab for several things.

#include <gmock/gmock.h>
#include <sys/stat.h>
#include <unistd.h>

#include <set>

#include "base/text.hpp"
#include "tests/lab/lab_fixture.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab {
namespace {

std::set<Path> files_under(const Path& folder) {
  std::set<Path> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder))
    files.insert(relative(entry.path(), folder));
  return files;
}

/// bench/compose names another.
std::string compose_program() {
  const char* named = std::getenv("PREFETCHLAB_COMPOSE");
  return named != nullptr ? named : "docker-compose";
}

class Compose : public ContainerLab {
 protected:
  void SetUp() override {
    NEEDS(exists(Path(compose_program())) ? "" : missing_program(compose_program()));
    ContainerLab::SetUp();
  }

  void TearDown() override {
    if (!image.empty() && !docker_objects(name).empty()) remove();
  }

  void remove() const { output_of(compose({"down", "--volumes", "--timeout", "0"})); }

  Words compose(const Words& arguments, const std::string& run = "run short.toml") const {
    Words command{compose_program(), "--project-name", name, "--file",
                  source_file("testbed/docker-compose.yml")};
    if (!changes.empty()) command.insert(command.end(), {"--file", changes});
    command.insert(command.end(), arguments.begin(), arguments.end());
    return with_settings(run, command);
  }

  /// A further experiment, as the docs give it.
  Words run_command(const Words& arguments, const Words& options = {}) const {
    Words command{"run", "--rm", "--use-aliases", "-T"};
    command.insert(command.end(), options.begin(), options.end());
    command.insert(command.end(), {"controller", "prefetchlab", "run"});
    command.insert(command.end(), arguments.begin(), arguments.end());
    return compose(command);
  }

  Words containers_of(const std::string& service) const override {
    return lines_of({"docker", "ps", "--filter", "label=com.docker.compose.project=" + name, "--filter",
                     "label=com.docker.compose.service=" + service, "--format", "{{.Names}}"});
  }

  std::string logs() const override {
    const auto controllers = containers_of("controller");
    if (controllers.empty()) throw Error("the controller has ended:\n{}", output_of(compose({"logs"})));
    return run_program({.arguments = {"docker", "logs", controllers.front()}}).errors;
  }

  /// A second Compose file, if any.
  std::string changes;
};

TEST_F(Compose, RunsAnExperimentAsALocalRunDoesAndLeavesNothing) {
  const auto run = await_valid_run(
      [&](const std::string& command) { output_of(compose({"up", "--detach", "--no-build"}, command)); },
      [&] { remove(); });
  expect_each_request_once(run);
  expect_prometheus_to_agree(run);
  expect_no_route_out();

  const auto local = RunFolder::of({"run", scratch.path("short.toml")}, scratch);
  EXPECT_GT(local.arm(1)["hit_rate"], local.arm(0)["hit_rate"].get<double>() + 0.2);
  for (const std::size_t arm : {0, 1}) {
    EXPECT_NEAR(run.arm(arm)["hit_rate"], local.arm(arm)["hit_rate"], 0.02);
    EXPECT_GE(run.arm(arm)["mean_latency_ms_by_outcome"]["miss"], 300) << "misses did not cross the emulator";
    EXPECT_FALSE(local.arm(arm).at("checks").empty());
    for (const auto& [check, _] : local.arm(arm)["checks"].items())
      EXPECT_TRUE(run.arm(arm)["checks"].contains(check)) << check;
  }
  EXPECT_EQ(files_under(run.path), files_under(local.path));
  for (const auto& file : files_under(run.path)) {
    struct stat status{};
    checked("stat", ::stat((run.path / file).c_str(), &status));
    EXPECT_EQ(status.st_uid, owner) << file;
  }

  auto inspect = lines_of(compose({"ps", "--quiet"}));
  EXPECT_EQ(inspect.size(), 16);
  inspect.insert(inspect.begin(), {"docker", "inspect"});
  int published = 0;
  for (const auto& container : Json::parse(output_of(inspect))) {
    EXPECT_EQ(container["HostConfig"]["Privileged"], false);
    EXPECT_EQ(container["HostConfig"]["CapDrop"], Json({"ALL"}));
    for (const auto& bindings : container["NetworkSettings"]["Ports"]) {
      for (const auto& binding : bindings) {
        EXPECT_EQ(binding["HostIp"], "127.0.0.1");
        ++published;
      }
    }
  }
  EXPECT_EQ(published, 2);

  // The image's own check passes, for a node that is alive.
  const auto origin = containers_of("origin").at(0);
  EXPECT_TRUE(eventually([&] {
    return output_of({"docker", "inspect", "--format", "{{.State.Health.Status}}", origin}) == "healthy";
  }));

  const auto controller = containers_of("controller").at(0);
  output_of({"docker", "stop", controller});
  EXPECT_EQ(output_of({"docker", "wait", controller}), "0");

  EXPECT_FALSE(docker_objects(name).empty());
  output_of(compose({"down", "--volumes"}));
  EXPECT_THAT(docker_objects(name), testing::IsEmpty());
}

TEST_F(Compose, RunsOneExperimentAfterAnotherWithOtherClocksUntilAGeneratorIsKilled) {
  NEEDS(exists(Path("/proc/self/ns/time")) ? "" : "this kernel has no time namespaces");
  // As on other machines, the generators' clocks are not the controller's.
  changes = scratch.write("clocks.yml", R"(services:
  loadgen:
    cap_add: [SYS_ADMIN, SYS_TIME]
    entrypoint: [unshare, --time, --monotonic, "3600", entrypoint]
    command: node loadgen
)");
  const auto run = retry_if_late(scratch, [&](const Path& out) {
    const auto command = run_command({"short.toml", "--out", out.filename(), "--placement", "client",
                                      "--access", "rtt=200ms", "--proxy", "varnish"});
    return RunFolder::ended(out, run_program({.arguments = command}, 5min));
  });
  EXPECT_GT(run.arm(1)["prefetches"]["used"], 0);
  EXPECT_GE(run.arm(0)["mean_latency_ms_by_outcome"]["miss"], 500) << "misses did not cross both links";
  EXPECT_THAT(run.summary["provenance"]["containers"].at("baseline").dump(),
              testing::HasSubstr(R"("service":"loadgen")"));
  for (const auto& container : run.summary["provenance"]["containers"].at("baseline")) {
    EXPECT_NEAR(container["clock_offset_ms"], container["service"] == "loadgen" ? 3600'000 : 0,
                container["clock_error_ms"].get<double>() + 0.002)
        << container;
  }

  EXPECT_THAT(
      run_program({.arguments = run_command({"short.toml", "--proxy-config", "log_fqdn on"})}, 5min).errors,
      testing::HasSubstr("passes over a line of --proxy-config"));

  Background cut(run_command({"long.toml", "--out", "cut"}));
  await_replay("cut");
  const auto victim = containers_of("loadgen").at(1);
  output_of({"docker", "kill", victim});
  EXPECT_EQ(cut.await_end(), 1) << cut.errors();
  expect_cut_off_by(RunFolder(scratch.path("cut")), victim);
}

TEST_F(Compose, ConfirmsAdviceAndThenKeepsTheDashboardsUp) {
  // Each visitor goes from the home page to the next. Any closer together, they make a slow machine late.
  MadeUpLog log;
  for (int i = 0; i < 450; ++i)
    log.add(i * 0.09, fmt::format("c{}", i), "/", 5001)
        .add(i * 0.09 + 2, fmt::format("c{}", i), "/next", 5001);
  log.write(scratch);
  const auto run = retry_if_late(scratch, [&](const Path& out) {
    if (!docker_objects(name).empty()) remove();
    output_of(
        compose({"up", "--detach", "--no-build"},
                "advise made-up.log --scenario site --access rtt=300ms --chromium-share 1 --confirm --out " +
                    out.filename().string()));
    if (!eventually([&] { return contains(logs(), "The dashboards stay up"); })) throw Error("{}", logs());
    RunFolder confirming(out / "confirm");
    confirming.require_checks();
    return confirming;
  });
  const auto confirmed = Json::parse(read_file(run.path.parent_path() / "advice.json"))["confirmed"];
  EXPECT_EQ(confirmed["valid"], true);
  EXPECT_GT(confirmed["page_latency_saved"], 0.1);
  EXPECT_NEAR(confirmed["page_latency_saved"], confirmed["simulated"], 0.05);
  EXPECT_THAT(output_of({"docker", "logs", containers_of("controller").at(0)}),
              testing::HasSubstr("In a valid live run"));
}

// The agent's node finds the controller's name on its own loopback, where this passes its connections on to
// the real one, and holds up all that the node says. So no reading of its clock is certain to within 30 ms.
constexpr auto slow_relay = R"(use IO::Select;
use IO::Socket::INET;
$SIG{CHLD} = 'IGNORE';
my $listener = IO::Socket::INET->new(LocalAddr => '127.0.0.1:7000', Listen => 16, ReuseAddr => 1) or die $!;
while (1) {
  my $node = $listener->accept or next;
  next if fork;
  my $controller = IO::Socket::INET->new($ARGV[0]) or exit;
  my $both = IO::Select->new($node, $controller);
  while (1) {
    for my $from ($both->can_read) {
      select(undef, undef, undef, 0.05) if $from == $node;
      sysread($from, my $bytes, 1 << 20) or exit;
      print { $from == $node ? $controller : $node } $bytes;
    }
  }
}
)";

// In the origin's container: for a moment, its tunnel's frames go to a hardware address that nobody has.
constexpr auto lose_frames = R"sh(set -e
link=$(ip -d link show dev wan | sed -n 's/.* remote \([0-9.]*\) .*/\1/p')
ip neighbour replace "$link" lladdr 02:00:00:00:ff:ff dev eth0 nud permanent
head -c 200 /dev/zero | socat -u -b 1 - UDP-SENDTO:198.18.0.1:9
ip neighbour delete "$link" dev eth0
)sh";

TEST_F(Compose, TunnelsFailsForLostFramesAndClocksForASlowWayToTheController) {
  const auto controller = name + "_controller";
  std::filesystem::permissions(scratch.write("relay.pl", slow_relay), std::filesystem::perms::others_read,
                               std::filesystem::perm_options::add);
  changes = scratch.write("relay.yml", fmt::format(R"(services:
  agent:
    extra_hosts: ["controller:127.0.0.1"]
    volumes: ["{}:/relay.pl:ro"]
    entrypoint: [sh, -c, "perl /relay.pl {}:7000 & exec entrypoint node agent"]
)",
                                                   scratch.path("relay.pl"), controller));
  const auto run = retry_if_late(scratch, [&](const Path& out) {
    Background lab(run_command({"short.toml", "--out", out.filename()}, {"--name", controller}));
    await_replay(out.filename());
    for (const auto& origin : containers_of("origin"))
      output_of({"docker", "exec", origin, "sh", "-c", lose_frames});
    return RunFolder::ended(out, lab.await_result(), {"clocks", "tunnels"});
  });
  // Only the second arm has an agent.
  EXPECT_EQ(run.arm(0)["checks"]["tunnels"]["passed"], false);
  EXPECT_EQ(run.arm(1)["checks"]["clocks"]["passed"], false);
  EXPECT_THAT(run.arm(1)["checks"]["clocks"]["detail"].get<std::string>(), testing::HasSubstr("agent"));
}

TEST_F(Compose, KeepsAQueueOfStudiesThroughAKillAndRepeatsABundleInAFreshContainer) {
  const auto put = [&](const std::string& file, const std::string& text) {
    checked("chown", ::chown(scratch.write(file, text).c_str(), owner, -1));
  };
  put("markov.py", read_file(source_file("testbed/external/markov.py")));
  const auto study = fmt::format(
      "log = 'made-up.log'\nfrom = '{}'\nduration = '2s'\nspeed = 1\nwarmup = '10s'\nretries = 8\n",
      MadeUpLog::start);
  put("links.toml", study + "wan = 'rtt=300ms/500ms'\npredictor = 'external:command=python3 markov.py'\n");
  const auto in_controller = [&](Words words) {
    words.insert(words.begin(), {"docker", "run", "--rm", "--network", "none", "--volume",
                                 scratch.path("") + ":/data", "--workdir", "/data", image, "prefetchlab"});
    return output_of(words);
  };
  in_controller({"queue", "add", "links.toml"});
  put("queue/others.toml",
      study + "wan = 'rtt=300ms'\nproxy = 'trafficserver'\nprotocol = 'tls'\nchange = 'http2+compression'\n");
  const auto up = [&] { output_of(compose({"up", "--detach", "--no-build"}, "")); };
  up();
  const Path first = scratch.path("runs/links/trials/1/0/result.bin");
  ASSERT_TRUE(eventually([&] { return exists(first); })) << logs();
  const auto written = last_write_time(first);
  output_of(compose({"kill"}, ""));
  EXPECT_FALSE(exists(Path(scratch.path("runs/others"))));
  output_of(compose({"down", "--timeout", "0"}, ""));
  up();
  for (const auto* own : {"links", "others"}) {
    ASSERT_TRUE(eventually([&] { return contains(logs(), fmt::format("The study {} has", own)); })) << logs();
    const auto summary = Json::parse(read_file(scratch.path(fmt::format("runs/{}/summary.json", own))));
    EXPECT_EQ(summary["valid"], true) << summary["warnings"];
    EXPECT_EQ(summary["points"].at(0)["prefetches"]["used"] > 0, own == std::string("links"));
  }
  EXPECT_EQ(last_write_time(first), written);
  EXPECT_TRUE(exists(Path(scratch.path("runs/links/figures/gain-vs-round-trip.svg"))));
  // The arms of the nearer link ran before the containers were replaced.
  const auto series =
      output_of({"docker", "exec", containers_of("prometheus").at(0), "promtool", "query", "instant",
                 "http://127.0.0.1:9090", "max_over_time(prefetchlab_run_info[1h])"});
  EXPECT_THAT(series, testing::AllOf(testing::ContainsRegex("baseline wan=rtt=300ms[^\n]*run=\"links\""),
                                     testing::HasSubstr("run=\"others\"")));
  remove();

  in_controller({"sweep", "links.toml", "--out", "simulated"});
  in_controller({"bundle", "simulated", "--with-log"});
  const auto repeat =
      run_program({.arguments = {"docker", "run", "--rm", "--network", "none", "--workdir", "/tmp",
                                 "--volume", scratch.path("simulated.tar.gz") + ":/b.tar.gz:ro", image,
                                 "prefetchlab", "repeat", "/b.tar.gz", "--trust"}},
                  2min);
  EXPECT_EQ(repeat.output, "Every figure of all 4 arms is identical to the original's.\n") << repeat.errors;
}

}  // namespace
}  // namespace prefetchlab
