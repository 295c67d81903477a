#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "wire/role.hpp"

namespace prefetchlab::netem {

/// One end of a VXLAN tunnel. Between containers, it is what a veth pair is between namespaces.
struct Tunnel {
  std::string interface;
  /// The same at both ends.
  unsigned number = 0;
  /// The other end's container. Without one, it answers whichever containers send to it.
  std::string remote;
  /// Empty for any.
  std::string hardware_address;

  void serialize(auto& archive) { archive(interface, number, remote, hardware_address); }
};

struct TunnelsPlan {
  static constexpr auto name = "tunnels plan";
  std::vector<Tunnel> tunnels;
  /// For `ip`, once the tunnels are there.
  std::vector<std::string> commands;
  /// Whether the container has to pass on packets that are not its own. If not, it must not.
  bool forwards = false;

  void serialize(auto& archive) { archive(tunnels, commands, forwards); }
};

/// Is answered with a Reading.
struct TakeReading {
  static constexpr auto name = "take reading";
  void serialize(auto&) {}
};

struct Reading {
  static constexpr auto name = "reading";
  /// By the container's own clock.
  Instant time;
  /// Frames, through all of its tunnels.
  std::int64_t sent = 0;
  std::int64_t received = 0;
  /// By its calendar, at the same moment.
  TraceTime date;

  void serialize(auto& archive) { archive(time, sent, received, date); }
};

/// Gives a container its part of an arm's network, in place of the last arm's.
void run_tunnels_role(wire::RoleSession& session);

}  // namespace prefetchlab::netem
