#pragma once

#include <map>
#include <string>

#include "base/socket.hpp"
#include "wire/lab_request.hpp"

namespace prefetchlab::wire {

/// The addresses that requests go from and to, where the links tell clients or sites apart by them.
struct Routes {
  /// Unless it is empty, a request goes from this address plus the id of its client.
  std::string first_source;
  /// By host, an address that takes the place of the proxy's.
  std::map<std::string, std::string> other_addresses;

  void serialize(auto& archive) { archive(first_source, other_addresses); }
};

/// Makes the sockets of one client.
class Dialer {
 public:
  /// Any `routes` outlive it.
  Dialer(const Endpoint& proxy, const Routes* routes) : proxy_(proxy.to_sockaddr()), routes_(routes) {}

  sockaddr_in destination(const LabRequest& request) const;
  /// A socket that has its source address, and is yet to be connected.
  Descriptor open(const LabRequest& request) const;
  /// The same, and it has begun to connect. A failure of that shows when it is used.
  Descriptor connect(const LabRequest& request) const;
  /// Throws if the errno of an attempt to connect shows that this machine, and not the peer, is to blame.
  static void check_for_shortage(int error);

 private:
  sockaddr_in proxy_;
  const Routes* routes_;
};

}  // namespace prefetchlab::wire
