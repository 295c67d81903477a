#include "browser/hints.hpp"
#include "simulator/agent.hpp"

namespace prefetchlab::simulator {
namespace {

class BrowserAgent final : public SimulatedAgent {
 public:
  BrowserAgent(const Context& context, agent::Prefetcher& prefetcher)
      : SimulatedAgent(context),
        prefetcher_(prefetcher),
        hint_bytes_(context.workload.size(), context.workload.trace.memory()) {}

  void on_send(std::uint32_t number) override {
    const auto& workload = context_.workload;
    const auto& request = workload.request(number);
    auto& node = context_.topology.entrance(request.client);
    auto& browser = *node.browser;

    const auto page = browser.on_request(request.url, workload.embedded(number), {}, request.time);
    const auto access = workload.access(number);
    if (!access) return;

    const auto holds = [&](UrlId url) { return has_or_awaits(node, url); };
    const auto needs_no_hint = [&](UrlId url) { return holds(url) || browser.has_hint(url); };
    const auto has_copy = [&](UrlId url) { return node.cache->find(url) != nullptr; };
    const bool missed = !holds(request.url);
    const bool renews =
        missed && node.cache->refill(request.url, workload.exchange(number)).exchange.bytes == 0;
    hints_.clear();
    for (const auto& candidate : prefetcher_.observe(*access, {missed, needs_no_hint, has_copy, renews})) {
      hint_bytes_[number] += browser::hint_size(workload.trace.urls[candidate.url]);
      hints_.push_back(candidate.url);
    }
    dropped_ += browser.take_hints(hints_, page, context_.engine.trace_time(), holds);
  }

  void on_demand(results::RequestRecord& record) override {
    record.access_bytes += hint_bytes_[record.number];
    woken_.push_back(record.client);
  }

  void on_prefetch(results::RequestRecord& record) override {
    prefetcher_.note_prefetch(record.client, record.url, record.access_bytes);
    context_.topology.entrance(record.client).browser->on_prefetch_end(record.prefetch, true);
    woken_.push_back(record.client);
  }

  void act() override {
    while (!woken_.empty()) {
      auto& node = context_.topology.entrance(woken_.back());
      woken_.pop_back();
      while (const auto fetch = node.browser->next_prefetch(
                 context_.engine.trace_time(), [&](UrlId url) { return has_or_awaits(node, url); })) {
        if (!prefetch(node, fetch->job)) node.browser->on_prefetch_end(cache::no_prefetch, false);
      }
    }
  }

  std::uint64_t dropped() const override { return dropped_; }

 private:
  agent::Prefetcher& prefetcher_;
  /// By request.
  LargeVector<std::uint64_t> hint_bytes_;
  std::vector<UrlId> hints_;
  std::vector<ClientId> woken_;
  std::uint64_t dropped_ = 0;
};

}  // namespace

std::unique_ptr<SimulatedAgent> make_browser_agent(const SimulatedAgent::Context& context,
                                                   agent::Prefetcher& prefetcher) {
  return std::make_unique<BrowserAgent>(context, prefetcher);
}

}  // namespace prefetchlab::simulator
