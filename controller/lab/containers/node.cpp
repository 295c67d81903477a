#include "controller/lab/containers/node.hpp"

#include <ifaddrs.h>
#include <net/if.h>

#include <array>
#include <cstdlib>
#include <cstring>
#include <list>

#include "base/files.hpp"
#include "base/messages.hpp"
#include "base/socket.hpp"
#include "base/text.hpp"
#include "controller/lab/containers/joining.hpp"
#include "controller/lab/role_process.hpp"

namespace prefetchlab::controller {
namespace {

/// The image's health check looks at its age.
constexpr auto heartbeat_file = "/tmp/heartbeat";
constexpr auto no_run = "the controller has no run under way";

void refuse_a_route_out() {
  const auto routes = netem::run_batch("ip", {"route show default"});
  if (routes.empty()) return;
  throw InputError("a node runs only in the lab's sealed containers, and here there is the route {}",
                   in_quotes(trim(routes)));
}

std::vector<Attachment> own_attachments() {
  ifaddrs* first = nullptr;
  checked("list the interfaces", ::getifaddrs(&first));
  const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> owner(first, &::freeifaddrs);
  const auto number = [](const sockaddr* address) {
    return ntohl(reinterpret_cast<const sockaddr_in*>(address)->sin_addr.s_addr);
  };
  std::vector<Attachment> attachments;
  for (const auto* one = first; one != nullptr; one = one->ifa_next) {
    if (one->ifa_addr == nullptr || one->ifa_addr->sa_family != AF_INET ||
        (one->ifa_flags & IFF_LOOPBACK) != 0)
      continue;
    // A tunnel's address stands alone, in no network.
    if (number(one->ifa_netmask) != ~0U)
      attachments.push_back({number(one->ifa_addr), number(one->ifa_netmask)});
  }
  return attachments;
}

std::string own_hostname() {
  std::array<char, 256> name{};
  checked("gethostname", ::gethostname(name.data(), name.size() - 1));
  return name.data();
}

class ContainerNode {
 public:
  explicit ContainerNode(std::string service)
      : service_(std::move(service)), heart_(loop_, 1s, [this] { beat(); }) {
    beat();
  }

  [[noreturn]] void run() {
    for (std::string last_trouble;;) {
      try {
        take_role();
        last_trouble.clear();
      } catch (const Error& error) {
        if (std::exchange(last_trouble, error.what()) != error.what()) say("Waiting: " + last_trouble);
        loop_.run_until([] { return false; }, now() + 500ms);
      }
    }
  }

 private:
  struct Role {
    Role(const std::string& own_kind, const Descriptor& channel)
        : kind(own_kind), process(role_launch(own_kind, channel)) {}

    std::string kind;
    ChildProcess process;
  };

  Descriptor connect() {
    Endpoint controller;
    try {
      controller = Endpoint::look_up(fmt::format("controller:{}", joining_port));
    } catch (const InputError&) {
      throw Error(no_run);
    }
    auto socket = connect_tcp(controller);
    bool ended = false;
    Watch watch(loop_, socket.get(), Watch::writable, [&] { ended = true; });
    watch.start();
    const int error = loop_.run_until([&] { return ended; }, now() + 3s) ? socket_error(socket) : ETIMEDOUT;
    if (error == ECONNREFUSED) throw Error(no_run);
    if (error != 0) throw Error("connect to the controller: {}", std::strerror(error));
    tune_connection(socket);
    return socket;
  }

  void take_role() {
    const auto socket = connect();
    const char* machine = std::getenv("PREFETCHLAB_MACHINE");
    const Greeting greeting{read_token(token_file), own_build(),       service_,
                            own_hostname(),         own_attachments(), machine != nullptr ? machine : ""};
    bool is_open = send_line(socket, greeting.line());
    FirstLine answer;
    Watch watch(loop_, socket.get(), Watch::readable, [&] { is_open = answer.read(socket); });
    watch.start();
    loop_.run_until([&] { return answer.is_whole() || !is_open; });
    if (!answer.is_whole()) throw Error(no_run);
    if (answer.text().starts_with(refusal_prefix)) throw Error("{}", printable(answer.text()));
    // Each arm begins with its tunnels, and needs the ports that the last arm's roles had.
    if (answer.text() == "tunnels") roles_.clear();
    roles_.emplace_back(answer.text(), socket);
  }

  void beat() {
    write_file(heartbeat_file, "\n");
    roles_.remove_if([](Role& role) {
      const auto status = role.process.wait(0s);
      if (status > 0) warn(fmt::format("the role {} {}", role.kind, describe_status(*status)));
      return status.has_value();
    });
  }

  std::string service_;
  EventLoop loop_;
  std::list<Role> roles_;
  Ticker heart_;
};

}  // namespace

void run_node(const std::string& service) {
  refuse_a_route_out();
  raise_descriptor_limit();
  ContainerNode(service).run();
}

}  // namespace prefetchlab::controller
