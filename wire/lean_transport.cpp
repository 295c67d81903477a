#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <list>

#include "trace/url.hpp"
#include "wire/headers.hpp"
#include "wire/http_parser.hpp"
#include "wire/transport.hpp"

namespace prefetchlab::wire {
namespace {

void append_request(const LabRequest& request, std::string& out) {
  out.append(request.method).append(" ").append(request.url).append(" HTTP/1.1\r\nHost: ");
  out.append(trace::split_url(request.url).site).append("\r\nAccept: */*\r\n");
  append_request_headers(request, out);
  out += "\r\n";
}

/// A request on a kept connection costs one write and one read, and changes nothing in the event loop.
class LeanTransport final : public Transport {
 public:
  LeanTransport(EventLoop& loop, const Dialer& dialer, const HttpSettings& settings)
      : loop_(loop), dialer_(dialer), settings_(settings) {}

  void send(std::unique_ptr<Call> call) override {
    // The one that was used last has the widest window, and one that is still being made comes last.
    const auto kept = std::ranges::find_if(idle_, [&](const Connection& one) { return serves(one, *call); });
    if (kept == idle_.end()) return send_on_new_connection(std::move(call));
    busy_.splice(busy_.begin(), idle_, kept);
    begin(*kept, std::move(call));
  }

  void pause(const Call& call, bool paused) override {
    auto& readable = carrier_of(call).readable;
    paused ? readable.cancel() : readable.start();
  }

  void give_up(const Call& call, std::string failure) override {
    close(carrier_of(call), std::move(failure));
  }

  std::vector<Call*> calls() const override {
    std::vector<Call*> all;
    all.reserve(busy_.size());
    for (const auto& connection : busy_) all.push_back(connection.call.get());
    return all;
  }

  std::size_t under_way() const override { return busy_.size(); }

 private:
  struct Connection {
    Connection(LeanTransport& owner, Descriptor own_socket, in_addr_t peer)
        : socket(std::move(own_socket)),
          address(peer),
          readable(owner.loop_, socket.get(), Watch::readable, [&owner, this] { owner.receive(*this); }),
          writable(owner.loop_, socket.get(), Watch::writable, [&owner, this] { owner.go_on(*this); }) {}

    /// A socket that has failed is also readable, so the failure is dealt with there.
    void write() {
      const auto count =
          tls ? tls->write(unsent) : ::send(socket.get(), unsent.data(), unsent.size(), MSG_NOSIGNAL);
      if (count >= 0) {
        connected = true;
        unsent.erase(0, count);
      } else if (errno != EAGAIN) {
        error = errno;
      }
      const bool waits = !unsent.empty() && error == 0 && (!tls || tls->waits_for_room());
      if (std::exchange(waits_for_room, waits) != waits) waits ? writable.start() : writable.cancel();
    }

    /// Makes the handshake without sending anything, and returns whether that has ended.
    bool shake_hands() {
      if (error == 0) error = socket_error(socket);
      if (error == 0 && tls && !tls->shake_hands() && errno != EAGAIN) error = errno;
      const bool waits = error == 0 && tls && tls->waits_for_room();
      if (std::exchange(waits_for_room, waits) != waits) waits ? writable.start() : writable.cancel();
      return connected = error == 0 && (!tls || tls->is_established());
    }

    void expect_answer() { parser.expect_response(*call, call->request().method); }

    Descriptor socket;
    in_addr_t address;
    /// Over TLS, it serves one site.
    std::optional<Tls> tls;
    std::string site;
    Watch readable;
    Watch writable;
    std::list<Connection>::iterator place;
    std::unique_ptr<Call> call;
    HttpParser parser;
    std::string unsent;
    std::string unparsed;
    int error = 0;
    bool connected = false;
    bool waits_for_room = false;
    /// Whether it has served an earlier call, and brought nothing yet for this one.
    bool may_be_stale = false;
  };

  Connection& carrier_of(const Call& call) {
    return *std::ranges::find_if(busy_, [&](const Connection& one) { return one.call.get() == &call; });
  }

  bool serves(const Connection& connection, const Call& call) const {
    return connection.address == dialer_.destination(call.request()).sin_addr.s_addr &&
           (!connection.tls || connection.site == trace::split_url(call.request().url).site);
  }

  bool is_unbound(const Connection& connection) const {
    return settings_.binds_late && !connection.connected;
  }

  /// Its socket is ready.
  void go_on(Connection& connection) {
    if (!is_unbound(connection)) return connection.write();
    if (!connection.shake_hands()) return;
    if (connection.call) return write_request(connection);
    idle_.splice(idle_.begin(), idle_, connection.place);
    take_waiting_call(connection);
  }

  /// Gives an idle connection the call that has waited longest for a new one, which stays as a spare.
  void take_waiting_call(Connection& connection) {
    const auto waiting = std::find_if(busy_.rbegin(), busy_.rend(), [&](const Connection& one) {
      return is_unbound(one) && !one.call->paused() && serves(connection, *one.call);
    });
    if (waiting == busy_.rend()) return;
    auto call = std::move(waiting->call);
    idle_.splice(idle_.end(), busy_, waiting->place);
    busy_.splice(busy_.begin(), idle_, connection.place);
    begin(connection, std::move(call));
  }

  void send_on_new_connection(std::unique_ptr<Call> call) {
    const auto to = dialer_.destination(call->request());
    auto& connection = busy_.emplace_front(*this, dialer_.open(call->request()), to.sin_addr.s_addr);
    connection.place = busy_.begin();
    call->on_sending();
    if (settings_.tls != nullptr) {
      connection.site = trace::split_url(call->request().url).site;
      connection.tls = settings_.tls->connect(connection.socket, connection.site, *settings_.sessions);
    }
    connection.error = begin_connecting(connection.socket, to);
    if (!call->paused()) connection.readable.start();
    if (is_unbound(connection) && connection.error == 0) {
      connection.waits_for_room = true;
      connection.writable.start();
    }
    begin(connection, std::move(call));
  }

  void begin(Connection& connection, std::unique_ptr<Call> call) const {
    connection.call = std::move(call);
    connection.call->on_sending();
    if (!is_unbound(connection)) write_request(connection);
  }

  static void write_request(Connection& connection) {
    connection.expect_answer();
    append_request(connection.call->request(), connection.unsent);
    if (connection.error != 0) return;
    // A handshake takes the processor, for which the other requests that are due should not wait.
    if (!connection.tls || connection.connected) return connection.write();
    connection.waits_for_room = true;
    connection.writable.start();
  }

  /// One read, so that a large body does not keep other connections waiting.
  void receive(Connection& connection) {
    if (is_unbound(connection) && connection.tls && connection.error == 0) return go_on(connection);
    std::array<char, 128 << 10> block;
    const auto count = connection.tls ? connection.tls->read(block)
                                      : ::recv(connection.socket.get(), block.data(), block.size(), 0);
    if (count < 0 && errno == EAGAIN) {
      // The handshake may have ended.
      if (connection.tls && !connection.unsent.empty()) connection.write();
      return;
    }
    if (!connection.call) {
      // The peer has closed it, or has sent what nobody asked for.
      idle_.erase(connection.place);
    } else if (count > 0) {
      take(connection, {block.data(), static_cast<std::size_t>(count)});
    } else {
      if (count < 0 && connection.error == 0) connection.error = errno;
      on_closed(connection);
    }
  }

  void take(Connection& connection, std::string_view bytes) {
    using State = HttpParser::State;
    connection.may_be_stale = false;
    connection.call->on_arrival();
    if (!connection.unparsed.empty()) bytes = connection.unparsed.append(bytes);
    auto state = connection.parser.parse(bytes);
    // An interim answer is passed over.
    while (state == State::complete && !connection.call->has_head()) {
      connection.expect_answer();
      state = connection.parser.parse(bytes);
    }
    if (state == State::malformed) return close(connection, Call::malformed());
    if (connection.call->hangs_up()) return close(connection, "");
    if (state == State::incomplete) {
      connection.unparsed = std::string(bytes);
    } else if (connection.parser.keep_alive() && bytes.empty() && connection.unsent.empty()) {
      keep(connection);
    } else {
      close(connection, "");
    }
  }

  void on_closed(Connection& connection) {
    if (connection.may_be_stale) return send_on_new_connection(release(connection));
    if (!connection.connected) return close(connection, Call::unreachable(connection.error));
    const bool is_whole = connection.error == 0 && connection.parser.ends_by_close();
    close(connection, is_whole ? "" : connection.call->cut_off());
  }

  void keep(Connection& connection) {
    const auto call = std::move(connection.call);
    connection.unparsed.clear();
    connection.may_be_stale = true;
    idle_.splice(idle_.begin(), busy_, connection.place);
    if (settings_.binds_late) take_waiting_call(connection);
    if (!idle_.empty() && idle_.size() + busy_.size() > kept_connections) idle_.pop_back();
    call->finish("");
  }

  void close(Connection& connection, std::string failure) { release(connection)->finish(std::move(failure)); }

  /// Closes the connection.
  std::unique_ptr<Call> release(Connection& connection) {
    auto call = std::move(connection.call);
    busy_.erase(connection.place);
    return call;
  }

  EventLoop& loop_;
  Dialer dialer_;
  HttpSettings settings_;
  std::list<Connection> busy_;
  /// The one that was used last comes first.
  std::list<Connection> idle_;
};

}  // namespace

std::unique_ptr<Transport> make_lean_transport(EventLoop& loop, const Dialer& dialer,
                                               const HttpSettings& settings) {
  return std::make_unique<LeanTransport>(loop, dialer, settings);
}

}  // namespace prefetchlab::wire
