#pragma once

#include <string>
#include <string_view>

#include "trace/input/json_leaves.hpp"

namespace prefetchlab::trace {

/// Takes off what syslog, the journal, containers, log shippers and grep put around the line that a server
/// wrote.
class EnvelopeOpener {
 public:
  struct Content {
    /// The whole line, if nothing is around it. It lasts until the next call.
    std::string_view text;
    /// Whether the line came by a channel that carries other messages too.
    bool among_messages = false;
  };

  Content open(std::string_view line);

 private:
  JsonLeaves json_;
  std::string plain_;
  std::string inner_;
};

/// What follows a short tag like `web1 `, `[prod] ` or `nginx.access|`, or the whole line if it begins with
/// none. Only a format can tell whether such a word is its own.
std::string_view without_tag(std::string_view line);

/// Whether a line has the shape of the error log or notices of a common server.
bool is_server_message(std::string_view line);

}  // namespace prefetchlab::trace
