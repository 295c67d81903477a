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
        navigations_(experiment::navigations_of(context.workload, context.setup.conditions)) {}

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
    if (!navigations_[record.number].leaves_page) return;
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
    while (const auto fetch = own.next_prefetch(context_.engine.trace_time(), holds)) {
      const auto exchange = fetch->one_off ? *fetch->one_off : whole(node, fetch->job.url);
      own.on_sent(*fetch, context_.engine.prefetch(node, fetch->job, exchange));
    }
  }

  const browser::PageRules& rules_;
  LargeVector<browser::Navigation> navigations_;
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
