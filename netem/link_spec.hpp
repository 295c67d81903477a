#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "base/key_values.hpp"
#include "base/time.hpp"
#include "netem/delivery_trace.hpp"
#include "netem/link_schedule.hpp"

namespace prefetchlab::netem {

/// The largest Ethernet frame. Rates count whole frames, without preamble and checksum, as netem does.
inline constexpr std::size_t frame_size = 1514;
inline constexpr std::size_t ethernet_header = 14;

/// Requests go up, and answers come down.
enum class Way { up, down };

/// An emulated link. Each way has half the round trip, and a rate, a queue and losses of its own.
struct LinkSpec {
  Duration round_trip{};
  /// Down. The rate of a way that follows a trace is the trace's mean.
  std::uint64_t bits_per_second = 0;
  /// Packets that may wait to be sent. More are dropped.
  std::uint64_t queue = 0;
  std::uint64_t up_bits_per_second = bits_per_second;
  /// A packet's delay is drawn evenly from half the round trip, plus or minus this.
  Duration jitter{};
  /// Whether a packet that draws a short delay may overtake.
  bool reorder = false;
  /// The share of packets that are lost.
  double loss = 0;
  /// The mean number of packets that are lost in a row; 0 if each is lost by its own chance.
  double burst = 0;
  std::shared_ptr<const DeliveryTrace> down_trace;
  std::shared_ptr<const DeliveryTrace> up_trace;
  /// In trace time from the window's start, until at_speed() makes that the time of a replay.
  std::vector<LinkPhase> schedule;

  /// Reads `rtt=200ms,rate=10mbit`, `dsl` or `dsl,loss=1%`. Keys that are left out have their defaults.
  static LinkSpec parse(std::string_view text, const char* usual_rtt = "200ms");
  /// The keys and the presets, for --help.
  static std::string help();
  static bool key_takes_path(std::string_view key) { return key.ends_with("trace"); }
  /// What parse() reads as the same link.
  std::string text() const;
  /// For people, to follow text(); empty without a schedule.
  std::string schedule_text() const;
  LinkSpec at_speed(double speed) const;

  std::uint64_t rate(Way way) const { return way == Way::up ? up_bits_per_second : bits_per_second; }
  /// Null if the rate is fixed.
  const DeliveryTrace* trace(Way way) const { return (way == Way::up ? up_trace : down_trace).get(); }
  bool has_trace() const { return down_trace || up_trace; }
  bool is_random() const { return jitter > 0s || loss > 0; }
  /// How long a frame takes to go out.
  std::chrono::nanoseconds sending_time(std::uint64_t bytes, Way way = Way::down) const;
  /// The chances that a packet is lost after one that was not, and after one that was (Gilbert's model).
  double loss_after_delivery() const { return burst == 0 ? loss : loss / (1 - loss) / burst; }
  double loss_after_loss() const { return burst == 0 ? loss : 1 - 1 / burst; }
  /// The same without jitter, loss and traces, so that its round trip is known exactly.
  LinkSpec steady() const { return {round_trip, bits_per_second, queue, up_bits_per_second}; }

  void serialize(auto& archive) {
    archive(round_trip, bits_per_second, queue, up_bits_per_second, jitter, reorder, loss, burst, down_trace,
            up_trace, schedule);
  }
};

/// A duration that connections survive as their round trip.
Duration parse_round_trip(std::string_view text);

}  // namespace prefetchlab::netem
