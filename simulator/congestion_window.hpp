#pragma once

#include <absl/container/inlined_vector.h>

#include <algorithm>

#include "netem/lab_network.hpp"
#include "netem/link_spec.hpp"

namespace prefetchlab::simulator {

/// How much one TCP sender may have under way, as Linux's CUBIC decides it (RFC 9438). Segments go in trains,
/// a few to a window, and each train is acknowledged at once.
class CongestionWindow {
 public:
  struct Train {
    Duration acknowledged{};
    /// In the links' queues.
    Duration waited{};
    std::uint32_t segments = 0;
    bool overflowed = false;
    bool begins_round = false;
  };

  static constexpr Duration least_retransmission_timeout = 200ms;

  CongestionWindow() = default;
  /// The path holds `in_path` segments, and its queue `queue` more.
  CongestionWindow(Duration round_trip, double in_path, double queue);
  /// For a path that may have changed.
  void set_path(Duration round_trip, double in_path, double queue);

  /// Takes in the acknowledgements that have come by now, and narrows the window after a pause.
  void advance(Duration now);
  /// The segments of the next train; 0 if the window is full.
  std::uint32_t next_train() const;
  void send(Duration now, Train train);
  /// A packet of the handshake has waited this long.
  void note_wait(Duration waited) { least_wait_ = std::min(least_wait_, waited); }

  /// Whether all that is under way has been lost, so that no acknowledgement can show a further loss.
  bool has_nothing_on_its_way() const { return std::ranges::all_of(trains_, &Train::overflowed); }
  Duration least_wait() const { return least_wait_; }
  /// For a window that is full.
  Duration next_acknowledgement() const { return trains_.front().acknowledged; }
  /// The segments that the socket's buffer holds beyond those under way.
  double room_in_buffer() const;

  void skip_idle_time(Duration time) {
    last_sent_ += time;
    round_end_ += time;
  }

 private:
  static constexpr double initial = netem::LabNetwork::initial_window;

  void take(const Train& train);
  void estimate_timeout(const Train& train);
  void grow(const Train& train);

  Duration round_trip_{};
  /// The retransmission timeout is the round trip and these two. Linux begins with a variation of two round
  /// trips, which sinks in each round.
  Duration smoothed_wait_{}, variation_ = least_retransmission_timeout;
  /// These are in segments.
  double size_ = initial, largest_ = initial, slow_start_end_ = 0, limit_ = 0, before_loss_ = 0;
  /// A transfer that ends before it has filled the window at `slow_start_end_` never leaves slow start, and
  /// its last acknowledgements widen the window to this. It is 0 once slow start has been left.
  double uncapped_ = initial;
  /// The seconds for which the window has been full, since slow start or the last loss.
  double growing_for_ = 0;
  std::uint32_t under_way_ = 0;
  /// The most that have been under way since there were none.
  std::uint32_t used_ = 0;
  absl::InlinedVector<Train, 4> trains_;
  Duration last_sent_{}, round_end_{}, recovery_end_{};
  Duration least_wait_ = Duration::max();
};

}  // namespace prefetchlab::simulator
