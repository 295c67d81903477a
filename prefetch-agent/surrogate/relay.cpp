#include "prefetch-agent/surrogate/relay.hpp"

#include <netinet/tcp.h>

#include <algorithm>

#include "base/text.hpp"
#include "trace/fields/values.hpp"
#include "wire/stream.hpp"

namespace prefetchlab::agent {
namespace {

/// A side is not read while this much waits for the other.
constexpr std::size_t relay_backlog = 256 << 10;
/// A side that sends this much out of turn, or without ending a line, is dropped.
constexpr std::size_t most_unparsed = 512 << 10;

using State = wire::HttpParser::State;

/// One end of a relayed connection, and the message that it is sending.
struct Side {
  enum Stage { head, body, done };

  /// The server's is opened for the first request that it has to answer.
  std::optional<wire::Stream> stream;
  wire::HttpParser parser;
  HttpHead message;
  /// As it came.
  std::string head_text;
  /// What goes to it with the next write.
  std::string held;
  Stage stage = done;
  bool malformed = false;
  bool ended = false;

  std::size_t unparsed() const { return stream ? stream->unread().size() : 0; }
  std::size_t unsent() const { return stream->unsent(); }
  void write(std::string_view bytes) {
    held.empty() ? stream->write(bytes) : stream->write(std::exchange(held, {}).append(bytes));
  }

  /// A response, if it is given the request.
  void expect(const HttpHead* request = nullptr) {
    message = {};
    head_text.clear();
    stage = head;
    request == nullptr ? parser.expect_request(message) : parser.expect_response(message, request->method);
  }

  /// Passes on what has come of a body. Returns whether it has just completed a head.
  bool read(Side& to) {
    if (stage == done || unparsed() == 0) return false;
    const bool in_head = stage == head;
    const auto bytes = stream->unread();
    auto rest = bytes;
    const auto state = parser.parse(rest, in_head);
    const auto taken = bytes.substr(0, bytes.size() - rest.size());
    in_head ? void(head_text += taken) : to.write(taken);
    stream->consume(taken.size());
    malformed = state == State::malformed;
    stage = state != State::incomplete ? done : parser.has_head() ? body : head;
    return in_head && stage != head && !malformed;
  }

  void pass_all(Side& to) {
    to.write(stream->unread());
    stream->consume(unparsed());
  }

  void limit_reading(const Side& to) { stream->set_reading(!ended && to.unsent() < relay_backlog); }
};

}  // namespace

std::string_view HttpHead::header(std::string_view name) const {
  const auto found =
      std::ranges::find_if(headers, [&](const auto& one) { return equal_ignoring_case(one.first, name); });
  return found == headers.end() ? std::string_view() : found->second;
}

bool HttpHead::is_prefetch() const {
  return trace::is_speculative(header("sec-purpose")) || trace::is_speculative(header("purpose"));
}

void HttpHead::on_request(std::string_view own_method, std::string_view own_target) {
  method = own_method;
  target = own_target;
}

void HttpHead::on_header(std::string_view name, std::string_view value) {
  // Trailers come here too, and nothing bounds their number.
  constexpr std::size_t most_headers = 1000;
  if (headers.size() < most_headers) headers.emplace_back(name, value);
  control.take_header(name, value);
}

class Relay::Connection {
 public:
  Connection(Relay& relay, Descriptor socket, std::string peer) : relay_(relay), peer_(std::move(peer)) {
    open(client_, std::move(socket));
    client_.expect();
  }

  bool is_idle() const { return client_.stage == Side::head && client_.unsent() == 0; }

  std::list<Connection>::iterator place;

 private:
  void open(Side& side, Descriptor socket) {
    set_socket_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
    side.stream.emplace(relay_.loop_, std::move(socket), [this, &side] {
      side.ended |= side.stream->has_ended();
      step();
    });
  }

  void step() {
    relay_.loop_.guard([this] {
      while (!is_tunnel_ && !server_.ended && pass_message()) {
      }
      if (is_tunnel_) {
        client_.pass_all(server_);
        server_.pass_all(client_);
      }
      if (server_.stream) {
        client_.limit_reading(server_);
        server_.limit_reading(client_);
      }
      const bool drained = server_.ended && client_.unsent() == 0;
      const bool overlong = std::max(client_.unparsed(), server_.unparsed()) > most_unparsed;
      if (client_.ended || drained || overlong) relay_.connections_.erase(place);
    });
  }

  /// Returns whether there may be more to pass.
  bool pass_message() {
    if (client_.read(server_)) return pass_request();
    if (server_.read(client_)) return pass_response();
    if (client_.malformed) return give_up("400 Bad Request");
    if (server_.malformed) return give_up("502 Bad Gateway");
    if (client_.stage != Side::done || server_.stage != Side::done) return false;
    client_.expect();
    is_answering_ = false;
    return true;
  }

  bool pass_request() {
    relay_.connections_.splice(relay_.connections_.end(), relay_.connections_, place);
    if (const auto answer = client_.stage == Side::done ? relay_.owner_.answer(client_.message) : "";
        !answer.empty()) {
      client_.write(answer);
      return true;
    }
    while (!server_.stream) {
      try {
        open(server_, connect_tcp(relay_.upstream_));
      } catch (const Shortage& shortage) {
        if (!relay_.shed(shortage)) return give_up("503 Service Unavailable");
      } catch (const Error&) {
        return give_up("502 Bad Gateway");
      }
    }
    server_.write(client_.head_text);
    server_.expect(&client_.message);
    return true;
  }

  bool pass_response() {
    const auto status = server_.message.status;
    is_tunnel_ = status == 101 || (status / 100 == 2 && client_.message.method == "CONNECT");
    is_answering_ = status >= 200 || is_tunnel_;
    auto& text = server_.head_text;
    if (is_answering_)
      text.insert(text.size() - 2, relay_.owner_.more_headers(client_.message, server_.message, peer_));
    // As from the server itself, a head goes with the beginning of its body, and so in one record of TLS.
    server_.stage == Side::body&& server_.unparsed() > 0 ? void(client_.held = text) : client_.write(text);
    if (!is_answering_) server_.expect(&client_.message);
    return true;
  }

  /// Ends the connection once the client has what was written for it.
  bool give_up(std::string_view status) {
    if (!is_answering_)
      client_.write(fmt::format("HTTP/1.1 {}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n", status));
    server_.ended = true;
    return false;
  }

  Relay& relay_;
  std::string peer_;
  Side client_;
  Side server_;
  /// Whether the head of the final answer has been passed on.
  bool is_answering_ = false;
  bool is_tunnel_ = false;
};

Relay::Relay(EventLoop& loop, const Endpoint& listen, Endpoint upstream, Owner& owner)
    : loop_(loop),
      upstream_(std::move(upstream)),
      owner_(owner),
      listener_(
          loop, listen_tcp(listen),
          [this](Descriptor socket, const sockaddr_in& peer) {
            const auto added = connections_.emplace(connections_.end(), *this, std::move(socket),
                                                    Endpoint::of(peer).address);
            added->place = added;
          },
          [this](const Shortage& shortage) { return shed(shortage); }) {}

Relay::~Relay() = default;

bool Relay::shed(const Shortage& shortage) {
  owner_.on_shortage(shortage);
  const auto idle = std::ranges::find_if(connections_, &Connection::is_idle);
  if (idle == connections_.end()) return false;
  connections_.erase(idle);
  return true;
}

}  // namespace prefetchlab::agent
