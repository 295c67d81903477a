#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "base/text.hpp"
#include "tests/e2e/link_support.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab {
namespace {

using testing::HasSubstr;

// The guest's root is the host's, read-only. Python loads the modules, because a host may have no insmod.
constexpr auto guest_init = R"sh(#!/bin/sh
export PATH=/usr/sbin:/usr/bin:/sbin:/bin TMPDIR=/dev/shm
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mkdir /dev/shm
mount -t tmpfs tmpfs /dev/shm
mount -t hostfs -o '{0}' hostfs '{0}' || mount -t hostfs -o 'hostfs={0}' hostfs '{0}'
cd '{0}'
modules=/usr/lib/uml/modules/$(uname -r)/kernel
python3 -S -c '
import ctypes, sys
for path in sys.argv[1:]:
    image = open(path, "rb").read()
    assert ctypes.CDLL(None).init_module(image, ctypes.c_ulong(len(image)), b"") == 0, path
' "$modules/drivers/net/veth.ko" "$modules/net/sched/sch_netem.ko"
ip link set lo up
{1}
sync
echo o > /proc/sysrq-trigger
sleep 10
)sh";

/// A kernel with netem, under user-mode Linux.
class NetemKernel : public testing::Test {
 protected:
  void SetUp() override {
#ifdef __SANITIZE_ADDRESS__
    GTEST_SKIP() << "a build with ASan does not run under user-mode Linux";
#endif
    NEEDS(missing_link_lab());
    NEEDS(missing_program("linux.uml"));
    NEEDS(missing_program("python3"));
  }

  /// Adds a call of prefetchlab for the guest to make. What it prints goes to the scratch file `name`.
  void in_guest(const std::string& name, const std::vector<std::string>& arguments) {
    calls_ += fmt::format("'{0}' '{1}' > {2} 2>&1; echo $? > {2}.status\n", program_path(),
                          join(arguments, "' '"), name);
  }

  void boot() {
    const auto init =
        scratch_.write("init", fmt::format(guest_init, scratch_.path(""), std::exchange(calls_, "")));
    permissions(Path(init), std::filesystem::perms::owner_all);
    const auto result =
        run_program({.arguments = {"linux.uml", "mem=768M", "root=/dev/root", "rootfstype=hostfs",
                                   "rootflags=/", "ro", "init=" + init, "uml_dir=" + scratch_.path(""),
                                   "con=null", "con0=null,fd:1", "quiet"}},
                    9min);
    if (!contains(result.output, "Power down"))
      throw Error("the guest failed:\n{}{}", result.output, result.errors);
  }

  std::string said(const std::string& name) const { return read_file(scratch_.path(name)); }
  ProgramResult result_of(const std::string& name) const {
    return {.status = std::stoi(said(name + ".status")), .errors = said(name)};
  }

  Scratch scratch_;
  std::string calls_;
};

TEST_F(NetemKernel, IsChosenForAWholeExperiment) {
  // Earlier clients go from one page to the next, which the window's client does with a cold cache.
  MadeUpLog log;
  for (int client = 1; client <= 9; ++client) {
    const auto name = fmt::format("192.0.2.{}", client);
    const int start = client == 9 ? 2 : -100 * (9 - client);
    log.add(start, name, "/first.html").add(start + 4, name, "/second.html", 50'000);
  }
  // The guest is slow, most of all as its roles start. So the first request comes after two seconds, and the
  // round trip, of which the checks allow a share, is long.
  const auto run = retry_if_late(scratch_, [&](const std::string& out) {
    in_guest("said", {"run", log.write(scratch_), "--from", MadeUpLog::start, "--speed=1", "--warmup=0",
                      "--predictor=ppm", "--wan=rtt=1s", "--out", out});
    boot();
    return RunFolder::ended(out, result_of("said"));
  });
  EXPECT_EQ(run.summary.at("provenance").at("link").at("back_end"), "netem");
  for (const auto& arm : run.summary.at("arms")) {
    EXPECT_EQ(arm.at("link").at("back_end"), "netem");
    EXPECT_GE(arm.at("link").at("round_trip_before_ms"), 1000);
    EXPECT_GT(arm.at("link").at("packets"), 50'000 / 1448);
    EXPECT_EQ(arm.at("link").at("dropped"), 0);
  }
  EXPECT_THAT(column(run.rows_of(0), "outcome"), testing::ElementsAre("miss", "miss"));
  EXPECT_THAT(column(run.rows_of(1), "outcome"),
              testing::ElementsAre("miss", testing::StartsWith("prefetch_")));
}

TEST_F(NetemKernel, AgreesWithTheBuiltInLinkOnFetchTimes) {
  // Each by a new client, so on a new connection. Only a fetch's handshake overlaps the one before.
  MadeUpLog log;
  double time = 0;
  int client = 0;
  for (const auto& [kilobytes, gap] :
       {std::pair{1, 0.2}, {1, 0.2}, {1, 0.2}, {100, 1.5}, {100, 1.5}, {1024, 0}}) {
    log.add(time, fmt::format("192.0.2.{}", ++client), fmt::format("/{}KB", kilobytes), kilobytes * 1024);
    time += gap;
  }
  const std::vector<std::string> sizes{"1KB", "100KB", "1024KB"};
  std::map<std::string, std::map<std::string, double>> quickest;
  const auto agrees = [&](const std::string& size) {
    return std::abs(quickest["netem"][size] / quickest["builtin"][size] - 1) <= 0.05;
  };
  const auto experiment = [&](const std::string& back_end) {
    return link_experiment("run", log,
                           "--proxy=none --wan=rtt=400ms,rate=4mbit,queue=1000 --link-back-end=" + back_end,
                           scratch_);
  };
  const auto note = [&](const std::string& back_end, const RunFolder& run) {
    for (const auto& size : sizes) {
      const double taken = quickest_fetch(run, "/" + size);
      auto& least = quickest[back_end].try_emplace(size, taken).first->second;
      least = std::min(least, taken);
    }
  };
  // A busy host slows the guest even in a valid run, so the quickest of several may be needed.
  for (int round = 0; round < 5 && (round == 0 || !std::ranges::all_of(sizes, agrees)); ++round) {
    note("netem", retry_if_late(scratch_, [&](const std::string& out) {
           auto arguments = experiment("netem");
           arguments.insert(arguments.end(), {"--out", out});
           in_guest("said", arguments);
           boot();
           return RunFolder::ended(out, result_of("said"));
         }));
    // The built-in link runs on the host, as a user's would: in the guest, each of its system calls is slow.
    note("builtin", RunFolder::of(experiment("builtin"), scratch_));
  }
  for (const auto& size : sizes) {
    print(fmt::format("{}: built-in {:.1f} ms, netem {:.1f} ms\n", size, quickest["builtin"][size],
                      quickest["netem"][size]));
    EXPECT_TRUE(agrees(size)) << size;
  }
}

TEST_F(NetemKernel, QueuesLosesAndKeepsOrderAsSpecified) {
  const auto script = scratch_.write("ping.py", R"(
import socket, struct, sys
with open("/proc/sys/net/ipv4/ping_group_range", "w") as allowed:
    allowed.write("0 0")
icmp = socket.socket(type=socket.SOCK_DGRAM, proto=socket.IPPROTO_ICMP)
icmp.settimeout(1.5)
for number in range(int(sys.argv[1])):
    icmp.sendto(struct.pack("!B5xH", 8, number) + bytes(int(sys.argv[2])), ("198.18.0.2", 0))
try:
    while True:
        print("answer", struct.unpack_from("!6xH", icmp.recv(2000))[0])
except TimeoutError:
    pass
)");
  const auto ping = [&](const char* name, const char* link, const char* count, const char* bytes) {
    in_guest(name,
             {"link", "--link-back-end=netem", "--wan", link, "--", "python3", "-S", script, count, bytes});
  };
  // A frame takes eight seconds to go up, so one is being sent and two wait.
  ping("queue", "rtt=100ms,up=1kbit,queue=2", "20", "958");
  ping("random", "rtt=40ms,jitter=20ms,loss=20%,burst=2", "300", "0");
  boot();
  EXPECT_THAT(said("queue"), HasSubstr("dropped 17."));

  std::vector<int> answered;
  const auto text = said("random");
  for (const auto line : split(text, '\n')) {
    if (line.starts_with("answer ")) answered.push_back(to_number<int>(line.substr(7)).value());
  }
  EXPECT_TRUE(std::ranges::is_sorted(answered));
  // 300 * 0.8 * 0.8. netem has no seed, so this allows six standard deviations.
  EXPECT_NEAR(answered.size(), 192, 75) << text;
  EXPECT_THAT(text, HasSubstr("the seed does not repeat"));
}

}  // namespace
}  // namespace prefetchlab
