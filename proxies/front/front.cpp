#include "proxies/front/front.hpp"

#include <netinet/tcp.h>

#include "base/kernel_advice.hpp"
#include "proxies/front/http2_gateway.hpp"

namespace prefetchlab::proxies {
namespace {

Descriptor without_delays(Descriptor socket) {
  set_socket_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  return socket;
}

}  // namespace

class Front::Connection {
 public:
  Connection(Front& front, Descriptor socket)
      : front_(front), client_(front.loop_, without_delays(std::move(socket)), [this] { step(); }) {
    client_.tls = front.tls_.accept(client_.socket());
  }

  std::list<Connection>::iterator place;

 private:
  void begin() {
    ++(client_.tls->is_resumed() ? front_.resumed_handshakes : front_.full_handshakes);
    if (front_.plan_.protocol == browser::Protocol::h2) {
      gateway_.emplace(front_.loop_, client_, front_.plan_.upstream, [this] { step(); });
    } else {
      server_.emplace(front_.loop_, without_delays(connect_tcp(front_.plan_.upstream)), [this] { step(); });
    }
  }

  void step() {
    if (client_.tls->is_established() && !gateway_ && !server_) begin();
    if (client_.has_ended() || (gateway_ && !gateway_->step()) ||
        (server_ && !wire::Stream::splice(client_, *server_)))
      front_.connections_.erase(place);
  }

  Front& front_;
  wire::Stream client_;
  /// After the handshake, one of these is set.
  std::optional<Http2Gateway> gateway_;
  std::optional<wire::Stream> server_;
};

Front::Front(EventLoop& loop, FrontPlan plan)
    : loop_(loop),
      plan_(std::move(plan)),
      tls_(plan_.protocol, plan_.certificates),
      listener_(
          loop, listen_tcp(plan_.listen),
          [this](Descriptor socket, const sockaddr_in&) {
            const auto added = connections_.emplace(connections_.end(), *this, std::move(socket));
            added->place = added;
          },
          [](const Shortage& shortage) -> bool { throw Error("{}", shortage.what()); }) {}

Front::~Front() = default;

void run_front_role(wire::RoleSession& session) {
  prefer_prompt_wake_ups();
  const Front front(session.loop, session.receive_plan<FrontPlan>());
  session.serve();
}

}  // namespace prefetchlab::proxies
