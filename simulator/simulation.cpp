#include "simulator/simulation.hpp"

#include "base/kernel_advice.hpp"
#include "base/text.hpp"
#include "simulator/agent.hpp"

namespace prefetchlab::simulator {
namespace {

/// A parent has seen only what the caches below it missed, and from the addresses that it came from.
void train_as_parent(const experiment::Workload& workload, const experiment::Conditions& conditions,
                     agent::Prefetcher& prefetcher) {
  experiment::Caches past(workload, conditions);
  for (std::size_t index = 0; index < workload.first; ++index) {
    const auto sender = past.warm(index);
    if (auto access = site::access_at(workload.trace, workload.shadow, workload.parts, index);
        access && sender) {
      access->client = *sender;
      prefetcher.train(*access);
    }
  }
}

class Simulation final : Engine::Listener {
 public:
  Simulation(const experiment::Workload& workload, const experiment::ArmSetup& setup,
             const results::Recorder::Sink& sink, Progress& progress)
      : workload_(workload),
        setup_(setup),
        progress_(progress),
        recorder_(workload.tally_plan, sink),
        topology_(workload, setup.conditions, progress),
        engine_(workload.timeline(), workload.shadow.catalogue, setup.conditions.server_time, recorder_,
                *this),
        schedule_([this](std::size_t number, Duration due, Duration) { ready_.emplace_back(number, due); },
                  [this](std::size_t number) { on_due(number); }, workload.protocol(setup.conditions),
                  workload.browser_work()) {
    recorder_.tally.counts().misses.emplace();
    if (setup.arm.prefetches()) add_agent();
    schedule_.add(agent_ ? agent_->schedule() : workload.schedule, workload.trace.memory());
    schedule_.on_intent = [this](std::size_t number) { agent_->on_intent(number); };
    if (setup.arm.prefetches() &&
        (!prefetcher_ || setup.conditions.placement == experiment::Placement::parent))
      progress.add(workload.first);
  }

  results::ArmResult run() && {
    while (true) {
      const auto deadline = std::min(schedule_.next_deadline().value_or(Duration::max()),
                                     agent_ ? agent_->next_deadline() : Duration::max());
      if (deadline < engine_.next_event()) {
        engine_.advance_to(deadline);
        schedule_.advance(deadline);
      } else if (engine_.next_event() != Duration::max()) {
        engine_.run_next_event();
      } else {
        return finish();
      }
      send_ready_requests();
      // The moment between a page and its objects is no idle time.
      if (schedule_.next_deadline().value_or(Duration::max()) <= engine_.now()) continue;
      if (agent_) agent_->act();
      topology_.tidy();
    }
  }

 private:
  void add_agent() {
    const auto& conditions = setup_.conditions;
    const SimulatedAgent::Context context{workload_, setup_, topology_, engine_};
    if (setup_.arm.is_bound) {
      agent_ = at_place(setup_.predictor_place, [&] { return make_bound(context); });
      return;
    }
    if (conditions.has_page_rules()) {
      agent_ = make_rules_agent(context);
      return;
    }
    const auto& urls = workload_.trace.urls;
    auto surroundings = workload_.surroundings(conditions);
    if (surroundings.shared_cache) {
      surroundings.unlogged_urls = &unlogged_urls_;
      surroundings.add_url = [&](std::string_view url) {
        const auto logged = urls.find(url);
        return logged ? *logged : urls.size() + unlogged_urls_.intern(url);
      };
    }
    at_place(setup_.predictor_place, [&] { prefetcher_.emplace(*setup_.predictor, urls, surroundings); });
    if (conditions.placement == experiment::Placement::parent) {
      train_as_parent(workload_, conditions, *prefetcher_);
    } else {
      const auto history = workload_.history();
      for (std::size_t i = 0; i < history.size(); ++i) {
        progress_.count(i);
        prefetcher_->train(history[i]);
      }
      progress_.add(workload_.first - history.size());
    }
    agent_ = conditions.placement == experiment::Placement::client
                 ? make_browser_agent(context, *prefetcher_)
                 : make_proxy_agent(context, *prefetcher_, unlogged_urls_);
  }

  void on_due(std::uint32_t number) {
    if (workload_.schedule[number].reconnects && (!agent_ || agent_->schedule()[number].lead_ms <= 0)) {
      auto& node = topology_.entrance(workload_.request(number).client);
      if (node.browser && node.path) node.path->close_idle();
    }
    if (agent_) agent_->on_due(number);
  }

  void send_ready_requests() {
    // A request that ends at once can add the next one of its lane to the list.
    for (std::size_t sent = 0; sent != ready_.size();) {
      const auto number = static_cast<std::uint32_t>(ready_[sent].first);
      const auto due = ready_[sent++].second;
      const auto& request = workload_.request(number);
      auto& node = topology_.entrance(request.client);
      node.cache->visit(request.time);
      topology_.note_send(number, engine_.trace_time());
      if (agent_) agent_->on_send(number);
      engine_.send(node, number, request, due, workload_.exchange(number),
                   workload_.schedule[number].priority);
    }
    ready_.clear();
  }

  results::ArmResult finish() {
    std::vector<std::string> warnings;
    results::Figure path_utilisation;
    if (prefetcher_) {
      auto& counts = recorder_.tally.counts();
      counts.prefetches.dropped = agent_->dropped();
      counts.model_nodes = prefetcher_->model_size().nodes;
      counts.model_bytes = prefetcher_->model_size().bytes;
      warnings = prefetcher_->warnings();
      path_utilisation = prefetcher_->path_utilisation();
      // Summing up a large window needs the model's room.
      agent_.reset();
      prefetcher_.reset();
      if (workload_.trace.memory().spilled_bytes() > 0) return_free_memory();
    }
    auto result = std::move(recorder_).finish(setup_.arm);
    workload_.describe(setup_.conditions, result);
    if (result.counts.ended() != workload_.size()) {
      result.checks.push_back(
          {"answers", false,
           fmt::format("the simulation sent only {} of {} requests, which is a fault in prefetchlab",
                       result.counts.ended(), workload_.size())});
    }
    result.warnings = std::move(warnings);
    result.path_utilisation = path_utilisation;
    return result;
  }

  void on_served(const results::RequestRecord& record, ClientId sender, const cache::Reply& reply) override {
    if (agent_) agent_->on_served(record, sender, reply);
  }

  void on_reached_origin(const results::RequestRecord& record, Duration time) override {
    if (agent_) agent_->on_reached_origin(record, time);
  }

  void on_first_byte(const results::RequestRecord& record, Duration time) override {
    schedule_.began(record.number, time);
  }

  void on_demand(results::RequestRecord& record) override {
    if (agent_) agent_->on_demand(record);
    recorder_.add_demand(record);
    topology_.note_end(record.client);
    progress_.count(record.number);
    schedule_.finished(record.number, record.done);
  }

  void on_prefetch(results::RequestRecord& record) override {
    agent_->on_prefetch(record);
    recorder_.add_prefetch(record);
  }

  bool foresees(const Node& node, const results::RequestRecord& record) override {
    return agent_->foresees(node, record);
  }

  const experiment::Workload& workload_;
  const experiment::ArmSetup& setup_;
  Progress& progress_;
  results::Recorder recorder_;
  Topology topology_;
  Engine engine_;
  browser::Schedule schedule_;
  std::vector<std::pair<std::size_t, Duration>> ready_;
  StringTable unlogged_urls_;
  std::optional<agent::Prefetcher> prefetcher_;
  std::unique_ptr<SimulatedAgent> agent_;
};

}  // namespace

results::ArmResult simulate_arm(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                                const results::Recorder::Sink& sink, Progress* progress) {
  Progress own("Simulating " + printable(setup.arm.name), steps_of(workload, setup));
  const auto changed = workload.changed_by(setup.conditions);
  return Simulation(changed ? *changed : workload, setup, sink, progress != nullptr ? *progress : own).run();
}

}  // namespace prefetchlab::simulator
