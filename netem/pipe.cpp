#include "netem/pipe.hpp"

#include <algorithm>

namespace prefetchlab::netem {

Pipe::Passage Pipe::admit(Time arrival, std::size_t bytes, Duration round_trip) {
  follow_schedule(arrival);
  if (phase_ != nullptr) round_trip = std::max(round_trip + phase_->added_round_trip, 0us);
  if ((phase_ != nullptr && phase_->is_outage) || draw_loss()) return {Passage::lost};
  while (!queue_.empty() && queue_.front() <= arrival) queue_.pop_front();
  if (queue_.size() > spec_.queue) return {Passage::queue_full};
  const auto* trace = spec_.trace(way_);
  const auto sent = trace != nullptr
                        ? send_by_trace(*trace, arrival, bytes - ethernet_header)
                        : (queue_.empty() ? arrival : queue_.back()) + spec_.sending_time(bytes, way_);
  queue_.push_back(sent);
  return {Passage::delivered, sent, add_delay(sent, round_trip)};
}

void Pipe::follow_schedule(Time time) {
  const auto* phase = phase_at(schedule_, std::chrono::floor<Duration>(time));
  if (std::exchange(phase_, phase) == phase || phase == nullptr) return;
  spec_.bits_per_second = phase->down_bits_per_second;
  spec_.up_bits_per_second = phase->up_bits_per_second;
  risk_ = spec_.loss = phase->loss;
}

bool Pipe::draw_loss() {
  if (spec_.loss == 0) return false;
  const bool lost = losses_.chance(risk_);
  risk_ = lost ? spec_.loss_after_loss() : spec_.loss_after_delivery();
  return lost;
}

Pipe::Time Pipe::send_by_trace(const DeliveryTrace& trace, Time arrival, std::size_t bytes) {
  if (trace.time_of(chance_) < arrival) {
    chance_ = trace.first_chance_from(std::chrono::ceil<Duration>(arrival));
    chance_used_ = 0;
  }
  for (chance_used_ += bytes; chance_used_ > DeliveryTrace::bytes_a_chance; ++chance_) {
    chance_used_ -= DeliveryTrace::bytes_a_chance;
  }
  return trace.time_of(chance_);
}

Pipe::Time Pipe::add_delay(Time sent, Duration round_trip) {
  const auto usual = sent + Time(round_trip) / 2;
  if (spec_.jitter == 0s) return usual;
  const auto drawn = usual + std::chrono::round<Time>((2 * delays_.uniform() - 1) * Time(spec_.jitter));
  if (spec_.reorder) return drawn;
  auto& last = last_delivery_.try_emplace(round_trip, drawn).first->second;
  return last = std::max(last, drawn);
}

}  // namespace prefetchlab::netem
