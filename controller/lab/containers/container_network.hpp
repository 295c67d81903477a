#pragma once

#include <list>

#include "controller/lab/containers/containers.hpp"
#include "controller/lab/containers/readings.hpp"
#include "controller/lab/role_process.hpp"

namespace prefetchlab::controller {

/// One arm's network across containers. It has LabNetwork's shape, addresses and TCP, with tunnels in place
/// of veth pairs. All but check() and checks() run the loop, so they are not for a callback.
class ContainerNetwork {
 public:
  /// The origin gets an address for each of `origins`.
  ContainerNetwork(EventLoop& loop, ContainerSet& containers, const experiment::ArmSetup& setup,
                   std::size_t origins);

  LabLayout layout() const;
  /// Before the window, which sets the containers' clock offsets, and again after it.
  void measure();
  /// Throws if a container has gone.
  void check();
  /// After the second measurement.
  std::vector<results::Check> checks() const;

 private:
  struct Member {
    Member(EventLoop& loop, Container& own, const std::string& label)
        : container(own), role(loop, "tunnels", label, own) {}

    Container& container;
    RoleProcess role;
  };

  void add(Container& container, const std::string& name, const netem::TunnelsPlan& plan);
  void record_clocks();

  EventLoop& loop_;
  ContainerSet& containers_;
  const experiment::ArmSetup& setup_;
  std::list<Member> members_;
  /// One for each member.
  std::vector<ContainerReadings> readings_;
  TimedReading latest_;
};

}  // namespace prefetchlab::controller
