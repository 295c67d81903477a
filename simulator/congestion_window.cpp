#include "simulator/congestion_window.hpp"

#include <algorithm>
#include <cmath>

namespace prefetchlab::simulator {
namespace {

/// Linux's largest send buffer, 4 MB, with its own overhead.
constexpr double buffer_segments = 2000;
/// HyStart looks at windows of this size or more, and decides after so many acknowledgements.
constexpr double hystart_window = 16, hystart_samples = 8;

}  // namespace

CongestionWindow::CongestionWindow(Duration round_trip, double in_path, double queue)
    : variation_(std::max(2 * round_trip, least_retransmission_timeout)) {
  set_path(round_trip, in_path, queue);
}

void CongestionWindow::set_path(Duration round_trip, double in_path, double queue) {
  // Slow start ends once a queue builds, at about this many times what the path holds.
  constexpr double overshoot = 1.5;
  // Over a long transfer, windows rise and fall with each loss, and flows get even shares on the whole. A
  // limit at which two flows do not overflow the queue stands for that.
  const double limit =
      std::clamp(std::max(overshoot * in_path, in_path + queue / 3), initial, buffer_segments);
  if (round_trip == round_trip_ && limit == limit_) return;
  round_trip_ = round_trip;
  limit_ = limit;
  size_ = std::min(size_, limit_);
  if (uncapped_ > 0) slow_start_end_ = std::max(overshoot * in_path, hystart_window + hystart_samples);
  slow_start_end_ = std::min(slow_start_end_, limit_);
}

void CongestionWindow::advance(Duration now) {
  const auto later =
      std::ranges::find_if(trains_, [&](const Train& train) { return train.acknowledged > now; });
  std::for_each(trains_.begin(), later, [this](const Train& train) { take(train); });
  trains_.erase(trains_.begin(), later);
  if (!trains_.empty() || used_ == 0) return;
  used_ = 0;
  // Linux halves the window for each retransmission timeout that a connection has been idle (RFC 2861).
  const auto timeouts = (now - last_sent_) / (round_trip_ + smoothed_wait_ + variation_);
  if (timeouts == 0 || now - round_end_ < least_retransmission_timeout) return;
  slow_start_end_ = std::max(slow_start_end_, 0.75 * size_);
  const int halvings = static_cast<int>(std::min<Duration::rep>(timeouts, 16));
  size_ = std::min(size_, std::max(std::ldexp(std::max(size_, uncapped_), -halvings), initial));
  uncapped_ = std::min(uncapped_, size_);
}

void CongestionWindow::take(const Train& train) {
  constexpr double share_after_loss = 0.7, least_window = 2;
  under_way_ -= train.segments;
  note_wait(train.waited);
  estimate_timeout(train);
  if (uncapped_ > 0) uncapped_ = std::max(uncapped_, std::min(uncapped_ + train.segments, 2.0 * used_));
  if (train.overflowed && train.acknowledged >= recovery_end_) {
    recovery_end_ = train.acknowledged + round_trip_ + train.waited;
    before_loss_ = size_;
    growing_for_ = uncapped_ = 0;
    slow_start_end_ = size_ = std::max(share_after_loss * size_, least_window);
  } else if (size_ < slow_start_end_) {
    if (train.begins_round && size_ >= hystart_window &&
        train.waited - least_wait_ > std::clamp<Duration>(round_trip_ / 8, 4ms, 16ms)) {
      slow_start_end_ = std::min(slow_start_end_, size_ + hystart_samples);
      uncapped_ = 0;
    }
    // It grows only as far as it was used.
    size_ = std::clamp(std::min(size_ + train.segments, 2.0 * used_), size_, slow_start_end_);
  } else if (used_ + 1 >= size_) {
    grow(train);
  }
  largest_ = std::max(largest_, size_);
}

void CongestionWindow::estimate_timeout(const Train& train) {
  // Every second segment is acknowledged, and each such sample counts for an eighth (RFC 6298).
  const double kept = std::pow(7.0 / 8, std::ceil(train.segments / 2.0));
  smoothed_wait_ = std::chrono::round<Duration>(kept * smoothed_wait_ + (1 - kept) * train.waited);
  if (train.begins_round) variation_ -= (variation_ - least_retransmission_timeout) / 4;
}

void CongestionWindow::grow(const Train& train) {
  constexpr double cubic_factor = 0.4, reno_growth = 0.53, growth_before_loss = 0.05;
  const double rounds = train.segments / size_;
  growing_for_ += rounds * to_seconds(round_trip_ + train.waited);
  const double plateau = std::max(before_loss_, slow_start_end_);
  const double beyond =
      growing_for_ + to_seconds(round_trip_) - std::cbrt((plateau - slow_start_end_) / cubic_factor);
  const double target = plateau + cubic_factor * beyond * beyond * beyond;
  const double least = std::max(reno_growth, before_loss_ > 0 ? 0 : growth_before_loss * size_);
  size_ = std::min(size_ + rounds * std::max(std::min(target - size_, size_ / 2), least), limit_);
}

std::uint32_t CongestionWindow::next_train() const {
  constexpr std::uint32_t trains_a_window = 4, shortest_train = 5;
  const auto size = static_cast<std::uint32_t>(size_);
  const auto room = size - std::min(size, under_way_);
  const auto usual = std::max(size / trains_a_window, shortest_train);
  // What is left over goes with it, so that trains do not become ever shorter.
  return room < 2 * usual ? room : usual;
}

void CongestionWindow::send(Duration now, Train train) {
  train.begins_round = now >= round_end_;
  if (train.begins_round) round_end_ = train.acknowledged;
  last_sent_ = now;
  used_ = std::max(used_, under_way_ += train.segments);
  if (size_ >= slow_start_end_ && under_way_ + 1 >= size_) uncapped_ = 0;
  trains_.push_back(train);
}

double CongestionWindow::room_in_buffer() const {
  // Linux makes room for two windows of packets, and large ones waste far less of that than it allows for.
  constexpr double windows_in_buffer = 3.5;
  return std::max(std::min(windows_in_buffer * largest_, buffer_segments) - under_way_, 0.0);
}

}  // namespace prefetchlab::simulator
