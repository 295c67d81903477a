#include "prefetch-agent/agent_core.hpp"
#include "simulator/agent.hpp"

namespace prefetchlab::simulator {
namespace {

class ProxyAgent final : public SimulatedAgent {
 public:
  ProxyAgent(const Context& context, agent::Prefetcher& prefetcher)
      : SimulatedAgent(context),
        proxy_(*context.topology.proxy()),
        core_(prefetcher, context.setup.conditions.limits, proxy_.cache, context.workload.window.from) {}

  void on_served(const results::RequestRecord& record, ClientId sender, const cache::Reply& reply) override {
    const auto& exchange = context_.workload.exchange(record.number);
    if (!exchange.cacheable() || exchange.kind == cache::Exchange::Kind::range) return;
    const bool was_cut = record.fetched && reply.bytes < reply.version.size;
    const auto stored = reply.status == 200 && !was_cut ? std::optional(reply.version) : std::nullopt;
    const auto time = context_.engine.trace_time();
    auto access = context_.workload.access(record.number);
    if (!access) return core_.note_answer(record.url, stored, time);
    access->bytes = stored ? stored->size : 0;
    // Prefetches are charged to the client whose request led to them, even where the parent cannot tell.
    const auto client = std::exchange(access->client, sender);
    core_.on_access(*access, stored, time, client);
  }

  void on_prefetch(const results::RequestRecord& record) override {
    auto version = context_.workload.shadow.catalogue.version(record.url, 0);
    version.size = record.bytes;
    core_.finish(record.url, version, context_.engine.trace_time());
  }

  void act() override {
    const auto time = context_.engine.trace_time();
    if (context_.workload.size() == ended_) core_.stop_refreshing();
    while (auto job = core_.start(time)) {
      // A refresh for the proxy of a LAN is charged to that LAN's first client.
      job->client %= context_.workload.trace.clients.size();
      if (!prefetch(proxy_, *job)) core_.finish(job->url, std::nullopt, time);
    }
  }

  void on_demand(results::RequestRecord&) override { ++ended_; }

  Duration next_deadline() const override {
    const auto due = core_.next_refresh();
    if (!due) return Duration::max();
    const auto timeline = context_.workload.timeline();
    // Later than now, whichever way the times were rounded.
    return std::max(timeline.real(*due - timeline.from), context_.engine.now()) + 1us;
  }

  std::uint64_t dropped() const override { return core_.dropped(); }

 private:
  Node& proxy_;
  agent::AgentCore core_;
  std::uint32_t ended_ = 0;
};

}  // namespace

std::unique_ptr<SimulatedAgent> make_proxy_agent(const SimulatedAgent::Context& context,
                                                 agent::Prefetcher& prefetcher) {
  return std::make_unique<ProxyAgent>(context, prefetcher);
}

}  // namespace prefetchlab::simulator
