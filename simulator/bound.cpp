// The bound. Reading the future and prefetching it would not be one: prefetches compete with each other, and
// even useless ones keep connections open. So here whatever could have been prefetched appears in the cache
// as it is asked for, and whatever else goes beyond that cache has the best connection that there could be.

#include "base/units.hpp"
#include "simulator/agent.hpp"

namespace prefetchlab::simulator {
namespace {

/// No browser is taken to go on prefetching for longer than this after it has become idle.
constexpr Duration longest_prefetching = 10min;

using Spared = TcpPath::Spared;

class Bound final : public SimulatedAgent {
 public:
  explicit Bound(const Context& context)
      : SimulatedAgent(context),
        in_browsers_(context.setup.conditions.placement == experiment::Placement::client),
        browsers_(in_browsers_ ? context.workload.trace.clients.size() : 0) {
    const auto& settings = context.setup.predictor->settings;
    pages_only_ = settings.choice("objects", {"all", "pages"}) == "pages";
    if (settings.text("max_size") != "unlimited") max_size_ = settings.get("max_size", parse_size);
    if (settings.get("seen", parse_bool)) {
      first_seen_.assign(context.workload.trace.urls.size(), unseen);
      for (const auto& access : context.workload.history()) first_seen_[access.url] = in_history;
      for (std::size_t i = 0; by_rules_ && i < context.workload.first; ++i)
        first_seen_[context.workload.trace.requests[i].url] = in_history;
    }
    // The prefetches of browsers fill a proxy too.
    if (auto* proxy = context.topology.proxy()) {
      proxy->may_foresee = true;
      proxy->path->spared = Spared::all_but_distance_and_rate;
    }
  }

  void on_due(std::uint32_t number) override {
    const auto& request = context_.workload.request(number);
    const bool is_access = by_rules_ || context_.workload.access(number).has_value();
    if (is_access && !first_seen_.empty() && first_seen_[request.url] == unseen)
      first_seen_[request.url] = number;
    if (in_browsers_) browsers_[request.client].has_hints |= is_access;
    if (hints_early()) context_.topology.entrance(request.client).may_foresee = true;
    for (auto* node = &context_.topology.entrance(request.client); node != nullptr; node = node->parent) {
      if (node->below_access && node->path) node->path->spared = spared_on_access(request.client);
    }
  }

  void on_demand(results::RequestRecord& record) override {
    if (in_browsers_ && browsers_[record.client].has_hints) woken_.push_back(record.client);
  }

  void act() override {
    for (const auto client : woken_) {
      auto& node = context_.topology.entrance(client);
      if (node.browser->is_busy()) continue;
      node.may_foresee = true;
      browsers_[client].idle = {context_.engine.now(), node.cache->clock({})};
    }
    woken_.clear();
  }

  bool foresees(const Node& node, const results::RequestRecord& record) override {
    const auto& workload = context_.workload;
    const auto& exchange = workload.exchange(record.number);
    const auto& version = exchange.version;
    // What a rule brings is held whatever its headers say.
    const bool is_held = by_rules_ && node.browser;
    if (!exchange.cacheable() && (!is_held || (exchange.status != 200 && exchange.status != 304)))
      return false;
    if (!workload.trace.in_audience(workload.request(record.number)) || version.size > max_size_)
      return false;
    if (pages_only_ && workload.embedded(record.number)) return false;
    if (!first_seen_.empty() &&
        (first_seen_[record.url] == unseen || first_seen_[record.url] == record.number))
      return false;
    if (!node.browser) return !version.is_private;
    const auto& browser = browsers_[record.client];
    if (is_held) return browser.idle || workload.embedded(record.number);
    const auto& settings = context_.setup.conditions.client_cache;
    const auto time = node.cache->clock({});
    return may_be_prefetching(browser) || (time - browser.idle->logged <= settings.idle_limit &&
                                           settings.freshness.is_fresh(browser.idle->logged, time, version));
  }

 private:
  static constexpr std::uint32_t unseen = std::numeric_limits<std::uint32_t>::max();
  static constexpr std::uint32_t in_history = unseen - 1;

  struct Browser {
    struct Moment {
      Duration real;
      TraceTime logged;
    };

    bool has_hints = false;
    /// When it last became free to follow them.
    std::optional<Moment> idle;
  };

  bool hints_early() const { return context_.setup.conditions.technique == browser::Technique::early_hints; }

  bool may_be_prefetching(const Browser& browser) const {
    return browser.idle && context_.engine.now() - browser.idle->real <= longest_prefetching;
  }

  /// Under page pacing a link is used in the same order in every arm, until prefetches cross it. Otherwise a
  /// slower arm may happen to leave more connections open, or to time its bursts better.
  Spared spared_on_access(ClientId client) const {
    if (!context_.workload.page_paced() || hints_early() ||
        (in_browsers_ && may_be_prefetching(browsers_[client])))
      return Spared::all_but_distance_and_rate;
    return context_.topology.proxy() != nullptr ? Spared::losses : Spared::other_clients;
  }

  bool in_browsers_;
  bool by_rules_ = context_.setup.conditions.has_page_rules();
  bool pages_only_ = false;
  std::uint64_t max_size_ = agent::no_limit;
  /// By URL, the number of its first access; empty if that does not matter.
  std::vector<std::uint32_t> first_seen_;
  /// By client.
  std::vector<Browser> browsers_;
  std::vector<ClientId> woken_;
};

}  // namespace

std::unique_ptr<SimulatedAgent> make_bound(const SimulatedAgent::Context& context) {
  return std::make_unique<Bound>(context);
}

}  // namespace prefetchlab::simulator
