#include "controller/lab/lab.hpp"

#include <algorithm>

#include "base/archive.hpp"
#include "base/text.hpp"
#include "controller/lab/checks.hpp"
#include "experiment/rule_learning.hpp"
#include "loadgen/chromium/driver.hpp"
#include "prefetch-agent/predictors/program_files.hpp"
#include "proxies/front/front.hpp"
#include "shadowfs/pages/page_origin.hpp"

namespace prefetchlab::controller {
namespace {

// Each lab has namespaces of its own, so all use the same ports.
constexpr std::uint16_t origin_port = 80;
constexpr std::uint16_t proxy_port = 3128;
constexpr std::uint16_t surrogate_port = 3129;
constexpr std::uint16_t front_port = 8443;
constexpr std::uint16_t feed_port = 5140;

}  // namespace

Lab::Lab(const LabContext& context, std::size_t place, const experiment::ArmSetup& setup, Path folder,
         results::RecordFiles& rows)
    : changed_(context.workload.changed_by(setup.conditions)),
      context_{context.loop,    changed_ ? *changed_ : context.workload,
               context.origin,  context.metrics,
               context.workers, context.containers},
      setup_(setup),
      folder_(std::move(folder)),
      rows_(rows),
      links_(context.loop, context_.workload, setup,
             context.containers.empty() ? nullptr : &context.containers[place]),
      recorder_(context_.workload, setup, context.workers + (setup.has_agent() ? 2 : 1), rows,
                context.metrics) {
  create_directories(folder_);
  const auto protocol = context.workload.protocol(setup.conditions);
  wire::Certificates certificates;
  if (protocol != browser::Protocol::http1) {
    certificates = wire::Certificates::make();
    auto upstream = first_server(false);
    if (!setup.conditions.proxy->exists()) upstream.address = "127.0.0.1";
    front_ = &add_role("front", "the front", first_host());
    front_->order(proxies::FrontPlan{{"0.0.0.0", front_port}, upstream, protocol, certificates});
  }
  context.workload.in_chromium() ? start_chromium(certificates.key_hash)
                                 : start_generators({protocol, certificates.authority});
}

void Lab::start_chromium(const std::string& key_hash) {
  const auto& layout = links_.layout();
  const auto itinerary = itinerary_of(context_.workload, setup_);
  workers_.push_back(&add_role("chromium", "Chromium", layout.clients.front().host));
  add_source(*workers_.back());
  workers_.back()->order(
      loadgen::ChromiumPlan{first_server(true), {layout.clients.front().first_address}, key_hash, itinerary});
  origin_ = &add_role("pages", "the origin", layout.origin);
  add_source(*origin_);
  origin_->order(shadowfs::PageOriginPlan{origin_plan(), itinerary});
}

void Lab::start_generators(const wire::Security& security) {
  const auto& workload = context_.workload;
  const auto& conditions = setup_.conditions;
  const auto& layout = links_.layout();
  wire::Routes routes;
  if (!conditions.proxy->exists()) routes.other_addresses = links_.other_origins();
  std::vector<loadgen::WorkerPlan> plans(context_.workers);
  for (auto& plan : plans)
    plan = {.proxy = first_server(front_ != nullptr), .routes = routes, .engine = workload.engine()};
  LargeVector<browser::Navigation> navigations;
  experiment::Caches caches(workload, conditions);
  caches.warm_up();
  warm_up_ = warm_up_order(workload, caches.proxy);
  if (conditions.placement == experiment::Placement::client) {
    const auto plan = agent_plan(workload, setup_, caches, entrance(), {"0.0.0.0", surrogate_port});
    plan_browsers(workload, plan, plans);
    if (conditions.has_page_rules() && setup_.arm.prefetches()) {
      plan_rules(workload, setup_, plans);
      navigations = experiment::navigations_of(workload, setup_);
    }
    start_agent("surrogate", "the surrogate", first_host(), plan);
  }
  for (auto& plan : plans) {
    const auto& clients = layout.clients[workers_.size() % layout.clients.size()];
    plan.security = security;
    if (workload.page_paced()) plan.browser_work = workload.browser_work();
    plan.routes.first_source = clients.first_address;
    auto& worker = add_role("worker", fmt::format("load generator {}", workers_.size() + 1), clients.host);
    workers_.push_back(&worker);
    add_source(worker);
    worker.order(plan);
  }
  feed_.emplace(
      workload, workers_.size(),
      [this](std::size_t worker, const loadgen::Assignment& assignment) {
        workers_[worker]->order(assignment);
      },
      std::move(navigations));
  origin_ = &add_role("origin", "the origin", layout.origin);
  add_source(*origin_);
  origin_->order(origin_plan());
  if (!setup_.has_agent()) return;
  start_agent("agent", "the prefetch agent", layout.agent,
              agent_plan(workload, setup_, caches, {layout.proxy_address_for_agent, proxy_port},
                         {layout.agent_address, feed_port}));
  add_source(*agent_);
}

shadowfs::OriginPlan Lab::origin_plan() const {
  auto plan = context_.origin.plan({"0.0.0.0", origin_port},
                                   context_.workload.origin_times(setup_.conditions), folder_);
  if (changed_) plan.catalogue = to_bytes(changed_->shadow.catalogue);
  return plan;
}

RoleProcess& Lab::add_role(const std::string& kind, const std::string& name, const Host& host) {
  return roles_.emplace_back(context_.loop, kind,
                             fmt::format("{} of arm {}", name, printable(setup_.arm.name)), host);
}

void Lab::add_source(RoleProcess& role) {
  role.on<wire::Report>([this, &role, source = sources_++](wire::Report report) {
    recorder_.add(source, std::move(report), links_.figures());
    if (recorder_.stamps().has_ended(source)) role.expect_reports(false);
  });
}

Endpoint Lab::entrance() const {
  if (setup_.conditions.proxy->exists()) return {links_.layout().proxy_address, proxy_port};
  return {netem::LabNetwork::far_address, origin_port};
}

Endpoint Lab::first_server(bool with_front) const {
  const bool has_surrogate =
      setup_.conditions.placement == experiment::Placement::client && !context_.workload.in_chromium();
  auto server = entrance();
  server.port = with_front ? front_port : has_surrogate ? surrogate_port : server.port;
  return server;
}

const Host& Lab::first_host() const {
  return setup_.conditions.proxy->exists() ? links_.layout().proxy : links_.layout().origin;
}

void Lab::start_agent(const std::string& kind, const std::string& name, const Host& host,
                      agent::AgentPlan plan) {
  if (host.container != nullptr && setup_.predictor) {
    for (const auto& file : agent::program_files(*setup_.predictor))
      plan.program_files[file] = read_file(file);
  }
  agent_ = &add_role(kind, name, host);
  agent_->on<agent::AgentStatus>([this](agent::AgentStatus status) {
    auto& counts = recorder_.counts();
    counts.prefetches.dropped += status.dropped - agent_status_.dropped;
    counts.model_nodes = status.model.nodes;
    counts.model_bytes = status.model.bytes;
    agent_status_ = std::move(status);
  });
  agent_->order(plan);
  agent_->order_in_turn(plan.lessons,
                        [this](std::size_t number) { agent_->order(lesson_of(context_.workload, number)); });
}

void Lab::start_proxy() {
  const auto& conditions = setup_.conditions;
  const auto& layout = links_.layout();
  if (conditions.proxy->exists()) {
    const Endpoint feed{layout.agent_address, feed_port};
    proxy_.emplace(*conditions.proxy,
                   proxies::ProxySetup{.listen = {layout.proxy_listen_address, proxy_port},
                                       .origin = {netem::LabNetwork::far_address, origin_port},
                                       .feed = setup_.has_agent() ? std::optional(feed) : std::nullopt,
                                       .cache_bytes = conditions.cache.size.capacity,
                                       .hosts = lab_hosts(context_.workload),
                                       .other_origins = links_.other_origins(),
                                       .eviction = std::string(conditions.cache.eviction.type().name),
                                       .more_config = conditions.proxy_config},
                   folder_, fmt::format("the proxy of arm {}", printable(setup_.arm.name)), layout.proxy);
  }
  probe_ = &add_role("probe", "the probe", layout.proxy);
  probe_->order(ProbePlan{entrance(), conditions.cache.size.capacity > 0});
}

void Lab::warm_up() {
  if (proxy_) proxy_->refuse_ignored_lines();
  probe_->order(std::exchange(warm_up_, {}));
  if (feed_) feed_->advance(0s);
}

void Lab::start(Instant epoch) {
  links_.start(epoch);
  for (auto& role : roles_) {
    if (&role != probe_ && &role != front_) role.start(epoch);
  }
}

void Lab::stop_agent() {
  if (agent_ != nullptr) agent_->order(wire::Stop{});
}

void Lab::stop_origin_and_link() {
  origin_->order(wire::Stop{});
  links_.stop();
}

void Lab::stop_proxy() {
  if (proxy_) proxy_->ask_to_stop();
}

void Lab::abandon() {
  for (auto* worker : workers_) worker->order(wire::Stop{true});
  if (setup_.has_agent()) agent_->order(wire::Stop{true});
  stop_origin_and_link();
}

bool Lab::idle() const { return links_.idle() && std::ranges::all_of(roles_, &RoleProcess::idle); }

bool Lab::has_replayed() const {
  for (std::size_t source = 0; source < workers_.size(); ++source) {
    if (!recorder_.stamps().has_ended(source)) return false;
  }
  return true;
}

bool Lab::agent_has_heard_all() const {
  return !setup_.has_agent() || agent_status_.requests_seen >= context_.workload.size();
}

void Lab::follow_replay(Duration time) {
  if (feed_) feed_->advance(time);
  notice_stall(time);
}

void Lab::notice_stall(Duration time) {
  constexpr Duration patience = 5s;
  const auto ended = requests_ended();
  const auto& schedule = context_.workload.schedule;
  if (std::exchange(ended_, ended) != ended) last_sign_of_life_ = time;
  if (!proxy_ || ended == schedule.size() || !probe_->idle()) return;
  if (time - std::max(last_sign_of_life_, schedule[ended].planned) < patience) return;
  last_sign_of_life_ = time;
  probe_->order(PingProxy{});
}

results::ArmResult Lab::close(bool complete) {
  auto result = recorder_.close(links_.figures());
  result.link = links_.figures();
  result.warnings = agent_status_.warnings;
  if (!complete) return result;
  const auto& stamps = recorder_.stamps();
  auto& checks = result.checks = links_.checks();
  std::ranges::move(check_requests(result, stamps, context_.workload, setup_.conditions.wan),
                    std::back_inserter(checks));
  checks.push_back(check_origin(result, stamps));
  if (setup_.has_agent()) checks.push_back(check_feed(agent_status_.requests_seen, context_.workload));
  return result;
}

void Lab::check() {
  rows_.flush();
  if (proxy_) proxy_->check();
  links_.check();
  for (auto& role : roles_) role.check();
}

}  // namespace prefetchlab::controller
