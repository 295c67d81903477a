#pragma once

#include <list>

#include "base/listener.hpp"
#include "wire/role.hpp"
#include "wire/tls.hpp"

namespace prefetchlab::proxies {

struct FrontPlan {
  static constexpr auto name = "front plan";
  Endpoint listen;
  Endpoint upstream;
  browser::Protocol protocol = browser::Protocol::h2;
  wire::Certificates certificates;
  void serialize(auto& archive) { archive(listen, upstream, protocol, certificates); }
};

/// Speaks TLS, and one protocol over it, for the server beside it, which gets plain HTTP/1.1. A client that
/// does not offer that protocol is refused. Debian's nginx could not stand here: it drops Early Hints, and
/// cannot ask a forward proxy.
class Front {
 public:
  Front(EventLoop& loop, FrontPlan plan);
  ~Front();

  Endpoint endpoint() const { return listener_.endpoint(); }

  /// Of the handshakes so far.
  std::uint64_t full_handshakes = 0;
  std::uint64_t resumed_handshakes = 0;

 private:
  class Connection;

  EventLoop& loop_;
  FrontPlan plan_;
  wire::TlsContext tls_;
  std::list<Connection> connections_;
  Listener listener_;
};

void run_front_role(wire::RoleSession& session);

}  // namespace prefetchlab::proxies
