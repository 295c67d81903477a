#include "prefetch-agent/standalone/throttle.hpp"

#include <algorithm>

namespace prefetchlab::agent {

void SlidingSum::add(std::uint64_t amount, Instant time) {
  at(time);
  if (parts_.empty() || parts_.back().first < time + span_) parts_.emplace_back(time + span_ + span_ / 60, 0);
  parts_.back().second += amount;
  sum_ += amount;
}

std::uint64_t SlidingSum::at(Instant time) {
  for (; !parts_.empty() && parts_.front().first <= time; parts_.pop_front()) sum_ -= parts_.front().second;
  return sum_;
}

void Throttle::note_failure(Instant time) {
  // Prefetches that were under way together fail together.
  if (backing_off(time)) return;
  pause_ = std::clamp<Duration>(2 * pause_, 1s, 1min);
  resume_ = time + pause_;
}

bool Throttle::note_success(Duration delay, Instant time) {
  constexpr double recent_answers = 4, usual_answers = 200;
  // The margin keeps a few milliseconds that treble from counting.
  constexpr double slower = 3, margin_seconds = 0.25;
  const auto count = static_cast<double>(++delays_);
  recent_delay_ += (to_seconds(delay) - recent_delay_) / std::min(count, recent_answers);
  const double limit = slower * usual_delay_ + margin_seconds;
  const bool is_slow = count > recent_answers && std::min(recent_delay_, to_seconds(delay)) > limit;
  // An origin that stays slow becomes usual, but not within a few answers.
  usual_delay_ +=
      (to_seconds(delay) - usual_delay_) / (is_slow ? usual_answers : std::min(count, usual_answers));
  if (is_slow) {
    note_failure(time);
  } else {
    pause_ = 0s;
  }
  return !is_slow;
}

Duration Throttle::note_retry_after(std::string_view site, std::chrono::seconds wait, Instant time) {
  // A longer one is more likely a mistake, like a date in place of a number of seconds.
  constexpr std::chrono::seconds longest_wait = 24h;
  std::erase_if(retry_times_, [&](const auto& entry) { return entry.second <= time; });
  auto& retry = retry_times_.try_emplace(std::string(site), time).first->second;
  retry = std::max<Instant>(retry, time + std::min(wait, longest_wait));
  return std::chrono::duration_cast<Duration>(retry - time);
}

bool Throttle::waits_for(std::string_view site, Instant time) const {
  const auto retry = retry_times_.find(site);
  return retry != retry_times_.end() && time < retry->second;
}

void Throttle::note_status(unsigned status, Instant time) {
  answers_.add(1, time);
  // A 429 is for one client that asks too much.
  if (status >= 500) server_errors_.add(1, time);
}

bool Throttle::origin_is_failing(Instant time) {
  constexpr std::uint64_t fewest_errors = 5, one_in = 10;
  const auto errors = server_errors_.at(time);
  return errors >= fewest_errors && errors * one_in > answers_.at(time);
}

bool Throttle::link_is_busy(Instant time) {
  return traffic_.at(time) / traffic_span.count() > limits_.busy_bits_per_second / 8;
}

std::uint64_t Throttle::bytes_left(Instant time) {
  return limits_.budget - std::min(limits_.budget, prefetched_.at(time));
}

}  // namespace prefetchlab::agent
