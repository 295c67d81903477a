#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/descriptor.hpp"
#include "base/time.hpp"

namespace prefetchlab::inline base {

/// How to start a program.
struct Launch {
  std::vector<std::string> arguments;
  /// Descriptors for standard input, output and error. Without one, a stream is /dev/null.
  int input = -1;
  int output = -1;
  int errors = -1;
  /// Runs in the child just before exec, for instance to enter a namespace. It may throw.
  std::function<void()> prepare;
};

/// A child in a process group of its own, so that Ctrl-C reaches only its parent. It is killed when this
/// object goes, and when the parent dies.
class ChildProcess {
 public:
  explicit ChildProcess(const Launch& launch);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess();

  pid_t pid() const { return pid_; }
  /// Becomes readable when the child has ended.
  int ended_fd() const { return pidfd_.get(); }
  /// Sends it to the child's whole process group.
  void signal(int number) const;
  /// The exit status, or 128 plus the signal that ended it; nothing if it runs past the timeout.
  std::optional<int> wait(Duration timeout);

 private:
  pid_t pid_ = -1;
  Descriptor pidfd_;
  std::optional<int> status_;
};

/// "exited with status 1" or "was killed by signal 9 (Killed)".
std::string describe_status(int status);

struct ProgramResult {
  int status = 0;
  std::string output;
  std::string errors;
};

/// Runs a program to its end and collects what it prints. Running past the timeout is an error.
ProgramResult run_program(Launch launch, Duration timeout = 30s);

/// Looks on PATH and in the sbin folders, which an ordinary user's PATH lacks.
std::optional<std::string> find_program(const std::string& name);
std::string required_program(const std::string& name);

/// The path of this program.
std::string own_program();

}  // namespace prefetchlab::inline base
