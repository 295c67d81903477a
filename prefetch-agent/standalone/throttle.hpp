#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "base/time.hpp"

namespace prefetchlab::agent {

/// A sum over a stretch of time that ends now. It errs high, by at most a sixtieth of that stretch.
class SlidingSum {
 public:
  explicit SlidingSum(Duration span) : span_(span) {}

  void add(std::uint64_t amount, Instant time);
  std::uint64_t at(Instant time);

 private:
  Duration span_;
  /// When each part leaves the sum, and its amount.
  std::deque<std::pair<Instant, std::uint64_t>> parts_;
  std::uint64_t sum_ = 0;
};

/// Decides when the agent has to hold back. It does no I/O and has no clock.
class Throttle {
 public:
  struct Limits {
    /// Prefetches that may start in any second.
    std::uint64_t rate = 0;
    /// Bytes that may be prefetched in any `period`.
    std::uint64_t budget = 0;
    Duration period{};
    std::uint64_t busy_bits_per_second = 0;
  };

  explicit Throttle(const Limits& limits) : limits_(limits) {}

  void note_start(Instant time) { starts_.add(1, time); }
  void note_prefetched(std::uint64_t bytes, Instant time) { prefetched_.add(bytes, time); }
  void note_client_traffic(std::uint64_t bytes, Instant time) { traffic_.add(bytes, time); }
  /// Pauses for a second, and for twice as long after each pause that ends in another failure.
  void note_failure(Instant time);
  /// A prefetch's answer began after `delay`. Returns false, and counts it as a failure, if answers have
  /// lately been far slower than usual.
  bool note_success(Duration delay, Instant time);
  /// A site has asked for no requests for so long. Returns how long it is left alone, which is a day at most.
  Duration note_retry_after(std::string_view site, std::chrono::seconds wait, Instant time);
  /// Of a visitor's request to a site that is prefetched from.
  void note_status(unsigned status, Instant time);

  bool at_rate_limit(Instant time) { return starts_.at(time) >= limits_.rate; }
  bool backing_off(Instant time) const { return time < resume_; }
  bool waits_for(std::string_view site, Instant time) const;
  /// Whether many of the visitors' requests end in a server's error.
  bool origin_is_failing(Instant time);
  bool link_is_busy(Instant time);
  std::uint64_t bytes_left(Instant time);

 private:
  static constexpr std::chrono::seconds traffic_span = 5s;

  Limits limits_;
  SlidingSum starts_{1s};
  SlidingSum prefetched_{limits_.period};
  SlidingSum traffic_{traffic_span};
  SlidingSum answers_{10s};
  SlidingSum server_errors_{10s};
  /// In seconds, over the last few prefetches and the last hundreds.
  double recent_delay_ = 0;
  double usual_delay_ = 0;
  std::uint64_t delays_ = 0;
  Duration pause_{};
  Instant resume_ = Instant::min();
  /// By site, the end of its Retry-After. One site must not stop the prefetches from a proxy's others.
  std::map<std::string, Instant, std::less<>> retry_times_;
};

}  // namespace prefetchlab::agent
