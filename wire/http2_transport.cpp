#include <map>

#include "base/text.hpp"
#include "trace/url.hpp"
#include "wire/headers.hpp"
#include "wire/http2_session.hpp"
#include "wire/transport.hpp"

namespace prefetchlab::wire {
namespace {

Http2Session::Headers http2_headers(const LabRequest& request) {
  const auto parts = trace::split_url(request.url);
  Http2Session::Headers headers{{":method", request.method},
                                {":scheme", "https"},
                                {":authority", std::string(parts.site)},
                                {":path", std::string(parts.target)},
                                {"accept", "*/*"},
                                {"priority", fmt::format("u={}", static_cast<int>(request.priority))}};
  std::string text;
  append_request_headers(request, text);
  for (std::string_view lines = text; !lines.empty();) {
    auto line = take_until(lines, '\n');
    const auto name = take_until(line, ':');
    headers.emplace_back(lower_case(name), trim(line));
  }
  return headers;
}

/// One site's connection.
class Multiplexer final : Http2Session::Handler {
 public:
  using StreamId = Http2Session::StreamId;

  Multiplexer(EventLoop& loop, Descriptor socket, std::function<void()> on_change)
      : stream(loop, std::move(socket), std::move(on_change)),
        session_(loop, stream, Http2Session::Side::client, *this) {}

  void send(std::unique_ptr<Call> call) {
    const auto id = session_.request(http2_headers(call->request()));
    open[id].call = std::move(call);
    // Requests that are due together share their packets.
    stream.wake();
  }

  /// Returns whether it goes on. If not, all of its calls have ended.
  bool step() {
    if (session_.receive() && session_.send()) return true;
    const bool had_connected = stream.tls->is_established();
    for (auto& [id, own] : std::exchange(open, {})) {
      auto failure = had_connected ? own.call->cut_off() : Call::unreachable(stream.error());
      ended.emplace_back(std::move(own.call), std::move(failure));
    }
    return false;
  }

  std::unique_ptr<Call> cancel(StreamId id) {
    session_.cancel(id);
    return std::move(open.extract(id).mapped().call);
  }

  struct OpenCall {
    std::unique_ptr<Call> call;
    std::uint16_t status = 0;
  };

  Stream stream;
  std::map<StreamId, OpenCall> open;
  /// Each with its failure. They are finished once nghttp2 has returned, since that may send again.
  std::vector<std::pair<std::unique_ptr<Call>, std::string>> ended;

 private:
  OpenCall* arrival(StreamId id) {
    const auto found = open.find(id);
    if (found == open.end()) return nullptr;
    found->second.call->on_arrival();
    return &found->second;
  }

  void on_header(StreamId id, std::string_view name, std::string_view value) override {
    auto* own = arrival(id);
    if (own == nullptr) return;
    if (name == ":status") own->status = to_number<std::uint16_t>(value).value_or(0);
    own->call->on_header(name, value);
  }

  void on_headers_end(StreamId id) override {
    if (auto* own = arrival(id)) own->call->on_headers_end(own->status);
    on_body(id, "");
  }

  void on_body(StreamId id, std::string_view bytes) override {
    if (bytes.empty() ? !open.contains(id) : arrival(id) == nullptr) return;
    auto& call = *open[id].call;
    call.on_body(bytes);
    if (call.hangs_up()) ended.emplace_back(cancel(id), "");
  }

  void on_close(StreamId id, bool is_whole) override {
    auto own = open.extract(id);
    if (!own) return;
    auto failure = is_whole ? "" : own.mapped().call->cut_off();
    ended.emplace_back(std::move(own.mapped().call), std::move(failure));
  }

  Http2Session session_;
};

class Http2Transport final : public Transport {
 public:
  Http2Transport(EventLoop& loop, const Dialer& dialer, const HttpSettings& settings)
      : loop_(loop), dialer_(dialer), settings_(settings) {}

  void send(std::unique_ptr<Call> call) override {
    const std::string site(trace::split_url(call->request().url).site);
    call->on_sending();
    auto connection = connections_.find(site);
    if (connection == connections_.end()) {
      connection =
          connections_
              .try_emplace(site, loop_, dialer_.connect(call->request()), [this, site] { step(site); })
              .first;
      auto& stream = connection->second.stream;
      stream.tls = settings_.tls->connect(stream.socket(), site, *settings_.sessions);
    }
    connection->second.send(std::move(call));
  }

  void pause(const Call&, bool) override { throw Error("a stream of HTTP/2 is never paused"); }

  void give_up(const Call& call, std::string failure) override {
    auto& connection = connections_.at(std::string(trace::split_url(call.request().url).site));
    const auto own = std::ranges::find_if(
        connection.open, [&](const auto& entry) { return entry.second.call.get() == &call; });
    connection.cancel(own->first)->finish(std::move(failure));
  }

  std::vector<Call*> calls() const override {
    std::vector<Call*> all;
    for (const auto& [site, connection] : connections_) {
      for (const auto& [id, own] : connection.open) all.push_back(own.call.get());
    }
    return all;
  }

  std::size_t under_way() const override { return calls().size(); }

 private:
  void step(const std::string& site) {
    auto& connection = connections_.at(site);
    const bool goes_on = connection.step();
    auto ended = std::exchange(connection.ended, {});
    if (!goes_on) connections_.erase(site);
    for (auto& [call, failure] : ended) call->finish(std::move(failure));
  }

  EventLoop& loop_;
  Dialer dialer_;
  HttpSettings settings_;
  std::map<std::string, Multiplexer> connections_;
};

}  // namespace

std::unique_ptr<Transport> make_http2_transport(EventLoop& loop, const Dialer& dialer,
                                                const HttpSettings& settings) {
  return std::make_unique<Http2Transport>(loop, dialer, settings);
}

}  // namespace prefetchlab::wire
