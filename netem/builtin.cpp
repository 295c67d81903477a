#include <netinet/ip.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <unordered_map>

#include "base/kernel_advice.hpp"
#include "netem/back_end.hpp"
#include "netem/lab_network.hpp"
#include "netem/packet_port.hpp"
#include "netem/pipe.hpp"

namespace prefetchlab::netem {
namespace {

/// Frames that wait for their time. Those with the same time leave in the order in which they came.
class HeldFrames {
 public:
  void add(PacketPort::Frame frame, Instant sent, Instant departure) {
    if (free_.empty()) free_.push_back(&buffers_.emplace_back());
    Buffer* buffer = free_.back();
    free_.pop_back();
    std::ranges::copy(frame, buffer->begin());
    heap_.push_back({departure, added_++, sent, buffer, frame.size()});
    std::ranges::push_heap(heap_, leaves_later);
  }

  Instant next_departure() const { return heap_.empty() ? Instant::max() : heap_.front().departure; }

  /// The frame is good until the next add().
  PacketPort::Frame take() {
    std::ranges::pop_heap(heap_, leaves_later);
    const auto held = heap_.back();
    heap_.pop_back();
    free_.push_back(held.buffer);
    return {held.buffer->data(), held.size};
  }

  std::uint64_t unsent_at(Instant time) const {
    return std::ranges::count_if(heap_, [&](const Held& held) { return held.sent > time; });
  }

 private:
  using Buffer = std::array<char, frame_size>;

  struct Held {
    Instant departure;
    std::uint64_t number;
    Instant sent;
    Buffer* buffer;
    std::size_t size;
  };

  static bool leaves_later(const Held& a, const Held& b) {
    return a.departure != b.departure ? a.departure > b.departure : a.number > b.number;
  }

  std::deque<Buffer> buffers_;
  std::vector<Buffer*> free_;
  std::vector<Held> heap_;
  std::uint64_t added_ = 0;
};

/// Carries frames from one port to the other.
class Relay {
 public:
  Relay(EventLoop& loop, const LinkModel& model, Way way, PacketPort& from, PacketPort& to,
        LinkStatus& status)
      : model_(model),
        way_(way),
        from_(from),
        to_(to),
        status_(status),
        arrivals_(loop, from.fd(), Watch::readable, [this] { take_in(); }),
        departures_(loop, [this] { send_due(); }) {
    arrivals_.start();
  }

  /// Without a specification, frames pass at once.
  void reset(std::optional<LinkSpec> spec, Instant epoch) {
    pipes_.clear();
    spec_ = std::move(spec);
    epoch_ = epoch;
  }

  std::uint64_t queued() const { return held_.unsent_at(now()); }

 private:
  void take_in() {
    from_.receive([this](PacketPort::Frame frame, Instant arrival) {
      if (!spec_) return held_.add(frame, arrival, arrival);
      const auto passage = admit(frame, arrival);
      if (passage.verdict == Pipe::Passage::delivered) {
        held_.add(frame, epoch_ + std::chrono::ceil<Duration>(passage.sent),
                  epoch_ + std::chrono::ceil<Duration>(passage.delivery));
        ++status_.packets;
      } else {
        ++status_.dropped;
        if (passage.verdict == Pipe::Passage::queue_full) ++status_.dropped_by_queue;
      }
    });
    send_due();
  }

  Pipe::Passage admit(PacketPort::Frame frame, Instant arrival) {
    iphdr header{};
    if (frame.size() < ethernet_header + sizeof header) return {Pipe::Passage::lost};
    std::memcpy(&header, frame.data() + ethernet_header, sizeof header);
    const auto near = ntohl(way_ == Way::up ? header.saddr : header.daddr);
    const auto origin = LabNetwork::origin_number(ntohl(way_ == Way::up ? header.daddr : header.saddr));
    const auto owner = model_.per_client ? near : 0;
    const auto seed = mix(mix(model_.seed, owner), static_cast<std::uint64_t>(way_));
    const auto other = model_.link_of_address.find(owner);
    const auto& spec = other == model_.link_of_address.end() ? *spec_ : model_.other_links[other->second];
    auto& pipe = pipes_.try_emplace(owner, spec, way_, seed).first->second;
    return pipe.admit(arrival - epoch_, frame.size(),
                      origin < model_.round_trips.size() ? model_.round_trips[origin] : spec.round_trip);
  }

  void send_due() {
    // Bounded, so that a backlog in one direction does not starve the other.
    constexpr std::size_t most_at_once = 256;
    const auto time = now();
    due_.clear();
    while (held_.next_departure() <= time && due_.size() < most_at_once) {
      if (spec_ && time - held_.next_departure() > model_.tolerance) ++status_.late;
      due_.push_back(held_.take());
    }
    to_.send(due_);
    if (held_.next_departure() != Instant::max()) departures_.fire_at(held_.next_departure());
  }

  const LinkModel& model_;
  Way way_;
  PacketPort& from_;
  PacketPort& to_;
  LinkStatus& status_;
  std::optional<LinkSpec> spec_;
  Instant epoch_;
  /// By the client's address, or one for all.
  std::unordered_map<std::uint32_t, Pipe> pipes_;
  HeldFrames held_;
  std::vector<PacketPort::Frame> due_;
  Watch arrivals_;
  Timer departures_;
};

/// Takes every frame into this process, and passes it through a Pipe.
class BuiltinEmulator : public Emulator {
 public:
  BuiltinEmulator(EventLoop& loop, const LinkModel& model)
      : model_(model),
        up_(loop, model, Way::up, near_, far_, status_),
        down_(loop, model, Way::down, far_, near_, status_) {
    prefer_prompt_wake_ups();
  }

  void set_stage(LinkStage stage) override {
    spec_ = stage == LinkStage::steady ? model_.spec.steady() : model_.spec;
    if (stage == LinkStage::bypassed) spec_.reset();
    status_ = {};
    overruns_before_ = overruns();
    begin(now());
  }

  void begin(Instant epoch) override {
    up_.reset(spec_, epoch);
    down_.reset(spec_, epoch);
  }

  LinkStatus status() override {
    status_.queued = up_.queued() + down_.queued();
    status_.overruns = overruns() - overruns_before_;
    return status_;
  }

 private:
  std::uint64_t overruns() { return near_.overruns() + far_.overruns(); }

  const LinkModel& model_;
  std::optional<LinkSpec> spec_;
  PacketPort near_{LabNetwork::near_interface};
  PacketPort far_{LabNetwork::far_interface};
  LinkStatus status_;
  std::uint64_t overruns_before_ = 0;
  Relay up_;
  Relay down_;
};

}  // namespace

BackEnd builtin_back_end() {
  return {.name = "builtin",
          .obstacle = [](const LinkModel&) { return std::optional<std::string>(); },
          .start = [](EventLoop& loop, const LinkModel& model) -> std::unique_ptr<Emulator> {
            return std::make_unique<BuiltinEmulator>(loop, model);
          }};
}

}  // namespace prefetchlab::netem
