#include "controller/commands/link_foreground.hpp"

#include <fcntl.h>
#include <sys/signalfd.h>

#include <csignal>

namespace prefetchlab::controller {
namespace {

bool has_terminal() {
  const int fd = ::open("/dev/tty", O_RDONLY | O_CLOEXEC);
  return fd >= 0 && ::close(fd) == 0;
}

sigset_t ending_signals() {
  sigset_t set;
  ::sigemptyset(&set);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) ::sigaddset(&set, signal);
  return set;
}

/// Unlike Interrupts, it tells who sent a signal.
Descriptor divert_ending_signals() {
  const auto set = ending_signals();
  checked("block signals", ::sigprocmask(SIG_BLOCK, &set, nullptr));
  return {"signalfd", ::signalfd(-1, &set, SFD_CLOEXEC)};
}

}  // namespace

Foreground::Foreground(EventLoop& loop, const std::vector<std::string>& arguments,
                       const netem::LabNetwork& network)
    : loop_(loop),
      shares_terminal_(has_terminal()),
      signals_(divert_ending_signals()),
      process_({.arguments = arguments,
                .input = STDIN_FILENO,
                .output = STDOUT_FILENO,
                .errors = STDERR_FILENO,
                .prepare =
                    [&, group = ::getpgrp()] {
                      // In a group of its own, it would be stopped for reading the terminal.
                      if (shares_terminal_) checked("setpgid", ::setpgid(0, group));
                      const auto set = ending_signals();
                      checked("unblock signals", ::sigprocmask(SIG_UNBLOCK, &set, nullptr));
                      network.near.enter();
                      network.far.keep_over_exec();
                    }}),
      signalled_(loop, signals_.get(), Watch::readable, [this] { take_signal(); }) {
  signalled_.start();
}

Foreground::~Foreground() { send(SIGKILL); }

int Foreground::await_end() {
  bool ended = false;
  Watch end(loop_, process_.ended_fd(), Watch::readable, [&] { ended = true; });
  end.start();
  loop_.run_until([&] { return ended; });
  const auto status = process_.wait(5s);
  if (!status) throw Error("the command ended without a status");
  return *status;
}

void Foreground::take_signal() {
  signalfd_siginfo signal{};
  checked("read a signal", ::read(signals_.get(), &signal, sizeof signal));
  interrupted_ = true;
  // The terminal has sent its Ctrl-C to the command too.
  if (!shares_terminal_ || signal.ssi_code != SI_KERNEL) send(static_cast<int>(signal.ssi_signo));
}

void Foreground::send(int signal) {
  if (!shares_terminal_) return process_.signal(signal);
  if (!process_.wait(0s)) ::kill(process_.pid(), signal);
}

}  // namespace prefetchlab::controller
