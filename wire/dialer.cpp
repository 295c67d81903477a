#include "wire/dialer.hpp"

#include <netinet/tcp.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "trace/url.hpp"

namespace prefetchlab::wire {

namespace {

/// In the host's byte order.
in_addr_t source_address(const Routes& routes, const sockaddr_in& proxy, ClientId client) {
  if (!routes.first_source.empty()) {
    return ntohl(Endpoint{routes.first_source}.to_sockaddr().sin_addr.s_addr) + client;
  }
  // One address has 28,000 ports, and connect() slows to milliseconds once half are taken. Loopback has
  // addresses to spare.
  constexpr ClientId clients_an_address = 1000;
  const bool spreads = client >= clients_an_address && ntohl(proxy.sin_addr.s_addr) == INADDR_LOOPBACK;
  return spreads ? INADDR_LOOPBACK + client / clients_an_address : INADDR_ANY;
}

}  // namespace

sockaddr_in Dialer::destination(const LabRequest& request) const {
  if (routes_ == nullptr || routes_->other_addresses.empty()) return proxy_;
  const auto other = routes_->other_addresses.find(std::string(trace::split_url(request.url).host));
  if (other == routes_->other_addresses.end()) return proxy_;
  return Endpoint{other->second, ntohs(proxy_.sin_port)}.to_sockaddr();
}

Descriptor Dialer::open(const LabRequest& request) const {
  const int fd = ::socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) check_for_shortage(errno);
  Descriptor socket("open a socket", fd);
  set_socket_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  const auto address = routes_ == nullptr ? INADDR_ANY : source_address(*routes_, proxy_, request.client);
  if (address == INADDR_ANY) return socket;

  const sockaddr_in source{.sin_family = AF_INET, .sin_addr = {htonl(address)}};
  // A port that bind() chose could serve no other destination.
  set_socket_option(socket, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, 1);
  checked("give a client its address", ::bind(fd, reinterpret_cast<const sockaddr*>(&source), sizeof source));
  return socket;
}

Descriptor Dialer::connect(const LabRequest& request) const {
  auto socket = open(request);
  check_for_shortage(begin_connecting(socket, destination(request)));
  return socket;
}

void Dialer::check_for_shortage(int error) {
  if (error == EMFILE) {
    rlimit limit{};
    checked("getrlimit", ::getrlimit(RLIMIT_NOFILE, &limit));
    throw Error(
        "out of file descriptors: a process may have {}, and each connection takes one; raise the limit "
        "(ulimit -Hn), lower --speed, or give a run more --workers",
        limit.rlim_cur);
  }
  if (error == ENFILE)
    throw Error("the machine is out of file descriptors; raise fs.file-max, or lower --speed");
  if (error == EADDRNOTAVAIL) {
    throw Error(
        "out of local ports: all of net.ipv4.ip_local_port_range is taken by connections that are open or "
        "were just closed; lower --speed");
  }
}

}  // namespace prefetchlab::wire
