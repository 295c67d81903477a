#include "controller/lab/containers/container_network.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "controller/lab/checks.hpp"
#include "netem/link_end.hpp"

namespace prefetchlab::controller {
namespace {

enum TunnelNumber : unsigned { from_generators = 1, access_to_proxy, proxy_to_wan, wan_to_origin };

// Swarm's networks are in 10.0.0.0/8, so clients' addresses come from the reserved range. Each load generator
// has a block of it, by which answers find their way back.
constexpr auto generators_range = "240.0.0.0/4";
constexpr unsigned block_bits = 20;

std::string generator_address(std::size_t generator, std::uint32_t number) {
  return address_text(240U << 24 | generator << block_bits | number);
}

std::string generator_block(std::size_t generator) {
  return fmt::format("{}/{}", generator_address(generator, 0), 32 - block_bits);
}

netem::End generator_end(std::size_t generator) {
  return {netem::clients_end.interface, netem::clients_end.link_interface, generator_address(generator, 1),
          fmt::format("02:00:00:00:01:{:02x}", generator)};
}

std::string address_for(const Container& from, const Container& to) {
  if (const auto address = to.address_toward(from)) return *address;
  throw Error("the containers {} and {} share no network", from.name, to.name);
}

/// Adds an end of a link, whose frames go to the container at `remote`.
void add_end(netem::TunnelsPlan& plan, const netem::End& end, unsigned number, const std::string& remote,
             const netem::End& other, const std::vector<std::string>& destinations) {
  plan.tunnels.push_back({end.interface, number, remote, end.hardware_address});
  std::ranges::move(netem::bring_up(end, other, destinations), std::back_inserter(plan.commands));
}

netem::TunnelsPlan emulator_tunnels(unsigned near_number, const std::string& near, unsigned far_number,
                                    const std::string& far) {
  netem::TunnelsPlan plan{{{netem::LabNetwork::near_interface, near_number, near},
                           {netem::LabNetwork::far_interface, far_number, far}}};
  for (const auto& tunnel : plan.tunnels)
    plan.commands.push_back(fmt::format("link set dev {} up", tunnel.interface));
  return plan;
}

netem::TunnelsPlan generator_tunnels(std::size_t generator, const std::string& remote,
                                     std::vector<std::string> origins) {
  netem::TunnelsPlan plan;
  origins.push_back(netem::proxy_end.address);
  add_end(plan, generator_end(generator), from_generators, remote, netem::proxy_end, origins);
  plan.commands.push_back(
      fmt::format("route add local {} dev {}", generator_block(generator), netem::clients_end.interface));
  return plan;
}

netem::TunnelsPlan proxy_tunnels(const ContainerSet& all, bool has_access_link,
                                 const std::vector<std::string>& origins) {
  // Without a proxy, clients reach the origin through its container.
  netem::TunnelsPlan plan{.forwards = true};
  add_end(plan, netem::near_end, proxy_to_wan, address_for(all.proxy, all.wan), netem::far_end, origins);
  add_end(plan, netem::proxy_end, has_access_link ? access_to_proxy : from_generators,
          has_access_link ? address_for(all.proxy, all.access_link) : "", generator_end(0),
          {generator_block(0)});
  for (std::size_t i = 1; i < all.generators.size(); ++i) {
    std::ranges::move(netem::routes_to(generator_end(i), netem::proxy_end.interface, {generator_block(i)}),
                      std::back_inserter(plan.commands));
  }
  return plan;
}

netem::TunnelsPlan origin_tunnels(const ContainerSet& all, const std::vector<std::string>& origins) {
  netem::TunnelsPlan plan;
  add_end(plan, netem::far_end, wan_to_origin, address_for(all.origin, all.wan), netem::near_end,
          {netem::near_end.address, generators_range});
  for (std::size_t i = 1; i < origins.size(); ++i) {
    plan.commands.push_back(fmt::format("address add {}/32 dev {}", origins[i], netem::far_end.interface));
  }
  return plan;
}

}  // namespace

ContainerNetwork::ContainerNetwork(EventLoop& loop, ContainerSet& containers,
                                   const experiment::ArmSetup& setup, std::size_t origins)
    : loop_(loop), containers_(containers), setup_(setup) {
  auto& all = containers;
  const bool has_access_link = setup.conditions.access.has_value();
  std::vector<std::string> addresses;
  while (addresses.size() < origins) addresses.push_back(netem::LabNetwork::origin_address(addresses.size()));
  for (std::size_t i = 0; i < all.generators.size(); ++i) {
    const auto remote = address_for(all.generators[i], has_access_link ? all.access_link : all.proxy);
    add(all.generators[i], fmt::format("load generator {}", i + 1), generator_tunnels(i, remote, addresses));
  }
  if (has_access_link) {
    add(all.access_link, "the access link",
        emulator_tunnels(from_generators, "", access_to_proxy, address_for(all.access_link, all.proxy)));
  }
  add(all.proxy, "the proxy", proxy_tunnels(all, has_access_link, addresses));
  if (setup.has_agent()) add(all.agent, "the prefetch agent", {});
  add(all.wan, "the link",
      emulator_tunnels(proxy_to_wan, address_for(all.wan, all.proxy), wan_to_origin,
                       address_for(all.wan, all.origin)));
  add(all.origin, "the origin", origin_tunnels(all, addresses));
  for (auto& member : members_) member.role.await();
}

void ContainerNetwork::add(Container& container, const std::string& name, const netem::TunnelsPlan& plan) {
  auto& role =
      members_.emplace_back(loop_, container, fmt::format("{} of arm {}", name, printable(setup_.arm.name)))
          .role;
  readings_.push_back({container.name});
  role.on<netem::Reading>([this](netem::Reading reading) {
    latest_.reading = reading;
    latest_.answered = now();
  });
  role.order(plan);
}

LabLayout ContainerNetwork::layout() const {
  const auto& all = containers_;
  LabLayout layout{.proxy = all.proxy,
                   .agent = all.agent,
                   .wan = all.wan,
                   .origin = all.origin,
                   .most_clients = (1U << block_bits) - 3,
                   .proxy_address = netem::proxy_end.address,
                   .proxy_address_for_agent = address_for(all.agent, all.proxy),
                   .proxy_listen_address = "0.0.0.0",
                   .agent_address = address_for(all.proxy, all.agent)};
  if (setup_.conditions.access) layout.access_link = all.access_link;
  for (std::size_t i = 0; i < all.generators.size(); ++i) {
    layout.clients.push_back({all.generators[i], layout.access_link ? generator_address(i, 2) : ""});
  }
  return layout;
}

void ContainerNetwork::measure() {
  constexpr int rounds = 25;
  const auto series =
      readings_.front().before.empty() ? &ContainerReadings::before : &ContainerReadings::after;
  for (int round = 0; round < rounds; ++round) {
    auto readings = readings_.begin();
    for (auto& member : members_) {
      latest_.asked = now();
      member.role.order(netem::TakeReading{});
      member.role.await();
      ((*readings++).*series).push_back(latest_);
    }
  }
  record_clocks();
}

void ContainerNetwork::record_clocks() {
  auto& record = containers_.clocks[setup_.arm.name] = Json::array();
  auto readings = readings_.begin();
  for (auto& member : members_) {
    const auto& own = *readings++;
    const auto clock = ClockOffset::of(own.before);
    member.container.clock_offset = clock.offset;
    record.push_back(
        {{"service", member.container.greeting.service},
         {"name", own.name},
         {"machine", printable(member.container.greeting.machine)},
         {"clock_offset_ms", to_milliseconds(clock.offset)},
         {"clock_error_ms", to_milliseconds(clock.error)},
         {"clock_drift_ms", own.after.empty()
                                ? Json()
                                : Json(to_milliseconds(ClockOffset::of(own.after).offset - clock.offset))}});
  }
}

void ContainerNetwork::check() {
  for (auto& member : members_) member.role.check();
}

std::vector<results::Check> ContainerNetwork::checks() const {
  return {check_clocks(readings_, timing_tolerance(setup_.conditions.wan)), check_calendars(readings_),
          check_tunnels(readings_)};
}

}  // namespace prefetchlab::controller
