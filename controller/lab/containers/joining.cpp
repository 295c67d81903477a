#include "controller/lab/containers/joining.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include "base/files.hpp"
#include "base/json.hpp"
#include "base/socket.hpp"
#include "base/text.hpp"

namespace prefetchlab::controller {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Attachment, address, mask)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Greeting, token, build, service, hostname, attachments, machine)

std::string Greeting::line() const { return nlohmann::json(*this).dump(); }

std::optional<Greeting> Greeting::parse(std::string_view line) {
  try {
    return nlohmann::json::parse(line).get<Greeting>();
  } catch (const nlohmann::json::exception&) {
    return std::nullopt;
  }
}

const std::string& own_build() {
  static const auto hash = sha256_of_file("/proc/self/exe");
  return hash;
}

std::string read_token(const std::string& path) {
  const auto text = read_file(path);
  const auto token = trim(text);
  if (token.size() < 16 || token.size() > 256 || printable(token) != token) {
    throw InputError(
        "{}: a token is 16 to 256 characters on one line; make one with 'head -c 24 /dev/urandom | base64'",
        path);
  }
  return std::string(token);
}

std::string address_text(std::uint32_t address) {
  return Endpoint::of({.sin_addr = {htonl(address)}}).address;
}

void tune_connection(const Descriptor& socket) {
  set_socket_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  set_socket_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
  for (const int option : {TCP_KEEPIDLE, TCP_KEEPINTVL, TCP_KEEPCNT})
    set_socket_option(socket, IPPROTO_TCP, option, 4);
  // Those probes go only while nothing waits to be acknowledged.
  set_socket_option(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, 20'000);
}

bool send_line(const Descriptor& socket, const std::string& line) {
  const auto bytes = line + '\n';
  return ::send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL) == std::ssize(bytes);
}

bool FirstLine::read(const Descriptor& socket) {
  constexpr std::size_t longest = 2048;
  while (text_.size() < longest) {
    char next = 0;
    const auto count = ::read(socket.get(), &next, 1);
    if (count < 0 && errno == EAGAIN) return true;
    if (count <= 0 || is_whole_) return false;
    is_whole_ = next == '\n';
    if (is_whole_) return true;
    text_ += next;
  }
  return false;
}

}  // namespace prefetchlab::controller
