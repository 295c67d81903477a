#pragma once

#include <string>
#include <vector>

#include "base/time.hpp"

namespace prefetchlab::netem {

struct LinkSpec;

/// How a link is from one moment of a run until the next phase.
struct LinkPhase {
  Duration from{};
  /// To the link's usual round trip. It may be negative.
  Duration added_round_trip{};
  std::uint64_t down_bits_per_second = 0, up_bits_per_second = 0;
  double loss = 0;
  /// Whether every packet is lost.
  bool is_outage = false;
  /// As the user wrote it, without its time.
  std::string text;

  void serialize(auto& archive) {
    archive(from, added_round_trip, down_bits_per_second, up_bits_per_second, loss, is_outage);
  }
};

/// Reads texts like `10m:rtt=400ms,rate=1mbit`, `12m:outage` and `13m:usual`. What a phase does not name is
/// as the link usually has it.
std::vector<LinkPhase> parse_schedule(const std::vector<std::string>& texts, const LinkSpec& usual);

/// Null before the first.
inline const LinkPhase* phase_at(const std::vector<LinkPhase>& schedule, Duration time) {
  const LinkPhase* current = nullptr;
  for (const auto& phase : schedule) {
    if (phase.from <= time) current = &phase;
  }
  return current;
}

}  // namespace prefetchlab::netem
