#include "simulator/tcp_path.hpp"

#include <algorithm>
#include <cmath>

#include "netem/lab_network.hpp"

namespace prefetchlab::simulator {
namespace {

/// Ethernet, IPv4 and TCP with timestamps.
constexpr std::uint64_t frame_headers = 66;
constexpr std::uint64_t segment_size = netem::frame_size - frame_headers;
constexpr double initial_window = netem::LabNetwork::initial_window;
/// Linux's largest send buffer, 4 MB, with its own overhead.
constexpr double buffer_segments = 2000;
/// Slow start ends once a queue builds, at about this many times what the path holds.
constexpr double window_overshoot = 1.5;
constexpr Duration least_retransmission_timeout = 200ms;

/// The window after a burst of `segments` that waited for others' bursts, as Linux's CUBIC sets it (RFC
/// 9438).
void adapt_window(TcpPath::Connection& connection, double segments, Duration waited, bool overflowed) {
  constexpr double share_after_loss = 0.7, segments_after_loss = 0.53, growth_before_loss = 0.05;
  // HyStart ends slow start when eight acknowledgements of a window this large show a delay.
  constexpr double hystart_window = 16, hystart_samples = 8;
  auto& window = connection.window;
  if (overflowed) {
    connection.has_lost = true;
    connection.slow_start_end = window = std::max(share_after_loss * window, initial_window);
  } else if (window < connection.slow_start_end) {
    if (segments >= hystart_window && waited > std::clamp<Duration>(connection.round_trip / 8, 4ms, 16ms))
      connection.slow_start_end = std::min(connection.slow_start_end, window + hystart_samples);
    // It grows only as far as it was used.
    window = std::clamp(2 * segments, window, connection.slow_start_end);
  } else if (segments >= std::floor(window)) {
    window = std::min(
        window + std::max(segments_after_loss, connection.has_lost ? 0 : growth_before_loss * window),
        connection.widest_window);
  }
}

/// Linux halves the window for each retransmission timeout that a connection has been idle (RFC 2861).
void restart_window(TcpPath::Connection& connection, Duration now) {
  const auto round_trip = connection.round_trip;
  const auto timeouts =
      (now + round_trip - connection.idle_since) / (round_trip + least_retransmission_timeout);
  if (timeouts <= 0) return;
  connection.slow_start_end = std::max(connection.slow_start_end, 0.75 * connection.window);
  connection.window =
      std::max(std::ldexp(connection.window, -static_cast<int>(std::min<Duration::rep>(timeouts, 16))),
               initial_window);
}

std::uint64_t segments_of(std::uint64_t payload) { return (payload + segment_size - 1) / segment_size; }
double framed_size(std::uint64_t payload) {
  return static_cast<double>(payload + segments_of(payload) * frame_headers);
}
std::uint64_t window_bytes(const TcpPath::Connection& connection) {
  return static_cast<std::uint64_t>(connection.window) * segment_size;
}

}  // namespace

TcpPath::TcpPath(Bottleneck* shared, const std::optional<netem::LinkSpec>& own, Duration keep_alive)
    : shared_(shared), own_(own), keep_alive_(keep_alive) {
  for (const auto* link : {shared_, own_ ? &*own_ : nullptr}) {
    if (link != nullptr) micros_a_byte_ = std::max(micros_a_byte_, link->micros_a_byte);
  }
}

Duration TcpPath::round_trip_to(UrlId url) const {
  const auto own = own_ ? own_->round_trip : 0us;
  if (shared_ == nullptr) return own;
  const auto* sites = shared_->sites;
  return own + (sites != nullptr ? sites->round_trips[sites->group_of(url)] : shared_->round_trip);
}

void TcpPath::speak(browser::Protocol protocol, const wire::LabSites& sites) {
  protocol_ = protocol;
  lab_sites_ = &sites;
}

Duration TcpPath::connect(Duration now, Connection& connection) {
  const auto round_trip = connection.round_trip;
  const double in_flight = static_cast<double>(round_trip.count()) / micros_a_byte_ / netem::frame_size;
  connection.window = initial_window;
  connection.slow_start_end = connection.widest_window =
      std::clamp<double>(window_overshoot * in_flight, initial_window, buffer_segments);
  if (protocol_ == browser::Protocol::http1) return now + round_trip;
  // TLS 1.3 takes one round trip, also when it resumes.
  const bool resumes = std::exchange(sites_[connection.site].can_resume, true);
  const auto bytes = framed_size(resumes ? browser::resumed_handshake_bytes : browser::full_handshake_bytes);
  return now + 2 * round_trip + Duration(std::llround(bytes * micros_a_byte_));
}

Duration TcpPath::open(Duration now, UrlId url, Connection& connection) {
  connection = {.round_trip = round_trip_to(url), .is_ideal = spared == Spared::all_but_distance_and_rate};
  if (connection.is_ideal) return now + connection.one_way();
  if (protocol_ != browser::Protocol::http1) connection.site = lab_sites_->of_url[url];
  if (protocol_ == browser::Protocol::h2) return open_stream(now, connection) + connection.one_way();
  const auto serves = [&](const Connection& idle) {
    return idle.round_trip == connection.round_trip && idle.site == connection.site;
  };
  const auto latest = std::ranges::find_if(idle_.rbegin(), idle_.rend(), serves);
  if (latest == idle_.rend() || now - latest->idle_since > keep_alive_) {
    idle_.erase(idle_.begin(), latest.base());
    return connect(now, connection) + connection.one_way();
  }
  connection = *latest;
  idle_.erase(std::prev(latest.base()));
  restart_window(connection, now);
  return now + connection.one_way();
}

Duration TcpPath::open_stream(Duration now, const Connection& stream) {
  auto& site = sites_[stream.site];
  if (site.streams++ > 0) return std::max(now, site.established);
  if (site.connection && now - site.connection->idle_since <= keep_alive_) {
    end_round(site);
    restart_window(*site.connection, now);
    return now;
  }
  site.round_bytes = 0;
  return site.established = connect(now, site.connection.emplace(stream));
}

void TcpPath::end_round(Site& site) {
  if (site.round_bytes == 0) return;
  adapt_window(*site.connection, static_cast<double>(segments_of(std::exchange(site.round_bytes, 0))),
               site.round_wait, site.round_overflowed);
}

TcpPath::Burst TcpPath::send_on_stream(Duration now, Site& site, std::uint64_t& bytes) {
  // Streams take turns with frames of this size.
  constexpr std::uint64_t frame = 11 * segment_size;
  if (now >= site.round_end) end_round(site);
  const auto room = window_bytes(*site.connection) - site.round_bytes;
  if (room == 0) return {Burst::nothing, Burst::nothing, site.round_end};
  const auto payload = std::min({bytes, room, frame});
  bytes -= payload;
  auto [burst, waited, overflowed] = pass(now, *site.connection, payload, site.round_bytes == 0);
  if (site.round_bytes == 0)
    std::tie(site.round_end, site.round_wait, site.round_overflowed) =
        std::tie(burst.acknowledged, waited, overflowed);
  site.round_bytes += payload;
  burst.acknowledged = now;
  return burst;
}

TcpPath::Burst TcpPath::send(Duration now, Connection& connection, std::uint64_t& bytes) {
  if (connection.is_ideal) {
    const auto first_byte = now + connection.one_way();
    const auto sending = static_cast<Duration::rep>(framed_size(std::exchange(bytes, 0)) * micros_a_byte_);
    return {first_byte, first_byte + Duration(sending), now};
  }
  if (protocol_ == browser::Protocol::h2) return send_on_stream(now, sites_[connection.site], bytes);
  const auto payload = std::min(bytes, window_bytes(connection));
  bytes -= payload;
  const auto [burst, waited, overflowed] = pass(now, connection, payload, true);
  adapt_window(connection, static_cast<double>(segments_of(payload)), waited, overflowed);
  return burst;
}

TcpPath::Passage TcpPath::pass(Duration now, const Connection& connection, std::uint64_t payload,
                               bool begins_round) {
  const auto segments = segments_of(payload);
  const auto framed = framed_size(payload);
  Duration start = now;
  Duration end = now;
  Duration jitter{};
  bool overflowed = false;
  for (auto* link : {shared_, own_ ? &*own_ : nullptr}) {
    if (link == nullptr) continue;
    if (link == shared_ && spared >= Spared::other_clients) {
      if (!unshared_) (unshared_ = std::make_unique<Bottleneck>(*shared_))->free_at = {};
      link = unshared_.get();
    }
    // In slow start a burst comes at twice the link's rate, so half of it has to wait as well.
    const auto ahead =
        static_cast<double>((link->free_at - start).count()) / link->micros_a_byte / netem::frame_size;
    const auto own = connection.window < connection.slow_start_end ? static_cast<double>(segments) / 2 : 0;
    overflowed |= ahead > 0 && ahead + own > link->queue;
    start = std::max(start, link->free_at);
    link->free_at = start + Duration(std::llround(framed * link->micros_a_byte));
    end = std::max(end, link->free_at);
    // A train of packets that keep their order goes at the pace of its most delayed one.
    if (segments > 2) jitter += link->jitter;
  }
  const bool backs_off = spared < Spared::losses;
  overflowed &= backs_off && begins_round;
  const auto resending = overflowed ? connection.round_trip : 0us;
  return {{start + connection.one_way(), end + connection.one_way() + jitter + resending,
           start + connection.round_trip + jitter},
          backs_off ? start - now : 0us,
          overflowed};
}

void TcpPath::release(Duration now, Connection connection) {
  if (connection.is_ideal) return;
  if (protocol_ == browser::Protocol::h2) {
    auto& site = sites_[connection.site];
    --site.streams;
    site.connection->idle_since = now;
    return;
  }
  connection.idle_since = now;
  idle_.push_back(connection);
}

void TcpPath::close_idle() {
  idle_.clear();
  for (auto& [name, site] : sites_) {
    if (site.streams == 0) site.connection.reset();
  }
}

}  // namespace prefetchlab::simulator
