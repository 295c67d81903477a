#pragma once

#include <cereal/types/map.hpp>
#include <cereal/types/memory.hpp>
#include <map>
#include <memory>
#include <optional>

#include "base/event_loop.hpp"
#include "netem/link_spec.hpp"

namespace prefetchlab::netem {

/// What a back end is asked to emulate.
struct LinkModel {
  LinkSpec spec;
  /// Whether each address on the near side has a link of its own.
  bool per_client = false;
  /// For each of LabNetwork's origin addresses. Empty if all have the specification's.
  std::vector<Duration> round_trips;
  std::uint64_t seed = 0;
  /// A frame that leaves more than this after its time counts as late.
  Duration tolerance = 10ms;

  /// The links of the clients that have another than `spec`, and by address the place of each one's.
  std::vector<LinkSpec> other_links;
  std::map<std::uint32_t, std::uint16_t> link_of_address;

  void serialize(auto& archive) {
    archive(spec, per_client, round_trips, seed, tolerance, other_links, link_of_address);
  }
};

enum class LinkStage {
  /// Frames pass at once, for set-up.
  bypassed,
  /// As LinkSpec::steady(), for measuring the round trip.
  steady,
  whole
};

/// Frames in both directions since the stage was set.
struct LinkStatus {
  static constexpr auto name = "link status";
  std::uint64_t packets = 0;
  /// As the specification asks: by its losses and by its full queues together, and by the queues alone.
  std::uint64_t dropped = 0;
  std::uint64_t dropped_by_queue = 0;
  /// Those that wait in the queues now.
  std::uint64_t queued = 0;
  /// These two are the emulator's own failures.
  std::uint64_t late = 0;
  std::uint64_t overruns = 0;

  void serialize(auto& archive) { archive(packets, dropped, dropped_by_queue, queued, late, overruns); }
};

/// Whether the emulator lost no frame of its own accord, and sent at most one in a hundred late.
inline bool kept_up(const LinkStatus& status) {
  return status.late * 100 <= status.packets && status.overruns == 0;
}

/// Joins the two interfaces of the link namespace that its process is in. It starts out bypassed.
class Emulator {
 public:
  virtual ~Emulator() = default;
  /// The counts start from zero.
  virtual void set_stage(LinkStage stage) = 0;
  /// Traces and seeded random numbers start anew, with `epoch` as their time 0.
  virtual void begin(Instant /*epoch*/) {}
  /// Not while it is bypassed.
  virtual LinkStatus status() = 0;
};

/// One row of the table of back ends.
struct BackEnd {
  std::string name;
  /// Why it cannot emulate the model on this machine; nothing if it can.
  std::optional<std::string> (*obstacle)(const LinkModel& model) = nullptr;
  /// Whether its jitter and losses follow from the seed.
  bool is_seeded = true;
  /// The model outlives the emulator.
  std::unique_ptr<Emulator> (*start)(EventLoop& loop, const LinkModel& model) = nullptr;
};

/// `auto`, and then the names in the table.
std::vector<std::string> back_end_choices();

const BackEnd& find_back_end(std::string_view name);

/// The back end of that name, or an InputError if it cannot emulate the model. `auto` is the first that can
/// and that keeps to the seed.
const BackEnd& choose_back_end(std::string_view name, const LinkModel& model);

/// What a user who chose the back end should know of it.
std::optional<std::string> back_end_caveat(const BackEnd& back_end, const LinkModel& model);

BackEnd builtin_back_end();
BackEnd netem_back_end();

}  // namespace prefetchlab::netem
