#pragma once

#include <memory>

#include "prefetch-agent/prefetcher.hpp"
#include "simulator/engine.hpp"

namespace prefetchlab::simulator {

/// The part of a simulation that prefetches. It hears of what happens, and sends only in act().
class SimulatedAgent {
 public:
  /// All of it outlives the agent.
  struct Context {
    const experiment::Workload& workload;
    const experiment::ArmSetup& setup;
    Topology& topology;
    Engine& engine;
  };

  explicit SimulatedAgent(const Context& context) : context_(context) {}
  virtual ~SimulatedAgent() = default;

  /// The workload's, with the leads by which it hears of intents.
  virtual std::span<const browser::Schedule::Item> schedule() const { return context_.workload.schedule; }
  virtual void on_intent(std::uint32_t /*number*/) {}
  /// A demand request is due, though it may have to wait for a connection.
  virtual void on_due(std::uint32_t /*number*/) {}
  /// It is about to be sent. No server can know of it sooner.
  virtual void on_send(std::uint32_t /*number*/) {}
  virtual void on_served(const results::RequestRecord&, ClientId, const cache::Reply&) {}
  virtual void on_reached_origin(const results::RequestRecord&, Duration) {}
  virtual void on_demand(results::RequestRecord&) {}
  virtual void on_prefetch(results::RequestRecord&) {}
  virtual bool foresees(const Node&, const results::RequestRecord&) { return false; }
  /// Sends what may go now.
  virtual void act() = 0;
  /// When it has to act though nothing else happens.
  virtual Duration next_deadline() const { return Duration::max(); }
  virtual std::uint64_t dropped() const { return 0; }

 protected:
  /// Returns false, and sends nothing, for an object that no cache may keep.
  bool prefetch(Node& node, const cache::Prefetch& job) const {
    const auto& catalogue = context_.workload.shadow.catalogue;
    if (!catalogue.objects[job.url].cacheable) return false;
    context_.engine.prefetch(node, job, whole(node, job.url));
    return true;
  }

  cache::Exchange whole(const Node& node, UrlId url) const {
    const auto version =
        context_.workload.shadow.catalogue.version_at(url, node.cache->clock(context_.engine.trace_time()));
    return {.bytes = version.size, .version = version};
  }

  bool has_or_awaits(const Node& node, UrlId url) const {
    return node.cache->holds_fresh(url, node.cache->clock(context_.engine.trace_time())) ||
           node.under_way.contains(url);
  }

  Context context_;
};

/// Works as the live agent does: it hears of each answer of the proxy as that ends, and fills the proxy.
/// `unlogged` holds the guesses that the trace lacks, under ids that follow the trace's.
std::unique_ptr<SimulatedAgent> make_proxy_agent(const SimulatedAgent::Context& context,
                                                 agent::Prefetcher& prefetcher, const StringTable& unlogged);

/// Gives each browser hints with its answers, which it fetches into its own cache while it is idle.
std::unique_ptr<SimulatedAgent> make_browser_agent(const SimulatedAgent::Context& context,
                                                   agent::Prefetcher& prefetcher);

/// Has each browser follow the rules that the arm's predictor makes of the history.
std::unique_ptr<SimulatedAgent> make_rules_agent(const SimulatedAgent::Context& context);

/// Does at least as well as any predictor could in its place.
std::unique_ptr<SimulatedAgent> make_bound(const SimulatedAgent::Context& context);

}  // namespace prefetchlab::simulator
