#pragma once

#include <string>
#include <vector>

#include "base/child_process.hpp"
#include "base/event_loop.hpp"
#include "netem/lab_network.hpp"

namespace prefetchlab::controller {

/// A user's command on the near side of a link, with this process's standard streams and terminal. From now
/// on, a signal that would end this process goes to the command.
class Foreground {
 public:
  Foreground(EventLoop& loop, const std::vector<std::string>& arguments, const netem::LabNetwork& network);
  ~Foreground();

  /// Runs the loop meanwhile. Returns the exit status, or 128 plus the signal that ended the command.
  int await_end();
  bool was_interrupted() const { return interrupted_; }

 private:
  void take_signal();
  void send(int signal);

  EventLoop& loop_;
  bool shares_terminal_;
  bool interrupted_ = false;
  Descriptor signals_;
  ChildProcess process_;
  Watch signalled_;
};

}  // namespace prefetchlab::controller
