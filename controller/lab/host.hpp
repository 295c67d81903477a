#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/text.hpp"
#include "controller/lab/containers/lobby.hpp"
#include "netem/namespace.hpp"

namespace prefetchlab::controller {

/// Where a role runs: in a namespace on this machine, or in a container. That outlives this.
struct Host {
  Host(const netem::NetworkNamespace& own) : network(&own) {}
  Host(const Container& own) : container(&own) {}

  /// A role's name in errors, with its container's.
  std::string label(const std::string& role) const {
    if (container == nullptr) return role;
    const auto& machine = container->greeting.machine;
    return fmt::format("{} in the container {}{}", role, container->name,
                       machine.empty() ? "" : " on the node " + printable(machine));
  }

  const netem::NetworkNamespace* network = nullptr;
  const Container* container = nullptr;
};

/// Where an arm's roles run, and how they reach each other.
struct LabLayout {
  struct Clients {
    Host host;
    /// For Routes::first_source; empty without an access link.
    std::string first_address;
  };

  /// The workers take these in turn.
  std::vector<Clients> clients;
  Host proxy;
  Host agent;
  Host wan;
  Host origin;
  std::optional<Host> access_link;
  /// How many an access link has addresses for.
  std::size_t most_clients = 0;

  /// Where clients, and roles on its own host, reach the proxy.
  std::string proxy_address = "127.0.0.1";
  std::string proxy_address_for_agent = proxy_address;
  std::string proxy_listen_address = proxy_address;
  std::string agent_address = "127.0.0.1";
};

}  // namespace prefetchlab::controller
