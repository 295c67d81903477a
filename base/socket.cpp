#include "base/socket.hpp"

#include <arpa/inet.h>
#include <netdb.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <array>
#include <memory>

#include "base/text.hpp"

namespace prefetchlab::inline base {
namespace {

Descriptor open_socket(int type) {
  return {"open a socket", ::socket(AF_INET, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)};
}

void bind_socket(const Descriptor& socket, const Endpoint& endpoint) {
  const auto address = endpoint.to_sockaddr();
  const auto operation = "listen on " + endpoint.text();
  checked(operation, ::bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address));
}

Descriptor connect_socket(int type, const Endpoint& endpoint) {
  auto socket = open_socket(type);
  const auto operation = "connect to " + endpoint.text();
  if (begin_connecting(socket, endpoint.to_sockaddr()) != 0) throw_errno(operation);
  return socket;
}

}  // namespace

Endpoint Endpoint::parse(std::string_view text) {
  auto rest = text;
  std::string address(take_until(rest, ':'));
  if (address.empty() || address == "localhost") address = "127.0.0.1";
  const auto port = to_number<std::uint16_t>(rest);
  in_addr parsed{};
  if (!port || ::inet_pton(AF_INET, address.c_str(), &parsed) != 1) {
    throw InputError("{} is not an IPv4 address and port; write it like 127.0.0.1:9464", in_quotes(text));
  }
  return {address, *port};
}

Endpoint Endpoint::look_up(std::string_view text) {
  auto rest = text;
  const std::string host(take_until(rest, ':'));
  const auto port = to_number<std::uint16_t>(rest).value_or(0);
  if (host.empty() || port == 0) throw InputError("{} is not like 127.0.0.1:3128", in_quotes(text));

  const addrinfo wanted{.ai_family = AF_INET, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = ::getaddrinfo(host.c_str(), nullptr, &wanted, &found); error != 0) {
    throw InputError("cannot look up {}: {}; give its IPv4 address", in_quotes(host), ::gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, &::freeaddrinfo);
  return {of(*reinterpret_cast<const sockaddr_in*>(found->ai_addr)).address, port};
}

Endpoint Endpoint::of(const sockaddr_in& address) {
  std::array<char, INET_ADDRSTRLEN> text{};
  return {::inet_ntop(AF_INET, &address.sin_addr, text.data(), text.size()), ntohs(address.sin_port)};
}

std::string Endpoint::text() const { return fmt::format("{}:{}", address, port); }

sockaddr_in Endpoint::to_sockaddr() const {
  sockaddr_in result{.sin_family = AF_INET, .sin_port = htons(port)};
  if (::inet_pton(AF_INET, address.c_str(), &result.sin_addr) != 1) throw Error("bad address '{}'", address);
  return result;
}

Descriptor listen_tcp(const Endpoint& endpoint) {
  auto socket = open_socket(SOCK_STREAM);
  set_socket_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  bind_socket(socket, endpoint);
  checked("listen", ::listen(socket.get(), SOMAXCONN));
  return socket;
}

Descriptor bind_udp(const Endpoint& endpoint) {
  auto socket = open_socket(SOCK_DGRAM);
  bind_socket(socket, endpoint);
  return socket;
}

int begin_connecting(const Descriptor& socket, const sockaddr_in& to) {
  const bool has_begun =
      ::connect(socket.get(), reinterpret_cast<const sockaddr*>(&to), sizeof to) == 0 || errno == EINPROGRESS;
  return has_begun ? 0 : errno;
}

Descriptor connect_udp(const Endpoint& endpoint) { return connect_socket(SOCK_DGRAM, endpoint); }

Descriptor connect_tcp(const Endpoint& endpoint) { return connect_socket(SOCK_STREAM, endpoint); }

int socket_error(const Descriptor& socket) {
  int error = 0;
  socklen_t size = sizeof error;
  checked("getsockopt", ::getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &error, &size));
  return error;
}

Endpoint local_endpoint(const Descriptor& socket) {
  sockaddr_in address{};
  socklen_t size = sizeof address;
  checked("getsockname", ::getsockname(socket.get(), reinterpret_cast<sockaddr*>(&address), &size));
  return Endpoint::of(address);
}

std::pair<Descriptor, Descriptor> socket_pair() {
  std::array<int, 2> fds{};
  checked("socketpair", ::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, fds.data()));
  return {Descriptor("socketpair", fds[0]), Descriptor("socketpair", fds[1])};
}

void set_socket_option(const Descriptor& socket, int level, int option, int value) {
  checked("setsockopt", ::setsockopt(socket.get(), level, option, &value, sizeof value));
}

std::uint64_t raise_descriptor_limit() {
  rlimit limit{};
  checked("getrlimit", ::getrlimit(RLIMIT_NOFILE, &limit));
  limit.rlim_cur = limit.rlim_max;
  checked("setrlimit", ::setrlimit(RLIMIT_NOFILE, &limit));
  return limit.rlim_cur;
}

}  // namespace prefetchlab::inline base
