#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/socket.hpp"
#include "tests/support/background.hpp"
#include "tests/support/run_folder.hpp"

/// Servers on loopback, as a user runs them. No proxy here can reach anything but the test's own servers.
namespace prefetchlab::own_proxy {

/// A regular expression. Squid has the second form since version 6.
inline constexpr auto header_of_hit = "X-Cache: HIT|Cache-Status: [^;]*;hit";

/// Throws if the condition does not come to hold.
void await(const std::string& what, const std::function<bool()>& condition);

bool accepts_connections(const Endpoint& endpoint);

/// A server, which gets the time to clean up when this object goes.
class Daemon : public Background {
 public:
  using Background::Background;
  ~Daemon() { stop(); }

  /// Waits for a line with `mark`, and reads the address that follows it.
  Endpoint endpoint_after(const std::string& mark);
  /// Returns its exit status.
  std::optional<int> stop();
};

/// `agent`, with its metrics. A series is named without the common prefix.
class Agent : public Daemon {
 public:
  explicit Agent(std::vector<std::string> flags);

  std::string metrics_page() const;
  double metric(const std::string& series) const;
  void await_metric(const std::string& series, double value) const;

 private:
  Endpoint metrics_ = endpoint_after("Metrics: http://");
};

/// `shadow serve`, for a log.
struct ShadowServer {
  explicit ShadowServer(const std::string& log);

  Scratch scratch;
  std::optional<Daemon> daemon;
  Endpoint endpoint;
};

/// A caching nginx or Squid in front of one origin, with its usual log.
class UsersProxy {
 public:
  /// `more` is lines for Squid's configuration, or for nginx's location.
  UsersProxy(std::string program, const Endpoint& origin, const std::string& more = "");

  /// With an empty cache, and on the same port each time.
  void start();
  void stop() { daemon_.reset(); }
  void reopen_log();

  /// Asks for a URL from an address on loopback, and gives the answer's headers.
  std::string get(const std::string& url, const std::string& source = "127.0.0.1") const;
  std::string log() const { return scratch_.path("access.log"); }

  const Endpoint endpoint = local_endpoint(listen_tcp({"127.0.0.1", 0}));

 private:
  std::string program_;
  Scratch scratch_;
  std::optional<Daemon> daemon_;
};

}  // namespace prefetchlab::own_proxy
