#include "controller/lab/batch.hpp"

#include <algorithm>

#include "base/messages.hpp"
#include "base/units.hpp"

namespace prefetchlab::controller {

Batch::Batch(const LabContext& context, std::string label, Duration later)
    : context_(context), label_(std::move(label)), later_(later) {}

Batch::~Batch() {
  for (auto& lab : labs_) lab.stop_proxy();
}

void Batch::run() {
  const Ticker watcher(context_.loop, 200ms, [this] { watch(); });
  step("starting the lab and training", nullptr, 1h);
  step("starting the proxy", &Lab::start_proxy, 5min);
  const auto warm_up_began = now();
  step("warming the cache", &Lab::warm_up, 6h);
  warm_up_time_ = now() - warm_up_began;
  step("closing set-up's connections", &Lab::close_connections, 1min);
  step("engaging the link", &Lab::engage_link, 1min);
  step("measuring the link", &Lab::measure_link, 5min);

  start();
  // A worker gives up on a transfer that stalls, and a worker that hangs is noticed by its silence.
  doing_ = nullptr;
  if (!wait(&Lab::has_replayed, context_.workload.length() + 24h)) throw Error("the replay did not end");

  wait(&Lab::agent_has_heard_all, 2s);
  step("waiting for the last prefetches", &Lab::stop_agent, 1h);
  step("collecting the last reports", &Lab::stop_origin_and_link, 1min);
  epoch_.reset();
  step("measuring the link", &Lab::measure_link, 5min);
  complete_ = true;
}

void Batch::start() {
  // Arms have the same requests at the same times. Staggered, they do not all want the processor at once.
  constexpr Duration lead = 200ms;
  constexpr Duration stagger = 37ms;
  epoch_ = context_.loop.now() + lead;
  has_started_ = true;
  auto epoch = *epoch_;
  for (auto& lab : labs_) lab.start(std::exchange(epoch, epoch + stagger));
}

void Batch::abandon() {
  if (!epoch_) return;
  for (auto& lab : labs_) lab.abandon();
  try {
    wait(&Lab::idle, 1s);
  } catch (const Error& error) {
    warn(error.what());
  } catch (const Interrupted&) {
    warn("interrupted again, so the last records are left out");
  }
}

void Batch::close(std::vector<results::ArmResult>& results) {
  for (auto& lab : labs_) results.push_back(lab.close(complete_));
}

void Batch::step(const char* doing, void (Lab::*give_orders)(), Duration limit) {
  doing_ = doing;
  if (give_orders != nullptr) std::ranges::for_each(labs_, give_orders);
  if (!wait(&Lab::idle, limit)) throw Error("{} took more than {}", doing, about_duration(limit));
}

bool Batch::wait(const std::function<bool(Lab&)>& done, Duration limit) {
  return context_.loop.run_until([&] { return std::ranges::all_of(labs_, done); }, now() + limit);
}

void Batch::tell(const std::string& progress) const {
  show_progress(progress);
  context_.metrics.status().tell_progress(progress);
}

void Batch::watch() {
  std::uint64_t ended = 0;
  for (auto& lab : labs_) {
    lab.check();
    if (doing_ == nullptr) lab.follow_replay(context_.loop.now() - *epoch_);
    ended += lab.requests_ended();
  }
  if (doing_ != nullptr) {
    const auto left = later_ + (has_started_ ? 0us : context_.workload.length());
    return tell(label_.empty() ? doing_
                               : fmt::format("{}{}, about {} left", label_, doing_, about_duration(left)));
  }
  const auto planned = context_.workload.size() * labs_.size();
  const auto left = std::max(*epoch_ + context_.workload.length() - context_.loop.now(), 0us) + later_;
  tell(fmt::format("{}{} of {} requests, about {} left", label_, with_commas(ended), with_commas(planned),
                   about_duration(left)));
}

}  // namespace prefetchlab::controller
