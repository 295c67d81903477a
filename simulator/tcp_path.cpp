#include "simulator/tcp_path.hpp"

#include <algorithm>
#include <cmath>

#include "wire/tls.hpp"

namespace prefetchlab::simulator {
namespace {

using browser::Protocol;
using NoticeKind = TcpPath::Notice::Kind;

/// Ethernet, IPv4 and TCP with timestamps.
constexpr std::uint64_t frame_headers = 66;
constexpr std::uint64_t segment_size = netem::frame_size - frame_headers;

std::uint32_t segments_of(std::uint64_t payload) { return (payload + segment_size - 1) / segment_size; }
double framed_size(std::uint64_t payload) {
  const std::uint64_t segments = (payload + segment_size - 1) / segment_size;
  return static_cast<double>(payload + segments * frame_headers);
}

}  // namespace

TcpPath::TcpPath(Bottleneck* shared, const std::optional<netem::LinkSpec>& own, Duration keep_alive)
    : shared_(shared), own_(own), keep_alive_(keep_alive) {
  find_slower_link();
}

void TcpPath::find_slower_link() {
  micros_a_byte_ = 0;
  for (const auto* link : {shared_, own_ ? &*own_ : nullptr}) {
    if (link != nullptr && link->micros_a_byte > micros_a_byte_)
      std::tie(micros_a_byte_, queue_) = std::tie(link->micros_a_byte, link->queue);
  }
}

void TcpPath::speak(Protocol protocol, const wire::LabSites& sites, bool binds_late) {
  protocol_ = protocol;
  lab_sites_ = &sites;
  binds_late_ = binds_late;
}

void TcpPath::follow_schedules(Duration now) {
  added_round_trip_ = outage_end_ = {};
  for (auto* link : {shared_, own_ ? &*own_ : nullptr}) {
    const auto* phase = link != nullptr ? netem::phase_at(link->schedule, now) : nullptr;
    if (phase == nullptr) continue;
    link->micros_a_byte = 8e6 / static_cast<double>(phase->down_bits_per_second);
    added_round_trip_ += phase->added_round_trip;
    while (phase->is_outage) outage_end_ = std::max(outage_end_, (++phase)->from);
    is_scheduled_ = true;
  }
  if (!is_scheduled_) return;
  find_slower_link();
  if (unshared_) unshared_->micros_a_byte = shared_->micros_a_byte;
}

double TcpPath::segments_in(Duration round_trip) const {
  return static_cast<double>(round_trip.count()) / micros_a_byte_ / netem::frame_size;
}

void TcpPath::advance_window(Duration now, Connection& connection) const {
  if (is_scheduled_) {
    const auto round_trip = round_trip_of(connection);
    connection.window.set_path(round_trip, segments_in(round_trip), queue_);
  }
  connection.window.advance(now);
}

Duration TcpPath::wait_for_outage(Duration now, Duration timeout) const {
  Duration wait{};
  for (; now + wait < outage_end_; timeout *= 2) wait += timeout;
  return wait;
}

TcpPath::Destination TcpPath::destination_of(UrlId url) const {
  Destination destination{own_ ? own_->round_trip : 0us,
                          protocol_ == Protocol::http1 ? 0 : lab_sites_->of_url[url]};
  if (shared_ == nullptr) return destination;
  const auto* sites = shared_->sites;
  destination.round_trip += sites != nullptr ? sites->round_trips[sites->group_of(url)] : shared_->round_trip;
  return destination;
}

void TcpPath::request(Duration now, FetchId fetch, UrlId url, Notices& notices) {
  follow_schedules(now);
  const auto destination = destination_of(url);
  if (spared == Spared::all_but_distance_and_rate) {
    const auto id = connections_.take();
    connections_[id] = {destination, Connection::State::ideal};
    return send_request(now, fetch, id, notices);
  }
  const auto open = find_open(now, destination);
  if (open && connections_[*open].state == Connection::State::established)
    return send_request(now, fetch, *open, notices);
  if (!open && !has_spare_handshake(destination)) {
    const auto id = connect(now, destination, notices);
    if (protocol_ == Protocol::h2) sites_[destination.site].connection = id;
  }
  waiting_.push_back({fetch, destination});
}

std::optional<TcpPath::ConnectionId> TcpPath::find_open(Duration now, const Destination& destination) {
  const auto has_expired = [&](ConnectionId id) {
    const auto& connection = connections_[id];
    return connection.state == Connection::State::established && connection.fetches == 0 &&
           now - connection.idle_since > keep_alive_;
  };
  if (protocol_ == Protocol::h2) {
    auto& own = sites_[destination.site].connection;
    if (own && has_expired(*own)) connections_.free.push_back(*std::exchange(own, std::nullopt));
    return own;
  }
  const auto latest =
      std::find_if(idle_.rbegin(), idle_.rend(), [&](auto id) { return destination == connections_[id]; });
  if (latest == idle_.rend()) return std::nullopt;
  if (auto& connection = connections_[*latest]; share_of_traffic < 1) {
    const auto busy = std::chrono::round<Duration>((now - connection.idle_since) * (1 - share_of_traffic));
    connection.idle_since += busy;
    connection.window.skip_idle_time(busy);
  }
  if (const auto id = *latest; !has_expired(id)) {
    idle_.erase(std::prev(latest.base()));
    return id;
  }
  connections_.free.insert(connections_.free.end(), idle_.begin(), latest.base());
  idle_.erase(idle_.begin(), latest.base());
  return std::nullopt;
}

bool TcpPath::has_spare_handshake(const Destination& destination) const {
  const auto is_on_its_way = [&](const Connection& connection) {
    return connection.state < Connection::State::established && destination == connection;
  };
  return binds_late_ && std::ranges::count_if(connections_.items, is_on_its_way) >
                            std::ranges::count(waiting_, destination, &Waiter::destination);
}

TcpPath::ConnectionId TcpPath::connect(Duration now, const Destination& destination, Notices& notices) {
  const auto id = connections_.take();
  auto& connection = connections_[id] = {destination};
  const auto round_trip = round_trip_of(connection);
  connection.window = {round_trip, segments_in(round_trip), queue_};
  connection.owes_tickets = protocol_ != Protocol::http1;
  ++handshakes_;
  constexpr Duration first_timeout = 1s;
  notices.push_back({NoticeKind::wake, 0, id, now + wait_for_outage(now, first_timeout) + one_way(id)});
  return id;
}

// The server's part of a handshake waits in the queue behind other connections' answers.
void TcpPath::shake_hands(Duration now, ConnectionId id, Notices& notices) {
  using enum Connection::State;
  auto& connection = connections_[id];
  if (connection.state == finishing) {
    connection.state = established;
    --handshakes_;
    return make_available(now, id, true, notices);
  }
  // TLS 1.3 takes one round trip, also when it resumes.
  const auto bytes = connection.state == syn ? 1
                     : std::exchange(sites_[connection.site].can_resume, true)
                         ? browser::resumed_handshake_bytes
                         : browser::full_handshake_bytes;
  const auto passage = pass(now, bytes);
  connection.window.note_wait(passage.start - now);
  connection.state = connection.state == syn && protocol_ != Protocol::http1 ? hello : finishing;
  notices.push_back({NoticeKind::wake, 0, id,
                     passage.end + (connection.state == hello ? round_trip_of(connection) : one_way(id))});
}

void TcpPath::make_available(Duration now, ConnectionId id, bool may_take, Notices& notices) {
  auto& connection = connections_[id];
  connection.idle_since = now;
  const auto is_full = [&] { return connection.fetches > 0 && protocol_ != Protocol::h2; };
  for (auto waiter = waiting_.begin(); may_take && waiter != waiting_.end() && !is_full();) {
    if (waiter->destination == connection) {
      send_request(now, waiter->fetch, id, notices);
      waiter = waiting_.erase(waiter);
    } else {
      ++waiter;
    }
  }
  if (connection.fetches == 0 && protocol_ != Protocol::h2) idle_.push_back(id);
}

void TcpPath::send_request(Duration now, FetchId fetch, ConnectionId id, Notices& notices) {
  ++connections_[id].fetches;
  const auto wait =
      wait_for_outage(now, connections_[id].round_trip + CongestionWindow::least_retransmission_timeout);
  notices.push_back({NoticeKind::request_arrives, fetch, id, now + wait + one_way(id)});
}

void TcpPath::answer(Duration now, FetchId fetch, ConnectionId id, std::uint64_t bytes,
                     browser::Priority priority, Notices& notices) {
  follow_schedules(now);
  auto& connection = connections_[id];
  bytes += browser::header_bytes(protocol_);
  if (connection.state == Connection::State::ideal) {
    const auto sending = Duration(static_cast<Duration::rep>(framed_size(bytes) * micros_a_byte_));
    notices.push_back({NoticeKind::first_byte, fetch, id, now + one_way(id)});
    return notices.push_back({NoticeKind::last_byte, fetch, id, now + one_way(id) + sending});
  }
  advance_window(now, connection);
  // Two tickets go just before the first answer, and take places in its window. So do the settings of HTTP/2.
  if (std::exchange(connection.owes_tickets, false))
    connection.window.send(now, {.acknowledged = now + round_trip_of(connection),
                                 .waited = connection.window.least_wait(),
                                 .segments = protocol_ == Protocol::h2 ? 4U : 2U});
  // Nothing of a record of TLS can be read until all of it has come.
  connection.unsent.add(fetch, bytes, protocol_ == Protocol::http1 ? segment_size : wire::Tls::largest_record,
                        priority,
                        static_cast<std::uint64_t>(connection.window.room_in_buffer()) * segment_size);
  send_answers(now, id, notices);
}

void TcpPath::wake(Duration now, ConnectionId id, Notices& notices) {
  follow_schedules(now);
  auto& connection = connections_[id];
  if (connection.state < Connection::State::established) return shake_hands(now, id, notices);
  advance_window(now, connection);
  send_answers(now, id, notices);
}

void TcpPath::send_answers(Duration now, ConnectionId id, Notices& notices) {
  auto& connection = connections_[id];
  auto& window = connection.window;
  while (const auto payload = std::min(connection.unsent.bytes(), window.next_train() * segment_size)) {
    const auto passage = pass(now, payload);
    const auto waited = spared < Spared::losses ? passage.start - now : 0us;
    const bool overflowed = passage.overflowed && spared < Spared::losses;
    constexpr auto least_timeout = CongestionWindow::least_retransmission_timeout;
    const auto timeout = (overflowed && window.has_nothing_on_its_way() ? least_timeout : 0us) +
                         wait_for_outage(now, connection.round_trip + least_timeout);
    window.send(now, {passage.start + round_trip_of(connection) + passage.jitter + timeout, waited,
                      segments_of(payload), overflowed});
    // What was lost is sent again a round trip later, or after a timeout if a whole window was.
    const auto delay =
        one_way(id) + passage.jitter + (overflowed ? round_trip_of(connection) : 0us) + timeout;
    const auto earliest =
        std::exchange(connection.last_arrival, std::max(connection.last_arrival, passage.end + delay));
    connection.unsent.take(payload, [&](const SendQueue::Piece& piece, std::uint64_t bytes) {
      const auto sending = (passage.end - passage.start) * static_cast<Duration::rep>(bytes) /
                           static_cast<Duration::rep>(payload);
      const auto time = std::max(earliest, passage.start + sending + delay);
      if (piece.is_first) notices.push_back({NoticeKind::first_byte, piece.answer, id, time});
      if (piece.is_last) notices.push_back({NoticeKind::last_byte, piece.answer, id, time});
    });
  }
  if (connection.unsent.bytes() == 0) return;
  if (const auto next = window.next_acknowledgement();
      std::exchange(connection.wakes_at, next) != next || next <= now)
    notices.push_back({NoticeKind::wake, 0, id, next});
}

TcpPath::Passage TcpPath::pass(Duration now, std::uint64_t payload) {
  const auto segments = segments_of(payload);
  const auto framed = framed_size(payload);
  Passage passage{now, now};
  for (auto* link : {shared_, own_ ? &*own_ : nullptr}) {
    if (link == nullptr) continue;
    if (link == shared_ && spared >= Spared::other_clients) {
      if (!unshared_) (unshared_ = std::make_unique<Bottleneck>(*shared_))->free_at = {};
      link = unshared_.get();
    }
    const auto ahead = static_cast<double>((link->free_at - passage.start).count()) / link->micros_a_byte /
                       netem::frame_size;
    // No server sends fast enough to fill a queue that is empty again so soon.
    constexpr Duration shortest_queue = 1ms;
    passage.overflowed |=
        link->free_at - passage.start > shortest_queue && ahead + segments / 2.0 > link->queue;
    passage.start = std::max(passage.start, link->free_at);
    link->free_at = passage.start + Duration(std::llround(framed * link->micros_a_byte));
    passage.end = std::max(passage.end, link->free_at);
    // A train of packets that keep their order goes at the pace of its most delayed one.
    if (segments > 2) passage.jitter += link->jitter;
  }
  return passage;
}

void TcpPath::release(Duration now, ConnectionId id, Notices& notices) {
  follow_schedules(now);
  auto& connection = connections_[id];
  --connection.fetches;
  if (connection.state == Connection::State::ideal) return connections_.free.push_back(id);
  make_available(now, id, binds_late_, notices);
}

std::optional<TcpPath::FetchId> TcpPath::next_answer(ConnectionId id) const {
  const auto& unsent = connections_[id].unsent;
  return unsent.bytes() > 0 ? std::optional(unsent.next_answer()) : std::nullopt;
}

void TcpPath::close_idle() {
  connections_.free.insert(connections_.free.end(), idle_.begin(), idle_.end());
  idle_.clear();
  for (auto& [name, site] : sites_) {
    const auto* own = site.connection ? &connections_[*site.connection] : nullptr;
    if (own != nullptr && own->fetches == 0 && own->state == Connection::State::established)
      connections_.free.push_back(*std::exchange(site.connection, std::nullopt));
  }
}

}  // namespace prefetchlab::simulator
