#pragma once

#include <netinet/in.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "base/descriptor.hpp"

namespace prefetchlab::inline base {

/// An IPv4 address and a port.
struct Endpoint {
  std::string address;
  std::uint16_t port = 0;

  /// Reads `ADDR:PORT`. An empty address and `localhost` mean 127.0.0.1; no other name is looked up.
  static Endpoint parse(std::string_view text);
  /// Reads `HOST:PORT`, the place of a server that the user runs. A name is looked up once.
  static Endpoint look_up(std::string_view text);
  static Endpoint of(const sockaddr_in& address);
  std::string text() const;
  sockaddr_in to_sockaddr() const;

  void serialize(auto& archive) { archive(address, port); }
};

// Sockets made here do not block and are closed on exec, except where it says otherwise.

Descriptor listen_tcp(const Endpoint& endpoint);
Descriptor bind_udp(const Endpoint& endpoint);
/// Sends nothing, but chooses the source address.
Descriptor connect_udp(const Endpoint& endpoint);
/// Starts to connect. The socket becomes writable when that has succeeded or failed.
Descriptor connect_tcp(const Endpoint& endpoint);
/// The same on a socket that the caller has made. Returns the errno if that has failed at once, and else 0.
int begin_connecting(const Descriptor& socket, const sockaddr_in& to);
/// The errno of a finished attempt to connect; 0 for success.
int socket_error(const Descriptor& socket);
Endpoint local_endpoint(const Descriptor& socket);
/// Two connected local stream sockets, which block.
std::pair<Descriptor, Descriptor> socket_pair();
void set_socket_option(const Descriptor& socket, int level, int option, int value);

/// Lifts the soft limit on open descriptors to the hard one, and returns it.
std::uint64_t raise_descriptor_limit();

}  // namespace prefetchlab::inline base
