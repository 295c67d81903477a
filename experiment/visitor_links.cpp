#include "experiment/visitor_links.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/text.hpp"
#include "base/units.hpp"

namespace prefetchlab::experiment {
namespace {

enum class Device : std::uint8_t { phone, desktop, unknown };

struct MixedLink {
  Device device;
  /// Of the visitors on that kind of device.
  double share;
  int round_trip_ms;
  double down_mbit, up_mbit;
};

/// docs/links.md has the sources of these. A device's commonest link comes first.
constexpr auto link_mix = std::to_array<MixedLink>({{Device::phone, 0.5, 60, 20, 5},
                                                    {Device::phone, 0.4, 150, 10, 2.5},
                                                    {Device::phone, 0.1, 150, 1.6, 0.75},
                                                    {Device::desktop, 0.5, 40, 50, 10},
                                                    {Device::desktop, 0.5, 96, 10, 2.5}});

/// In packets. Mobile networks and home routers delay a page's burst, and seldom drop it.
constexpr int mixed_queue = 500;

Device device_of(std::string_view agent) {
  if (agent.empty()) return Device::unknown;
  return browser::is_touch_device(agent) ? Device::phone : Device::desktop;
}

/// `draw` is from 0 to 1. A device that is not known is as often the one as the other.
std::size_t mixed_link_at(Device device, double draw) {
  std::size_t last = 0;
  for (std::size_t row = 0; row < link_mix.size() && draw >= 0; ++row) {
    if (device != Device::unknown && link_mix.at(row).device != device) continue;
    draw -= link_mix.at(last = row).share / (device == Device::unknown ? 2 : 1);
  }
  return last;
}

struct LinkUser {
  std::uint64_t bytes = 0;
  ClientId client = 0;
  /// The first of its requests.
  std::uint32_t index = 0;
  /// The least that was logged, since the others hold the wait in a queue.
  std::uint16_t round_trip_ms = 0;
};

std::vector<LinkUser> visitors_by_traffic(const Workload& workload) {
  std::vector<LinkUser> users;
  std::vector<std::uint32_t> places(workload.trace.clients.size());
  // Every arm has to give a visitor the same link.
  for (const auto index : workload.unspared_indexes.empty() ? workload.indexes : workload.unspared_indexes) {
    const auto& request = workload.trace.requests[index];
    if (!workload.trace.in_audience(request)) continue;
    auto& place = places[request.client];
    if (place == 0) {
      users.push_back({.client = request.client, .index = index});
      place = users.size();
    }
    auto& user = users[place - 1];
    user.bytes += workload.parts[index].page != trace::no_page ? request.bytes : 0;
    // Behind a relay, it is the round trip to that.
    if (request.round_trip_ms > 0 && !workload.trace.relay &&
        (user.round_trip_ms == 0 || request.round_trip_ms < user.round_trip_ms))
      user.round_trip_ms = request.round_trip_ms;
  }
  std::ranges::stable_sort(users, std::greater(), &LinkUser::bytes);
  return users;
}

}  // namespace

VisitorLinks::VisitorLinks(const Workload& workload, const Conditions& conditions)
    : usual_(conditions.access) {
  if (!conditions.access_mix) return;
  links = {*usual_};
  of_client.resize(workload.trace.clients.size());
  absl::flat_hash_map<std::pair<std::size_t, int>, std::uint16_t> places;
  std::array<double, 3> dealt{};
  // The links are dealt out evenly over heavy and light visitors, by the multiples of the golden ratio. By
  // chance, the mean would hang on which of the few heaviest get a slow one.
  for (const auto& user : visitors_by_traffic(workload)) {
    const auto device = device_of(workload.trace.agent(workload.trace.requests[user.index]));
    const auto row =
        mixed_link_at(device, std::fmod(dealt.at(static_cast<std::size_t>(device))++ * std::numbers::phi, 1));
    const auto& link = link_mix.at(row);
    const int round_trip = user.round_trip_ms > 0 ? user.round_trip_ms : link.round_trip_ms;
    const auto [place, is_new] = places.try_emplace({row, round_trip}, links.size());
    if (is_new) {
      const auto& factors = *conditions.access_mix;
      links.push_back(conditions.shortened(netem::LinkSpec::parse(
          fmt::format("rtt={:.0f}ms,down={:.0f}kbit,up={:.0f}kbit,queue={}", round_trip * factors.round_trip,
                      1000 * link.down_mbit * factors.rate, 1000 * link.up_mbit, mixed_queue))));
    }
    of_client[user.client] = place->second;
    ++visitors_;
    with_logged_round_trip_ += user.round_trip_ms > 0 ? 1 : 0;
  }
}

std::string VisitorLinks::text() const {
  const auto links_of = [](Device device) {
    std::vector<std::string> parts;
    for (const auto& link : link_mix) {
      if (link.device == device)
        parts.push_back(fmt::format("{:g}% at {} ms and {:g} Mbit/s", 100 * link.share, link.round_trip_ms,
                                    link.down_mbit));
    }
    return join(parts, ", ");
  };
  auto mix =
      fmt::format("phones are {}; desktops are {}", links_of(Device::phone), links_of(Device::desktop));
  if (with_logged_round_trip_ == 0) return mix;
  return fmt::format("{} of {} visitors have their logged round trips; otherwise {}",
                     with_commas(with_logged_round_trip_), with_commas(visitors_), mix);
}

}  // namespace prefetchlab::experiment
