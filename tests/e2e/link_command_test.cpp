#include <gmock/gmock.h>

#include <csignal>

#include "base/text.hpp"
#include "tests/e2e/link_support.hpp"
#include "tests/support/background.hpp"
#include "tests/support/needs.hpp"

namespace prefetchlab {
namespace {

using testing::HasSubstr;

// Says its port, echoes datagrams, and tells how many bytes each connection brought, which it then echoes.
constexpr auto link_echo_server = R"(
import socket, sys, threading
tcp = socket.create_server(("127.0.0.1", 0))
udp = socket.socket(type=socket.SOCK_DGRAM)
udp.bind(tcp.getsockname())
def echo():
    while True:
        udp.sendto(*udp.recvfrom(2000))
threading.Thread(target=echo, daemon=True).start()
print("port", tcp.getsockname()[1], file=sys.stderr, flush=True)
while True:
    with tcp.accept()[0] as connection:
        data = connection.makefile("rb").read()
        print("received", len(data), file=sys.stderr, flush=True)
        connection.sendall(data)
)";

class LinkCommand : public testing::Test {
 protected:
  void SetUp() override {
    NEEDS(missing_link_lab());
    NEEDS(missing_program("python3"));
    server_.emplace(std::vector<std::string>{"python3", "-c", link_echo_server});
    port_ = server_->await_line("port ");
  }

  /// Runs Python behind a link, with the echo server's address in `far`.
  ProgramResult behind(const std::string& link, const std::string& code, const std::string& seed = "1") {
    const auto start =
        fmt::format("import os, socket, time\nfar = (os.environ['PREFETCHLAB_FAR_ADDRESS'], {})\n", port_);
    return run_prefetchlab(
        {"link", "--wan", link, "--seed", seed, "--port", port_, "--", "python3", "-c", start + code});
  }

  std::optional<Background> server_;
  std::string port_;
};

TEST_F(LinkCommand, ACommandCanStartAServerOnTheFarSide) {
  const auto result = behind("rtt=100ms", R"py(
import subprocess
serve = "import socket; s = socket.create_server(('', 7)); print(flush=True); s.accept()[0].sendall(b'far')"
server = subprocess.Popen(["nsenter", "--net=" + os.environ["PREFETCHLAB_FAR_NAMESPACE"], "python3", "-c", serve],
                          stdout=subprocess.PIPE, close_fds=False)
server.stdout.readline()
start = time.monotonic()
print(socket.create_connection((far[0], 7)).recv(3).decode(), time.monotonic() - start >= 0.2)
server.wait())py");
  EXPECT_EQ(result.output, "far True\n") << result.errors;
}

TEST_F(LinkCommand, PassesOnStreamsFlagsAndTheExitStatus) {
  const auto result = run_program(
      {.arguments = {"sh", "-c",
                     R"(echo in | "$0" link -- sh -c 'cat; echo "$@" >&2; exit 42' sh --help --wan)",
                     program_path()}});
  EXPECT_EQ(result.status, 42);
  EXPECT_EQ(result.output, "in\n");
  EXPECT_THAT(result.errors, HasSubstr("\n--help --wan\n"));
}

TEST_F(LinkCommand, PassesOnAnInterrupt) {
  Background link({program_path(), "link", "--", "sh", "-c",
                   "trap 'kill $!; exit 7' INT; sleep 60 & echo ready >&2; wait"});
  link.await_line("ready");
  ::kill(link.process().pid(), SIGINT);
  EXPECT_EQ(link.await_end(), 7);
}

TEST_F(LinkCommand, TheCommandReadsTheTerminalAndGetsOneCtrlC) {
  const auto* const command = R"(
import signal, time
heard = []
signal.signal(signal.SIGINT, lambda *_: heard.append(1))
print(input().upper(), flush=True)
while not heard:
    time.sleep(0.01)
time.sleep(0.3)
raise SystemExit(10 + len(heard)))";
  const auto* const user = R"(
import os, pty, sys
pid, terminal = pty.fork()
if pid == 0:
    os.execv(sys.argv[1], sys.argv[1:])
os.write(terminal, b"typed\n")
seen = b""
while b"TYPED" not in seen:
    seen += os.read(terminal, 1000)
os.write(terminal, b"\x03")
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])))";
  EXPECT_EQ(run_program({.arguments = {"python3", "-c", user, program_path(), "link", "--", "python3", "-c",
                                       command}})
                .status,
            11);
}

TEST_F(LinkCommand, ALocalPortAnswersOnTheFarSideAtEachWaysRate) {
  const auto result = behind("rtt=50ms,up=8mbit,down=4mbit", R"(
data = os.urandom(250000)
start = time.monotonic()
connection = socket.create_connection(far)
connection.sendall(data)
connection.shutdown(socket.SHUT_WR)
assert connection.makefile("rb").read() == data
print(time.monotonic() - start))");
  ASSERT_EQ(result.status, 0) << result.errors;
  // Two megabits each way, and two round trips.
  EXPECT_GT(std::stod(result.output), 0.25 + 0.5 + 0.1);
}

TEST_F(LinkCommand, WhatTheCommandSentLastStillArrives) {
  EXPECT_EQ(behind("rtt=300ms", "socket.create_connection(far).sendall(bytes(10000))").status, 0);
  EXPECT_EQ(server_->await_line("received "), "10000");
}

TEST_F(LinkCommand, TheSeedDecidesWhichDatagramsAreLost) {
  // The last question, repeated until it is answered, comes after all others both ways.
  const auto* const code = R"(
udp = socket.socket(type=socket.SOCK_DGRAM)
udp.settimeout(0.2)
for number in range(100):
    udp.sendto(b"%d" % number, far)
while True:
    try:
        if (answer := udp.recv(10)) == b"end":
            break
        print(answer)
    except TimeoutError:
        udp.sendto(b"end", far))";
  const auto answers = [&](const char* seed) { return behind("rtt=2ms,loss=20%", code, seed).output; };
  const auto first = answers("1");
  // 100 * 0.8 * 0.8, within four standard deviations.
  EXPECT_NEAR(std::ranges::count(first, '\n'), 64, 19);
  EXPECT_EQ(answers("1"), first);
  const auto second = answers("2");
  EXPECT_NE(second, "");
  EXPECT_NE(second, first);
}

TEST_F(LinkCommand, APortWithoutAServerResetsAndWarns) {
  server_.reset();
  const auto result = behind("rtt=2ms", "socket.create_connection(far).recv(1)");
  EXPECT_THAT(result.errors, HasSubstr("ConnectionResetError"));
  EXPECT_THAT(result.errors, HasSubstr("nothing listens on 127.0.0.1:" + port_));
}

TEST(LinkUsage, ErrorsNameThePlace) {
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"link", "--wan", "dsl"}, "needs a COMMAND"},
      {{"link", "--port", "0", "--", "true"}, "--port: "},
      {{"link", "--wan", "rtt=fast", "--", "true"}, "--wan: rtt: "},
      {{"link", "--", "no-such-program"}, "'no-such-program' is not a program"},
      {{"dummynet", "--proxy-address=192.0.2.1"}, "needs --origin-address"},
      {{"dummynet", "--proxy-address=192.0.2.1", "--origin-address=192.0.2.1"},
       "--origin-address: is the proxy's"},
      {{"dummynet", "--proxy-address=192.0.2.1", "--origin-address=192.0.2.2", "--wan=4g"},
       "--wan: DummyNet has no"}};
  for (const auto& [arguments, message] : cases) {
    const auto result = run_prefetchlab(arguments);
    EXPECT_EQ(result.status, 2) << message;
    EXPECT_THAT(result.errors, HasSubstr(message));
  }
}

}  // namespace
}  // namespace prefetchlab
