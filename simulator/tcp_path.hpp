#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "browser/protocol.hpp"
#include "experiment/site_round_trips.hpp"
#include "netem/link_spec.hpp"

namespace prefetchlab::simulator {

/// The direction of a link that answers take. It sends one burst after another.
struct Bottleneck {
  explicit Bottleneck(const netem::LinkSpec& spec, const experiment::SiteRoundTrips* by_site = nullptr)
      : round_trip(spec.round_trip),
        sites(by_site),
        jitter(spec.jitter),
        queue(static_cast<double>(spec.queue)),
        micros_a_byte(8e6 / static_cast<double>(spec.bits_per_second)) {}

  Duration round_trip;
  /// If it is set, its round trips take the place of the one above.
  const experiment::SiteRoundTrips* sites;
  Duration jitter;
  /// In packets.
  double queue;
  double micros_a_byte;
  Duration free_at{};
};

/// TCP from one cache or client to the next one up: its keep-alive connections, their handshakes, their slow
/// start, and how they give way to a queue. A transfer goes in bursts of one congestion window, a round trip
/// apart. Over TLS each site has its own connections, and under HTTP/2 one, whose window its transfers share.
class TcpPath {
 public:
  struct Connection {
    /// In segments.
    double window = 0;
    double slow_start_end = 0;
    double widest_window = 0;
    /// It serves the sites that have this round trip.
    Duration round_trip{};
    Duration idle_since{};
    bool has_lost = false;
    bool is_ideal = false;
    /// Over TLS, the one site that it serves.
    std::uint32_t site = 0;

    Duration one_way() const { return round_trip / 2; }
  };

  struct Burst {
    /// For the times of one that found the window full.
    static constexpr Duration nothing = Duration::min();

    /// When its first and last bytes arrive.
    Duration first_byte;
    Duration last_byte;
    /// When its first acknowledgement is back, and the next burst may go.
    Duration acknowledged;
  };

  /// It passes a link that it shares, a link of its own, or both in that order.
  TcpPath(Bottleneck* shared, const std::optional<netem::LinkSpec>& own, Duration keep_alive);

  /// `sites` outlive the path.
  void speak(browser::Protocol protocol, const wire::LabSites& sites);

  /// Takes the latest idle connection that serves `url`, or else opens one. Returns when a request that is
  /// sent now arrives.
  Duration open(Duration now, UrlId url, Connection& connection);
  /// Sends as many of `bytes` as the window allows, and takes them off.
  Burst send(Duration now, Connection& connection, std::uint64_t& bytes);
  void release(Duration now, Connection connection);
  void close_idle();

  /// What a bound spares a path. Each includes those before it.
  enum class Spared : std::uint8_t { nothing, other_clients, losses, all_but_distance_and_rate };
  Spared spared = Spared::nothing;

 private:
  /// What a client has with one site over TLS.
  struct Site {
    bool can_resume = false;
    /// The rest is for HTTP/2.
    std::optional<Connection> connection;
    Duration established{};
    unsigned streams = 0;
    /// The present round of the window: when its first acknowledgement is back, and what has gone in it.
    Duration round_end{};
    std::uint64_t round_bytes = 0;
    Duration round_wait{};
    bool round_overflowed = false;
  };

  /// How a burst fares on the links.
  struct Passage {
    Burst burst;
    Duration waited;
    bool overflowed;
  };

  Duration round_trip_to(UrlId url) const;
  /// Makes a new connection of one that has only its round trip and site. Returns when it is established.
  Duration connect(Duration now, Connection& connection);
  Duration open_stream(Duration now, const Connection& stream);
  static void end_round(Site& site);
  Burst send_on_stream(Duration now, Site& site, std::uint64_t& bytes);
  /// The rest of a round goes out as acknowledgements come, and so finds the queue as its beginning did.
  Passage pass(Duration now, const Connection& connection, std::uint64_t payload, bool begins_round);

  Bottleneck* shared_;
  /// Stands in for it where other clients are spared.
  std::unique_ptr<Bottleneck> unshared_;
  std::optional<Bottleneck> own_;
  Duration keep_alive_;
  double micros_a_byte_ = 0;
  /// The one that has been idle longest is first.
  std::vector<Connection> idle_;
  browser::Protocol protocol_ = browser::Protocol::http1;
  const wire::LabSites* lab_sites_ = nullptr;
  absl::flat_hash_map<std::uint32_t, Site> sites_;
};

}  // namespace prefetchlab::simulator
