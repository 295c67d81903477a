#include "netem/namespace.hpp"

#include <fcntl.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <cstring>

#include "base/child_process.hpp"
#include "base/files.hpp"
#include "base/socket.hpp"
#include "base/text.hpp"

namespace prefetchlab::netem {
namespace {

/// A forked child that has done something and now waits, so that its namespaces can be opened.
class WaitingChild {
 public:
  explicit WaitingChild(const std::function<void()>& action) {
    auto [ours, theirs] = socket_pair();
    pid_ = checked("fork", ::fork());
    if (pid_ == 0) {
      ::close(ours.get());
      act_and_wait(action, theirs);
    }
    socket_ = std::move(ours);
  }

  WaitingChild(const WaitingChild&) = delete;
  WaitingChild& operator=(const WaitingChild&) = delete;

  ~WaitingChild() {
    ::kill(pid_, SIGKILL);
    while (::waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }

  /// Throws what the action threw.
  void await() const {
    const timeval timeout{.tv_sec = 30};
    checked("setsockopt", ::setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout));
    std::array<char, 1024> reply{};
    const auto size = TEMP_FAILURE_RETRY(::read(socket_.get(), reply.data(), reply.size() - 1));
    if (size <= 0) throw Error("a child that sets up a namespace did not answer");
    if (reply[0] != '\0') throw Error("{}", reply.data());
  }

  Descriptor open_namespace(std::string_view kind) const {
    const auto path = fmt::format("/proc/{}/ns/{}", pid_, kind);
    return {"open a namespace", ::open(path.c_str(), O_RDONLY | O_CLOEXEC)};
  }

 private:
  [[noreturn]] static void act_and_wait(const std::function<void()>& action, const Descriptor& parent) {
    // The parent's handler would tell the parent's event loop a second time.
    std::signal(SIGINT, SIG_IGN);
    std::string failure;
    try {
      action();
    } catch (const std::exception& error) {
      failure = error.what();
    }
    char ignored = 0;
    const bool told = ::write(parent.get(), failure.c_str(), failure.size() + 1) > 0;
    ::_exit(told && ::read(parent.get(), &ignored, 1) == 0 ? 0 : 1);
  }

  pid_t pid_ = -1;
  Descriptor socket_;
};

/// A message of one byte, with room for one descriptor.
struct DescriptorMessage {
  char byte = 0;
  iovec part{&byte, 1};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
  msghdr header{
      .msg_iov = &part, .msg_iovlen = 1, .msg_control = control.data(), .msg_controllen = control.size()};
};

void send_descriptor(const Descriptor& socket, int fd) {
  DescriptorMessage message;
  auto* rights = CMSG_FIRSTHDR(&message.header);
  *rights = {.cmsg_len = CMSG_LEN(sizeof fd), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
  std::memcpy(CMSG_DATA(rights), &fd, sizeof fd);
  checked("send a descriptor", ::sendmsg(socket.get(), &message.header, 0));
}

Descriptor receive_descriptor(const Descriptor& socket) {
  DescriptorMessage message;
  checked("receive a descriptor", ::recvmsg(socket.get(), &message.header, MSG_DONTWAIT | MSG_CMSG_CLOEXEC));
  auto* rights = CMSG_FIRSTHDR(&message.header);
  if (rights == nullptr) throw Error("receive a descriptor: too many are open");
  int fd = -1;
  std::memcpy(&fd, CMSG_DATA(rights), sizeof fd);
  return {"receive a descriptor", fd};
}

void become_root_of_new_namespaces() {
  const auto user = ::geteuid();
  const auto group = ::getegid();
  checked("unshare", ::unshare(CLONE_NEWUSER));
  write_file("/proc/self/setgroups", "deny");
  write_file("/proc/self/uid_map", fmt::format("0 {} 1", user));
  write_file("/proc/self/gid_map", fmt::format("0 {} 1", group));
  checked("unshare", ::unshare(CLONE_NEWNET));
}

}  // namespace

NetworkNamespace::NetworkNamespace(std::shared_ptr<Descriptor> user, Descriptor network)
    : user_(std::move(user)), network_(std::move(network)) {
  ip({"link set lo up"});
}

NetworkNamespace NetworkNamespace::create() {
  const WaitingChild child(become_root_of_new_namespaces);
  try {
    child.await();
  } catch (const Error& error) {
    throw Error(
        "user namespaces are forbidden here ({}). On Ubuntu, run 'sudo sysctl "
        "kernel.apparmor_restrict_unprivileged_userns=0'; elsewhere, check the sysctls "
        "user.max_user_namespaces and kernel.unprivileged_userns_clone; start a container with "
        "'--security-opt seccomp=unconfined --security-opt apparmor=unconfined --security-opt "
        "systempaths=unconfined'. The lab under Docker "
        "Compose needs no user namespace, "
        "and neither does 'prefetchlab simulate'",
        error.what());
  }
  return {std::make_shared<Descriptor>(child.open_namespace("user")), child.open_namespace("net")};
}

NetworkNamespace NetworkNamespace::create_sibling() const {
  const WaitingChild child([&] {
    enter();
    checked("make a network namespace", ::unshare(CLONE_NEWNET));
  });
  child.await();
  return {user_, child.open_namespace("net")};
}

void NetworkNamespace::enter() const {
  checked("enter a user namespace", ::setns(user_->get(), CLONE_NEWUSER));
  checked("enter a network namespace", ::setns(network_.get(), CLONE_NEWNET));
}

void NetworkNamespace::run(const std::function<void()>& action) const {
  WaitingChild([&] {
    enter();
    action();
  }).await();
}

Descriptor NetworkNamespace::open(const std::function<Descriptor()>& action) const {
  const auto sockets = socket_pair();
  run([&] { send_descriptor(sockets.second, action().get()); });
  return receive_descriptor(sockets.first);
}

std::string NetworkNamespace::ip(const std::vector<std::string>& commands,
                                 const NetworkNamespace* peer) const {
  return run_batch("ip", commands, [&] {
    enter();
    if (peer != nullptr) peer->keep_over_exec();
  });
}

void NetworkNamespace::keep_over_exec() const { checked("fcntl", ::fcntl(network_.get(), F_SETFD, 0)); }

std::string run_batch(const std::string& program, const std::vector<std::string>& commands,
                      const std::function<void()>& prepare) {
  const Descriptor script("memfd_create", ::memfd_create("commands", MFD_CLOEXEC));
  write_file(script.path(), join(commands, "\n") + "\n");
  const auto result =
      run_program({.arguments = {program, "-batch", "-"}, .input = script.get(), .prepare = prepare});
  if (result.status != 0) throw Error("{} {}: {}", program, join(commands, "; "), trim(result.errors));
  return result.output;
}

}  // namespace prefetchlab::netem
