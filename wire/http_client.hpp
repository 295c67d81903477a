#pragma once

#include <functional>
#include <memory>

#include "base/event_loop.hpp"
#include "cache/prefetch.hpp"
#include "wire/dialer.hpp"
#include "wire/tls.hpp"
#include "wire/transfer.hpp"

namespace prefetchlab::wire {

class Transport;

/// What speaks HTTP for an HttpClient. Both send the same bytes, and judge answers alike.
enum class HttpEngine : std::uint8_t { lean, curl };

struct HttpSettings {
  HttpEngine engine = HttpEngine::lean;
  /// They outlive the client.
  const Routes* routes = nullptr;
  /// A transfer that makes no progress for this long has failed.
  Duration stall_limit = 60s;
  /// Both are set for TLS, and outlive the client.
  const TlsContext* tls = nullptr;
  TlsSessions* sessions = nullptr;
  /// Whether a request that waits for a new connection takes another that is free sooner. libcurl cannot.
  bool binds_late = false;
};

/// One client of a proxy, with keep-alive connections of its own. It sends each request at once, opening a
/// connection if none is free, and checks each answer. It talks to that proxy alone, whatever the
/// environment says.
///
/// What the network or the proxy does wrong is the fault of a transfer. A lack of descriptors or ports is
/// the sender's own, so it is an Error, from send() or from the loop.
class HttpClient {
 public:
  using Done = std::function<void(Transfer)>;

  /// The times of transfers count from `epoch`.
  HttpClient(EventLoop& loop, const Endpoint& proxy, Instant epoch, const HttpSettings& settings = {});
  ~HttpClient();

  /// `done` runs later, from the loop. It may send again, but not destroy the client.
  void send(LabRequest request, Done done, Milestones milestones = {});
  /// Stops reading an answer, so that TCP holds the rest of it back, or goes on with it.
  void pause(RequestId id, bool paused);
  std::size_t under_way() const;
  /// When the last transfer ended.
  Instant last_end() const { return last_end_; }

 private:
  void end_stalled_calls();

  EventLoop& loop_;
  Instant epoch_;
  Instant last_end_;
  Duration stall_limit_;
  std::unique_ptr<Transport> transport_;
  /// One timer for all calls, which is not moved as they come and go.
  Timer stall_check_;
  bool checks_stalls_ = false;
};

/// Sends `request` for a prefetch, and adds to its transfer what the records need of that.
void send_prefetch(HttpClient& http, const cache::Prefetch& prefetch, const Timeline& timeline,
                   LabRequest request, HttpClient::Done done, Milestones milestones = {});

}  // namespace prefetchlab::wire
