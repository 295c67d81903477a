#include "base/child_process.hpp"
#include "base/text.hpp"
#include "netem/back_end.hpp"
#include "netem/lab_network.hpp"
#include "netem/qdisc_counts.hpp"

namespace prefetchlab::netem {
namespace {

// netem's limit counts the packets that it delays as well as those that wait for its rate. So each way has
// two: an outer one that loses and delays, without a limit, and an inner one that is the queue and the
// sender.
constexpr unsigned outer_handle = 1;
constexpr unsigned inner_handle = 2;
constexpr std::uint64_t no_limit = 100'000'000;

std::string delay_options(const LinkSpec& spec) {
  auto options = fmt::format("limit {} delay {}us", no_limit, spec.round_trip.count() / 2);
  if (spec.jitter > 0s) options += fmt::format(" {}us", spec.jitter.count());
  // With a rate, netem sends no packet before the one ahead of it. This one is too high to matter otherwise.
  if (spec.jitter > 0s && !spec.reorder) options += " rate 1tbit";
  if (spec.burst > 0) {
    options += fmt::format(" loss gemodel {:.8f}% {:.8f}% 100% 0%", 100 * spec.loss_after_delivery(),
                           100 * (1 - spec.loss_after_loss()));
  } else if (spec.loss > 0) {
    options += fmt::format(" loss random {:.8f}%", 100 * spec.loss);
  }
  return options;
}

/// Routes between the interfaces, with the kernel's netem on the way out of each.
class NetemEmulator : public Emulator {
 public:
  explicit NetemEmulator(const LinkModel& model) : model_(model) { LabNetwork::become_router(); }

  void set_stage(LinkStage stage) override {
    std::vector<std::string> commands;
    const auto spec = stage == LinkStage::steady ? model_.spec.steady() : model_.spec;
    for (const auto way : {Way::up, Way::down}) {
      const auto* device = way == Way::up ? LabNetwork::far_interface : LabNetwork::near_interface;
      // A change would keep the options that it does not name, and the counts.
      if (stage_ != LinkStage::bypassed) commands.push_back(fmt::format("qdisc delete dev {} root", device));
      if (stage == LinkStage::bypassed) continue;
      commands.push_back(fmt::format("qdisc add dev {} root handle {}: netem {}", device, outer_handle,
                                     delay_options(spec)));
      commands.push_back(fmt::format("qdisc add dev {} parent {}:1 handle {}: netem limit {} rate {}bit",
                                     device, outer_handle, inner_handle, spec.queue + 1, spec.rate(way)));
    }
    run_batch("tc", commands);
    stage_ = stage;
  }

  LinkStatus status() override {
    const auto counts = read_qdisc_counts();
    const auto& inner = counts.at(inner_handle);
    // The outer one's drops include the inner one's.
    return {.packets = inner.sent,
            .dropped = counts.at(outer_handle).dropped,
            .dropped_by_queue = inner.dropped,
            .queued = inner.waiting};
  }

 private:
  const LinkModel& model_;
  LinkStage stage_ = LinkStage::bypassed;
};

std::optional<std::string> try_netem() {
  if (!find_program("tc")) return "tc is not installed; it is in the package iproute2";
  const auto network = NetworkNamespace::create();
  const auto result = run_program({.arguments = {"tc", "qdisc", "add", "dev", "lo", "root", "netem"},
                                   .prepare = [&] { network.enter(); }});
  if (result.status == 0) return std::nullopt;
  return fmt::format("this kernel has no sch_netem (tc says {})", in_quotes(trim(result.errors)));
}

std::optional<std::string> netem_obstacle(const LinkModel& model) {
  if (model.spec.has_trace()) return "it cannot follow a delivery trace";
  if (!model.spec.schedule.empty()) return "it cannot follow a schedule";
  if (model.per_client) return "it cannot give each client a link of its own";
  if (!model.round_trips.empty()) return "it cannot give sites round trips of their own";
  // tc reads a time into 32 bits of nanoseconds, and the kernel keeps a jitter in 31.
  if (model.spec.round_trip > 4s) return "it cannot delay by more than a round trip of 4s";
  static const auto lack = try_netem();
  return lack;
}

}  // namespace

BackEnd netem_back_end() {
  return {.name = "netem",
          .obstacle = netem_obstacle,
          .is_seeded = false,
          .start = [](EventLoop&, const LinkModel& model) -> std::unique_ptr<Emulator> {
            return std::make_unique<NetemEmulator>(model);
          }};
}

}  // namespace prefetchlab::netem
