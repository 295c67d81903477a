#pragma once

#include <map>
#include <memory>
#include <queue>
#include <vector>

#include "wire/http_client.hpp"

namespace prefetchlab::loadgen {

/// An HttpClient for each client that is active. One that stays quiet closes its connections, as a browser
/// does. No step looks at all clients, so their number does not delay a request.
class ClientPool {
 public:
  ClientPool(EventLoop& loop, Endpoint proxy, Instant epoch, const wire::HttpSettings& settings);

  /// Good until the loop runs again, and after that while it has a transfer under way.
  wire::HttpClient& of(ClientId client);
  /// Does now what a longer quiet would have done.
  void close_if_quiet(ClientId client);

 private:
  using Review = std::pair<Instant, ClientId>;

  std::unique_ptr<wire::HttpClient> make_client(ClientId client);
  void close_quiet_clients();

  EventLoop& loop_;
  Endpoint proxy_;
  Instant epoch_;
  wire::HttpSettings settings_;
  std::map<ClientId, wire::TlsSessions> sessions_;
  std::vector<std::unique_ptr<wire::HttpClient>> clients_;
  /// For each client that exists, the earliest time at which it can have been quiet for long enough.
  std::priority_queue<Review, std::vector<Review>, std::greater<>> reviews_;
  Timer next_review_{loop_, [this] { close_quiet_clients(); }};
};

}  // namespace prefetchlab::loadgen
