#include "controller/lab/lab_links.hpp"

#include <algorithm>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "controller/lab/checks.hpp"
#include "experiment/visitor_links.hpp"

namespace prefetchlab::controller {
namespace {

netem::LinkPlan plan_link(const experiment::Conditions& conditions, netem::LinkModel model) {
  model.seed = conditions.seed;
  model.tolerance = timing_tolerance(model.spec);
  const auto name = at_place(conditions.back_end_place,
                             [&] { return netem::choose_back_end(conditions.back_end, model).name; });
  return {name, std::move(model)};
}

/// The WAN's, and then the access link's if there is one. The sites' round trips are not known yet.
std::vector<netem::LinkPlan> plan_links(const experiment::Conditions& conditions) {
  netem::LinkModel wan{conditions.wan};
  if (!conditions.sites.empty()) wan.round_trips = {conditions.wan.round_trip};
  std::vector plans{plan_link(conditions, wan)};
  if (conditions.access)
    plans.push_back(plan_link(conditions, {.spec = *conditions.access, .per_client = true}));
  return plans;
}

/// The usual site, and the nearest and the farthest.
std::vector<LinkProcess::Target> sites_to_measure(const std::vector<Duration>& round_trips) {
  std::vector<LinkProcess::Target> targets;
  const auto [least, most] = std::ranges::minmax(round_trips);
  for (std::size_t group = 0; group < round_trips.size(); ++group) {
    const auto time = round_trips[group];
    if (group == 0 || time == least || time == most)
      targets.push_back({netem::LabNetwork::origin_address(group), time});
  }
  return targets;
}

void add_visitors_links(const experiment::Workload& workload, const experiment::Conditions& conditions,
                        const LabLayout& layout, netem::LinkModel& model) {
  experiment::VisitorLinks visitors(workload, conditions);
  model.other_links = std::move(visitors.links);
  for (const auto& block : layout.clients) {
    const auto first = ntohl(Endpoint{block.first_address}.to_sockaddr().sin_addr.s_addr);
    for (ClientId client = 0; client < visitors.of_client.size(); ++client) {
      if (visitors.of_client[client] != 0) model.link_of_address[first + client] = visitors.of_client[client];
    }
  }
}

LabLayout namespace_layout(const netem::LabNetwork& network) {
  LabLayout layout{.clients = {{network.near}},
                   .proxy = network.near,
                   .agent = network.near,
                   .wan = network.link,
                   .origin = network.far};
  if (!network.clients) return layout;
  layout.clients = {{*network.clients, netem::LabNetwork::first_client_address}};
  layout.access_link = *network.access_link;
  layout.most_clients = netem::LabNetwork::most_clients;
  layout.proxy_address = layout.proxy_listen_address = layout.proxy_address_for_agent =
      netem::LabNetwork::near_address;
  return layout;
}

}  // namespace

LabLinks::LabLinks(EventLoop& loop, const experiment::Workload& workload, const experiment::ArmSetup& setup,
                   ContainerSet* containers)
    : speed_(workload.pace.speed),
      sites_(workload.trace, workload.site.hosts, setup.conditions.wan, setup.conditions.sites),
      layout_(containers != nullptr
                  ? tunnels_.emplace(loop, *containers, setup, sites_.round_trips.size()).layout()
                  : namespace_layout(namespaces_.emplace(setup.conditions.access.has_value(),
                                                         sites_.round_trips.size()))) {
  auto plans = plan_links(setup.conditions);
  for (auto& plan : plans) plan.model.spec = plan.model.spec.at_speed(speed_);
  auto& wan = plans.front();
  if (!wan.model.round_trips.empty()) wan.model.round_trips = sites_.round_trips;
  const auto arm = printable(setup.arm.name);
  links_.emplace_back(loop, "the link of arm " + arm, wan, layout_.wan, layout_.proxy,
                      sites_to_measure(sites_.round_trips));
  if (!layout_.access_link) return;
  if (workload.trace.clients.size() > layout_.most_clients) {
    throw InputError("an access link has addresses for {} clients; cut the log", layout_.most_clients);
  }
  add_visitors_links(workload, setup.conditions, layout_, plans.back().model);
  links_.emplace_back(
      loop, "the access link of arm " + arm, plans.back(), *layout_.access_link, layout_.clients.front().host,
      std::vector{LinkProcess::Target{netem::LabNetwork::near_address, setup.conditions.access->round_trip}});
}

std::map<std::string, std::string> LabLinks::other_origins() const {
  std::map<std::string, std::string> addresses;
  for (const auto& [host, group] : sites_.by_host) addresses[host] = netem::LabNetwork::origin_address(group);
  return addresses;
}

void LabLinks::engage() { std::ranges::for_each(links_, &LinkProcess::engage); }

void LabLinks::measure() {
  if (tunnels_) tunnels_->measure();
  std::ranges::for_each(links_, &LinkProcess::measure);
}

void LabLinks::start(Instant epoch) {
  for (auto& link : links_) link.start(epoch);
}

void LabLinks::stop() { std::ranges::for_each(links_, &LinkProcess::stop); }

bool LabLinks::idle() const { return std::ranges::all_of(links_, &LinkProcess::idle); }

void LabLinks::check() {
  if (tunnels_) tunnels_->check();
  std::ranges::for_each(links_, &LinkProcess::check);
}

results::LinkFigures LabLinks::figures() const {
  auto figures = links_.front().figures();
  if (links_.size() > 1) figures.access = std::make_shared<results::LinkFigures>(links_.back().figures());
  return figures;
}

std::vector<results::Check> LabLinks::checks() const {
  std::vector<results::Check> checks;
  for (const auto& link : links_) {
    std::ranges::move(check_link(link.measurements(), speed_), std::back_inserter(checks));
  }
  if (tunnels_) std::ranges::move(tunnels_->checks(), std::back_inserter(checks));
  return checks;
}

void check_links_are_possible(const std::vector<experiment::ArmSetup>& arms) {
  netem::NetworkNamespace::create();
  for (const auto& setup : arms) plan_links(setup.conditions);
}

void describe_live_links(const std::vector<experiment::ArmSetup>& arms, results::Summary& summary) {
  std::vector<std::string> names;
  for (const auto& setup : arms) {
    for (const auto& plan : plan_links(setup.conditions)) {
      add_once(names, plan.back_end);
      if (const auto caveat = netem::back_end_caveat(netem::find_back_end(plan.back_end), plan.model)) {
        add_once(summary.warnings, *caveat);
      }
    }
  }
  summary.provenance["link"] = {{"back_end", join(names, "+")},
                                {"congestion_control", netem::LabNetwork::congestion_control},
                                {"initial_window", netem::LabNetwork::initial_window}};
  summary.conditions.push_back(fmt::format("Link back end: {}; TCP is {}, with an initial window of {}",
                                           join(names, " and "), netem::LabNetwork::congestion_control,
                                           netem::LabNetwork::initial_window));
}

}  // namespace prefetchlab::controller
