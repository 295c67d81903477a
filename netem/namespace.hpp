#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "base/descriptor.hpp"

namespace prefetchlab::netem {

/// An unnamed network namespace with only a loopback interface. It lasts while this object or a process
/// inside it does. It belongs to a user namespace in which the caller is root, so root and an ordinary
/// user take the same path, and neither can touch the host's network from inside.
class NetworkNamespace {
 public:
  /// Makes one under a new user namespace. The error says what to do where that is forbidden.
  static NetworkNamespace create();
  /// Makes another under the same user namespace, so that the two can be joined.
  NetworkNamespace create_sibling() const;

  /// Moves the calling process inside for good. It is for a child, between fork and exec.
  void enter() const;
  /// Runs a function in a short-lived child inside. An exception from it is thrown again here.
  void run(const std::function<void()>& action) const;
  /// The same for a function that opens a descriptor. A socket stays in the namespace that it was made in.
  Descriptor open(const std::function<Descriptor()>& action) const;
  /// Runs commands of iproute2's `ip` inside, and returns what they print. A command may name `peer`
  /// by its path().
  std::string ip(const std::vector<std::string>& commands, const NetworkNamespace* peer = nullptr) const;
  std::string path() const { return network_.path(); }
  /// Lets the program that this process is about to run open it by its path().
  void keep_over_exec() const;

 private:
  NetworkNamespace(std::shared_ptr<Descriptor> user, Descriptor network);

  std::shared_ptr<Descriptor> user_;
  Descriptor network_;
};

/// Runs commands of iproute2's `ip` or `tc`, after `prepare`, and returns what they print.
std::string run_batch(const std::string& program, const std::vector<std::string>& commands,
                      const std::function<void()>& prepare = {});

}  // namespace prefetchlab::netem
