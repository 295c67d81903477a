#include "prefetch-agent/agent_core.hpp"
#include "simulator/agent.hpp"

namespace prefetchlab::simulator {
namespace {

class ProxyAgent final : public SimulatedAgent {
 public:
  ProxyAgent(const Context& context, agent::Prefetcher& prefetcher, const StringTable& unlogged)
      : SimulatedAgent(context),
        unlogged_(unlogged),
        proxy_(*context.topology.proxy()),
        core_(prefetcher, context.setup.conditions.limits, *proxy_.cache, context.workload.window.from) {}

  void on_served(const results::RequestRecord& record, ClientId sender, const cache::Reply& reply) override {
    latest_url_ = record.url;
    const auto& exchange = context_.workload.exchange(record.number);
    if (!exchange.cacheable()) return;
    const bool was_cut = record.fetched && reply.bytes < reply.version.size;
    const auto stored = reply.status == 200 && !was_cut ? std::optional(reply.version) : std::nullopt;
    const auto time = context_.engine.trace_time();
    auto access = context_.workload.access(record.number);
    if (!access) return core_.note_answer(record.url, stored, time);
    access->bytes = stored || reply.status == 206 ? reply.version.size : 0;
    // Prefetches are charged to the client whose request led to them, even where the parent cannot tell.
    const auto client = std::exchange(access->client, sender);
    core_.on_access(*access, stored, time, client);
  }

  void on_prefetch(results::RequestRecord& record) override {
    if (const auto guess = vain_guesses_.extract(record.prefetch)) {
      const auto url = guess.mapped();
      record.url = url < logged_ ? url : no_url;
      if (url >= logged_) record.unlogged_url = unlogged_[url - logged_];
      return core_.finish(url, std::nullopt, context_.engine.trace_time());
    }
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
      if (job->guessed_at) {
        guess(*job);
      } else if (!prefetch(proxy_, *job)) {
        core_.finish(job->url, std::nullopt, time);
      }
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
  void guess(cache::Prefetch job) {
    const auto url = job.url;
    const auto exchange = context_.workload.shadow.catalogue.answer_to_guess(
        url < logged_ ? std::optional(url) : std::nullopt, *job.guessed_at);
    // The engine knows only the trace's URLs. Such an answer touches no cache, and needs only a site to go
    // to.
    if (url >= logged_) job.url = latest_url_;
    const auto id = context_.engine.prefetch(proxy_, job, exchange);
    if (!exchange.cacheable()) vain_guesses_[id] = url;
  }

  const StringTable& unlogged_;
  UrlId logged_ = context_.workload.trace.urls.size();
  UrlId latest_url_ = 0;
  /// Those under way that will bring no copy.
  absl::flat_hash_map<cache::PrefetchId, UrlId> vain_guesses_;
  Node& proxy_;
  agent::AgentCore core_;
  std::uint32_t ended_ = 0;
};

}  // namespace

std::unique_ptr<SimulatedAgent> make_proxy_agent(const SimulatedAgent::Context& context,
                                                 agent::Prefetcher& prefetcher, const StringTable& unlogged) {
  return std::make_unique<ProxyAgent>(context, prefetcher, unlogged);
}

}  // namespace prefetchlab::simulator
