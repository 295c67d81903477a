#include <map>

#include "experiment/rule_learning.hpp"
#include "simulator/agent.hpp"

namespace prefetchlab::simulator {
namespace {

class RulesAgent final : public SimulatedAgent {
 public:
  explicit RulesAgent(const Context& context)
      : SimulatedAgent(context),
        rules_(experiment::page_rules(context.workload, context.setup).rules),
        navigations_(experiment::navigations_of(context.workload, context.setup)) {
    if (!context.setup.arm.follows_pointer) return;
    schedule_ = context.workload.schedule;
    for (std::size_t number = 0; number < schedule_.size(); ++number)
      schedule_[number].lead_ms = navigations_[number].lead_ms;
  }

  std::span<const browser::Schedule::Item> schedule() const override {
    return schedule_.empty() ? SimulatedAgent::schedule() : schedule_;
  }

  void on_intent(std::uint32_t number) override {
    const auto& request = context_.workload.request(number);
    const auto& exchange = context_.workload.exchange(number);
    auto& node = context_.topology.entrance(request.client);
    node.cache->visit(request.time);
    if (context_.workload.schedule[number].reconnects && node.path) node.path->close_idle();
    if (node.under_way.contains(request.url) ||
        !node.cache->has_to_fetch(request.url, exchange, request.time))
      return;
    browser_of(request.client).on_intent(request.url, exchange, request.time);
    woken_.push_back(request.client);
  }

  void on_send(std::uint32_t number) override {
    const auto& request = context_.workload.request(number);
    browser_of(request.client)
        .on_request(request.url, context_.workload.embedded(number), navigations_[number], request.time);
  }

  void on_reached_origin(const results::RequestRecord& record, Duration time) override {
    if (browser_of(record.client).expects_early_hints(navigations_[record.number]))
      early_hints_.emplace(time, record.number);
  }

  void on_demand(results::RequestRecord& record) override {
    if (const auto& own = navigations_[record.number]; !own.leaves_page && own.hovered.front() == 0) return;
    record.access_bytes += browser_of(record.client).on_answer(record.url, navigations_[record.number]);
    woken_.push_back(record.client);
  }

  void on_prefetch(results::RequestRecord& record) override {
    ended_.emplace_back(record.client, record.prefetch);
  }

  Duration next_deadline() const override {
    return early_hints_.empty() ? Duration::max() : early_hints_.begin()->first;
  }

  void act() override {
    while (next_deadline() <= context_.engine.now()) {
      const auto& request = context_.workload.request(early_hints_.extract(early_hints_.begin()).mapped());
      browser_of(request.client).on_early_hints(request.url);
      woken_.push_back(request.client);
    }
    while (!woken_.empty() || !ended_.empty()) {
      for (const auto& [client, id] : std::exchange(ended_, {})) {
        browser_of(client).on_prefetch_end(id, true);
        woken_.push_back(client);
      }
      for (const auto client : std::exchange(woken_, {})) fetch_ahead(client);
    }
  }

 private:
  browser::Browser& browser_of(ClientId client) {
    auto& own = *context_.topology.entrance(client).browser;
    own.follow(rules_);
    return own;
  }

  void fetch_ahead(ClientId client) {
    auto& node = context_.topology.entrance(client);
    auto& own = browser_of(client);
    const auto holds = [&](UrlId url) { return has_or_awaits(node, url); };
    while (auto fetch = own.next_prefetch(context_.engine.trace_time(), holds)) {
      const auto exchange =
          fetch->one_off ? *fetch->one_off : fetch->intended().value_or(whole(node, fetch->job.url));
      // The log shows that the browser's own copy did not do.
      fetch->job.refreshes = fetch->intended().has_value();
      own.on_sent(*fetch, context_.engine.prefetch(node, fetch->job, exchange, fetch->priority()));
    }
  }

  const browser::PageRules& rules_;
  LargeVector<browser::Navigation> navigations_;
  /// Empty unless the visitors point at links.
  LargeVector<browser::Schedule::Item> schedule_;
  /// The numbers of pages, by when their browsers act on their hints.
  std::multimap<Duration, std::uint32_t> early_hints_;
  std::vector<ClientId> woken_;
  std::vector<std::pair<ClientId, cache::PrefetchId>> ended_;
};

}  // namespace

std::unique_ptr<SimulatedAgent> make_rules_agent(const SimulatedAgent::Context& context) {
  return std::make_unique<RulesAgent>(context);
}

}  // namespace prefetchlab::simulator
