#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/descriptor.hpp"

namespace prefetchlab::controller {

// A container keeps one spare connection to the controller. It sends a greeting, in one line. When the
// controller wants a role there, it answers with the role's kind, in one line. The connection is that role's
// channel from then on, and the container opens another.

inline constexpr std::uint16_t joining_port = 7000;
inline constexpr auto token_file = "/run/secrets/token";
/// Begins an answer that gives a reason, in place of a role.
inline constexpr std::string_view refusal_prefix = "refused: ";

/// A container's address on one of Docker's networks, in host order.
struct Attachment {
  std::uint32_t address = 0;
  std::uint32_t mask = 0;

  bool operator==(const Attachment&) const = default;
};

struct Greeting {
  std::string token;
  /// Messages carry no version, so both ends have to be the same build.
  std::string build;
  /// As the Compose file names it.
  std::string service;
  std::string hostname;
  std::vector<Attachment> attachments;
  /// Its node in a swarm; else empty.
  std::string machine;

  std::string line() const;
  static std::optional<Greeting> parse(std::string_view line);
};

/// The hash of this program.
const std::string& own_build();
/// A file that holds no fit token is an InputError.
std::string read_token(const std::string& path);
/// From an address in host order.
std::string address_text(std::uint32_t address);
/// Makes a connection send at once, and end if the machine at its other end has gone.
void tune_connection(const Descriptor& socket);
/// Returns whether the line was sent. It is short, and the first on its connection.
bool send_line(const Descriptor& socket, const std::string& line);

/// The first line from a socket that does not block. Nothing after it is taken.
class FirstLine {
 public:
  /// Takes what has come. Returns false if the other end has gone, or has sent too much.
  bool read(const Descriptor& socket);
  bool is_whole() const { return is_whole_; }
  const std::string& text() const { return text_; }

 private:
  std::string text_;
  bool is_whole_ = false;
};

}  // namespace prefetchlab::controller
