#include "base/child_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <boost/process/args.hpp>
#include <boost/process/child.hpp>
#include <boost/process/exe.hpp>
#include <boost/process/extend.hpp>
#include <csignal>
#include <cstring>
#include <filesystem>

#include "base/files.hpp"
#include "base/text.hpp"

namespace prefetchlab::inline base {
namespace {

namespace process = boost::process;

/// Runs between fork and exec.
void set_up_child(const Launch& launch, pid_t parent) {
  checked("setpgid", ::setpgid(0, 0));
  for (const int ignored : {SIGPIPE, SIGXFSZ}) std::signal(ignored, SIG_DFL);
  const Descriptor null("open /dev/null", ::open("/dev/null", O_RDWR | O_CLOEXEC));
  int stream = 0;
  for (const int fd : {launch.input, launch.output, launch.errors}) {
    checked("dup2", ::dup2(fd >= 0 ? fd : null.get(), stream++));
  }
  if (launch.prepare) launch.prepare();
  // A change of credentials clears this, so it comes after `prepare`.
  checked("prctl", ::prctl(PR_SET_PDEATHSIG, SIGKILL));
  if (::getppid() != parent) ::_exit(1);
}

Descriptor memory_file() { return {"memfd_create", ::memfd_create("output", MFD_CLOEXEC)}; }

}  // namespace

ChildProcess::ChildProcess(const Launch& launch) {
  const auto& name = launch.arguments.at(0);
  const auto program = contains(name, "/") ? name : required_program(name);
  const pid_t parent = ::getpid();
  const auto set_up = [&](auto& executor) {
    try {
      set_up_child(launch, parent);
    } catch (const std::exception& error) {
      executor.set_error(std::make_error_code(std::errc::operation_canceled), error.what());
      ::_exit(1);
    }
  };
  try {
    process::child child(process::exe = program,
                         process::args = std::vector(launch.arguments.begin() + 1, launch.arguments.end()),
                         process::extend::on_exec_setup = set_up);
    pid_ = child.id();
    child.detach();
  } catch (const process::process_error& error) {
    throw Error("start {}: {}", name, error.what());
  }
  pidfd_ = Descriptor("pidfd_open", static_cast<int>(::syscall(SYS_pidfd_open, pid_, 0)));
}

ChildProcess::~ChildProcess() {
  signal(SIGKILL);
  wait(5s);
}

void ChildProcess::signal(int number) const {
  if (!status_) ::kill(-pid_, number);
}

std::optional<int> ChildProcess::wait(Duration timeout) {
  const auto deadline = now() + timeout;
  while (!status_) {
    int status = 0;
    if (::waitpid(pid_, &status, WNOHANG) == pid_) {
      status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
      break;
    }
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - now());
    if (left <= 0ms) break;
    pollfd ended{.fd = pidfd_.get(), .events = POLLIN};
    ::poll(&ended, 1, static_cast<int>(left.count()));
  }
  return status_;
}

std::string own_program() { return std::filesystem::read_symlink("/proc/self/exe"); }

std::string describe_status(int status) {
  if (status <= 128) return fmt::format("exited with status {}", status);
  return fmt::format("was killed by signal {} ({})", status - 128, ::strsignal(status - 128));
}

ProgramResult run_program(Launch launch, Duration timeout) {
  const auto output = memory_file();
  const auto errors = memory_file();
  launch.output = output.get();
  launch.errors = errors.get();
  ChildProcess child(launch);
  const auto status = child.wait(timeout);
  if (!status) throw Error("{} did not finish in {} s", launch.arguments[0], to_seconds(timeout));
  return {*status, read_file(output.path()), read_file(errors.path())};
}

std::string required_program(const std::string& name) {
  if (auto program = find_program(name)) return *program;
  throw Error("{} is not installed; 'prefetchlab doctor' names what to install", name);
}

std::optional<std::string> find_program(const std::string& name) {
  const char* path = std::getenv("PATH");
  const auto folders = fmt::format("{}:/usr/sbin:/sbin:/usr/bin", path == nullptr ? "" : path);
  for (const auto folder : split(folders, ':')) {
    auto candidate = Path(folder) / name;
    if (folder.starts_with('/') && ::access(candidate.c_str(), X_OK) == 0 && !is_directory(candidate)) {
      return candidate;
    }
  }
  return std::nullopt;
}

}  // namespace prefetchlab::inline base
