#pragma once

#include <deque>
#include <map>

#include "base/random.hpp"
#include "netem/link_spec.hpp"

namespace prefetchlab::netem {

/// One way of a link: losses, then a drop-tail queue, a sender and a delay. It has no clock. Times count
/// from the start of the link's traces.
class Pipe {
 public:
  using Time = std::chrono::nanoseconds;

  struct Passage {
    enum Verdict { delivered, lost, queue_full };
    Verdict verdict = delivered;
    /// When the frame has left the queue, and when it comes out at the other end.
    Time sent{};
    Time delivery{};
  };

  /// `spec` outlives the pipe.
  Pipe(const LinkSpec& spec, Way way, std::uint64_t seed)
      : spec_(spec), schedule_(spec.schedule), way_(way), losses_(mix(seed, 0)), delays_(mix(seed, 1)) {}

  /// Arrivals come in order. `round_trip` is that of the frame's site.
  Passage admit(Time arrival, std::size_t bytes, Duration round_trip);

 private:
  void follow_schedule(Time time);
  bool draw_loss();
  Time send_by_trace(const DeliveryTrace& trace, Time arrival, std::size_t bytes);
  Time add_delay(Time sent, Duration round_trip);

  /// As the link is now.
  LinkSpec spec_;
  const std::vector<LinkPhase>& schedule_;
  const LinkPhase* phase_ = nullptr;
  Way way_;
  Random losses_;
  Random delays_;
  /// The chance that the next frame is lost.
  double risk_ = spec_.loss;
  /// For each frame that is waiting or being sent, when it will have been sent.
  std::deque<Time> queue_;
  /// The trace's current chance to deliver, and the bytes that have been counted against it.
  std::uint64_t chance_ = 0;
  std::size_t chance_used_ = 0;
  /// By round trip, because a near site's frames do not wait for a far one's.
  std::map<Duration, Time> last_delivery_;
};

}  // namespace prefetchlab::netem
