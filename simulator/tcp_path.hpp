#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <list>
#include <memory>
#include <optional>
#include <vector>

#include "browser/protocol.hpp"
#include "experiment/site_round_trips.hpp"
#include "simulator/congestion_window.hpp"
#include "simulator/pool.hpp"
#include "simulator/send_queue.hpp"

namespace prefetchlab::simulator {

/// The direction of a link that answers take. It sends one train of packets after another.
struct Bottleneck {
  explicit Bottleneck(const netem::LinkSpec& spec, const experiment::SiteRoundTrips* by_site = nullptr)
      : round_trip(spec.round_trip),
        sites(by_site),
        jitter(spec.jitter),
        queue(static_cast<double>(spec.queue)),
        micros_a_byte(8e6 / static_cast<double>(spec.bits_per_second)),
        schedule(spec.schedule) {}

  Duration round_trip;
  /// If it is set, its round trips take the place of the one above.
  const experiment::SiteRoundTrips* sites;
  Duration jitter;
  /// In packets.
  double queue;
  double micros_a_byte;
  std::vector<netem::LinkPhase> schedule;
  Duration free_at{};
};

/// TCP from one cache or client to the next one up: its keep-alive connections, their handshakes, and the way
/// of their packets through the links' queues. Over TLS each site has its own connections, and under HTTP/2
/// one. It has no clock, and tells its owner what is to happen when.
class TcpPath {
 public:
  using FetchId = std::uint32_t;
  using ConnectionId = std::uint32_t;

  struct Notice {
    enum class Kind : std::uint8_t {
      request_arrives,
      first_byte,
      last_byte,
      /// The path asks for a call of wake(). This is about no fetch.
      wake
    };

    Kind kind;
    FetchId fetch;
    ConnectionId connection;
    Duration time;
  };
  using Notices = std::vector<Notice>;

  /// It passes a link that it shares, a link of its own, or both in that order.
  TcpPath(Bottleneck* shared, const std::optional<netem::LinkSpec>& own, Duration keep_alive);

  /// `sites` outlive the path. If it `binds_late`, as a browser does, a request that waits for a new
  /// connection takes another that is free sooner.
  void speak(browser::Protocol protocol, const wire::LabSites& sites, bool binds_late);

  /// Sends a request on the latest idle connection that serves `url`, or else opens one.
  void request(Duration now, FetchId fetch, UrlId url, Notices& notices);
  /// The server begins to send a body of this size.
  void answer(Duration now, FetchId fetch, ConnectionId id, std::uint64_t bytes, browser::Priority priority,
              Notices& notices);
  void wake(Duration now, ConnectionId id, Notices& notices);
  /// A fetch has ended.
  void release(Duration now, ConnectionId id, Notices& notices);
  void close_idle();

  Duration one_way(ConnectionId id) const { return round_trip_of(connections_[id]) / 2; }
  /// The fetch whose answer a connection would go on with.
  std::optional<FetchId> next_answer(ConnectionId id) const;
  /// A handshake may outlast the request that it was begun for.
  bool is_connecting() const { return handshakes_ > 0; }

  /// What a bound spares a path. Each includes those before it.
  enum class Spared : std::uint8_t { nothing, other_clients, losses, all_but_distance_and_rate };
  Spared spared = Spared::nothing;
  /// If it carries only this share of its real requests, the others keep its connections from idling as long.
  double share_of_traffic = 1;

 private:
  /// A connection serves those that are equal.
  struct Destination {
    Duration round_trip{};
    /// Only over TLS.
    std::uint32_t site = 0;

    bool operator==(const Destination&) const = default;
  };

  struct Connection : Destination {
    enum class State : std::uint8_t { syn, hello, finishing, established, ideal };

    State state = State::syn;
    /// Whether the server has yet to send the tickets with which TLS resumes.
    bool owes_tickets = false;
    std::uint32_t fetches = 0;
    Duration idle_since{}, wakes_at = Duration::min();
    /// No byte can be read before an earlier one.
    Duration last_arrival{};
    CongestionWindow window;
    SendQueue unsent;
  };

  /// What a client has with one site over TLS.
  struct Site {
    bool can_resume = false;
    /// Under HTTP/2.
    std::optional<ConnectionId> connection;
  };

  struct Waiter {
    FetchId fetch;
    Destination destination;
  };

  /// How some packets fare on the links.
  struct Passage {
    /// When they begin to leave the last link, and when they have.
    Duration start, end;
    Duration jitter{};
    bool overflowed = false;
  };

  /// Each call from outside begins with this.
  void follow_schedules(Duration now);
  void find_slower_link();
  /// As many as the slower link sends in that time.
  double segments_in(Duration round_trip) const;
  void advance_window(Duration now, Connection& connection) const;
  Duration round_trip_of(const Connection& connection) const {
    return std::max(connection.round_trip + added_round_trip_, 0us);
  }
  /// How long a packet is held up that TCP sends again after `timeout`, and then ever more rarely.
  Duration wait_for_outage(Duration now, Duration timeout) const;
  Destination destination_of(UrlId url) const;
  /// One that could take a request, if not at once.
  std::optional<ConnectionId> find_open(Duration now, const Destination& destination);
  bool has_spare_handshake(const Destination& destination) const;
  ConnectionId connect(Duration now, const Destination& destination, Notices& notices);
  void shake_hands(Duration now, ConnectionId id, Notices& notices);
  /// Gives a connection to those that wait for it, if it `may_take` any. Otherwise it is idle.
  void make_available(Duration now, ConnectionId id, bool may_take, Notices& notices);
  void send_request(Duration now, FetchId fetch, ConnectionId id, Notices& notices);
  void send_answers(Duration now, ConnectionId id, Notices& notices);
  Passage pass(Duration now, std::uint64_t payload);

  Bottleneck* shared_;
  /// Stands in for it where other clients are spared.
  std::unique_ptr<Bottleneck> unshared_;
  std::optional<Bottleneck> own_;
  Duration keep_alive_;
  /// What the links' schedules make of the latest moment.
  Duration added_round_trip_{}, outage_end_{};
  /// Whether any schedule has begun.
  bool is_scheduled_ = false;
  /// Of the slower link.
  double micros_a_byte_ = 0, queue_ = 0;
  Pool<Connection> connections_;
  /// Under HTTP/1. The one that has been idle longest is first.
  std::vector<ConnectionId> idle_;
  std::list<Waiter> waiting_;
  std::uint32_t handshakes_ = 0;
  browser::Protocol protocol_ = browser::Protocol::http1;
  bool binds_late_ = false;
  const wire::LabSites* lab_sites_ = nullptr;
  absl::flat_hash_map<std::uint32_t, Site> sites_;
};

}  // namespace prefetchlab::simulator
