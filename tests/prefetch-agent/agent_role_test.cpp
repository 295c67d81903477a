#include "prefetch-agent/lab_roles.hpp"

#include <gmock/gmock.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <csignal>
#include <thread>

#include "tests/support/program.hpp"
#include "tests/support/scripted_server.hpp"

namespace prefetchlab::agent {
namespace {

TEST(AgentRole, ShowsInItsRecordsThatALineHadToWait) {
  EventLoop loop;
  ScriptedServer proxy(loop);
  proxy.script.push_back({"HTTP/1.1 204 None\r\n\r\n"});
  AgentPlan plan{.proxy = proxy.endpoint(),
                 .listen = local_endpoint(bind_udp({"127.0.0.1", 0})),
                 .predictor = "ppm:order=1",
                 .limits = {.concurrency = 1, .queue = 1},
                 .cache = {{1 << 20}}};
  plan.lessons = 2;
  auto [ours, theirs] = socket_pair();
  const ChildProcess agent({.arguments = {program_path(), "role", "agent"}, .input = theirs.get()});
  Channel channel(loop, std::move(ours));
  int ready = 0;
  std::vector<wire::Transfer> transfers;
  channel.on<wire::Ready>([&](wire::Ready) { ++ready; });
  channel.on<AgentStatus>([](const AgentStatus&) {});
  channel.on<wire::Report>([&](const wire::Report& report) {
    std::ranges::copy(report.transfers, std::back_inserter(transfers));
  });
  channel.send(plan);
  // One session goes on from a lesson to the next.
  for (const int number : {1, 2}) {
    ASSERT_TRUE(loop.run_until([&] { return ready == number; }, now() + 30s));
    Lesson lesson;
    lesson.accesses = {{TraceTime(1s * number), 100, 0,
                        lesson.urls.intern(number == 1 ? "http://a.test/a" : "http://a.test/b")}};
    channel.send(lesson);
  }
  ASSERT_TRUE(loop.run_until([&] { return ready == 3; }, now() + 30s));
  channel.send(wire::Start{now()});
  ASSERT_TRUE(loop.run_until([&] { return ready == 4; }, now() + 30s));

  agent.signal(SIGSTOP);
  checked("waitpid", ::waitpid(agent.pid(), nullptr, WUNTRACED));
  // The kernel begins to stamp packets a moment after it is asked to.
  std::this_thread::sleep_for(200ms);
  const std::string_view line = "-\t1\t9000000\tdocument\tGET\t200\t100\tmax-age=9\thttp://a.test/a\n";
  const auto to = plan.listen.to_sockaddr();
  checked("sendto", ::sendto(bind_udp({"127.0.0.1", 0}).get(), line.data(), line.size(), 0,
                             reinterpret_cast<const sockaddr*>(&to), sizeof to));
  std::this_thread::sleep_for(200ms);
  agent.signal(SIGCONT);

  ASSERT_TRUE(loop.run_until([&] { return !transfers.empty(); }, now() + 30s));
  EXPECT_EQ(transfers[0].url, "http://a.test/b");
  EXPECT_GE(transfers[0].sent - transfers[0].planned, 100ms);
}

}  // namespace
}  // namespace prefetchlab::agent
