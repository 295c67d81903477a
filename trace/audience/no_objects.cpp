// A browser with a warm cache loads no assets either, and nor does any where another server delivers them. So
// senders are grouped by how they came. The group with the fewest bare senders shows how often people are
// bare on this site, and bare senders are marked only in the groups that have far more of them.

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "base/text.hpp"
#include "trace/audience/senders.hpp"
#include "trace/entry_names.hpp"
#include "trace/fields/addresses.hpp"

namespace prefetchlab::trace {
namespace {

/// How a sender came to the site's pages.
enum Arrival : std::uint8_t { by_own_links, from_another_site, from_unseen_page, directly };

/// By Arrival, how many bare senders for each one with assets are still taken for people, beyond what warm
/// caches explain. Following links is good evidence of a person, and a search engine's link is some.
constexpr std::array allowances{1., 0.25, 0.25, 0.};

Arrival arrival_of(const Sender& sender) {
  if (sender.comes_from_within) return from_unseen_page;
  return sender.follows_links ? by_own_links : sender.refers ? from_another_site : directly;
}

struct Loading {
  double with_assets = 0;
  double bare = 0;

  double all() const { return with_assets + bare; }
};

/// A device changes its IPv6 address now and then, but keeps the first 64 bits.
std::optional<std::pair<std::uint64_t, std::uint32_t>> network_and_browser(const Trace& trace,
                                                                           const Sender& sender) {
  const auto name = without_browser(trace.clients[sender.client]);
  const auto address = contains(name, ":") && !contains(name, ".") ? parse_ip_address(name) : std::nullopt;
  if (!address) return std::nullopt;
  std::uint64_t network = 0;
  std::memcpy(&network, address->data(), sizeof network);
  return std::pair(network, sender.agent);
}

/// How many people are bare for each one who loads assets, if the log can tell.
std::optional<double> odds_of_warm_cache(std::span<const Loading> groups) {
  // A small group is heard only if there is no larger one.
  constexpr double many_senders = 30, fewest_senders = 3;
  const auto largest = std::ranges::max(groups, {}, &Loading::all).all();
  std::optional<double> odds;
  for (const auto& group : groups) {
    if (group.all() >= std::clamp(largest / 4, fewest_senders, many_senders) &&
        group.with_assets > group.bare)
      odds = std::min(odds.value_or(1), group.bare / group.with_assets);
  }
  return odds;
}

}  // namespace

void mark_senders_without_objects(const Trace& trace, Senders& senders) {
  // A CDN answers for the assets, and in a log without referrers a text browser looks like a bot.
  if (trace.own_referrers == 0 || (trace.relay && trace.relay->caches)) return;
  const auto is_open = [](const Sender& sender) {
    return sender.sign == MachineSign::none && sender.opens_pages;
  };
  const auto address_of = [&](const Sender& sender) { return without_browser(trace.clients[sender.client]); };
  std::array<Loading, allowances.size()> loading;
  absl::flat_hash_set<std::pair<std::uint64_t, std::uint32_t>> loading_networks;
  for (const auto& sender : senders.all) {
    if (sender.sign == MachineSign::none && sender.assets > 0) {
      if (const auto network = network_and_browser(trace, sender)) loading_networks.insert(*network);
    }
    if (!is_open(sender)) continue;
    auto& own = loading.at(arrival_of(sender));
    ++(sender.assets > 0 || sender.changes_address ? own.with_assets : own.bare);
  }
  const auto odds = odds_of_warm_cache(loading);
  if (!odds) return;
  // In a small group, a few bare senders show nothing.
  constexpr double few_senders = 12;
  const auto is_mostly_bots = [&](Arrival arrival) {
    const auto& own = loading.at(arrival);
    return own.bare > std::max(own.with_assets, arrival == directly ? 0. : few_senders) *
                          (2 * *odds + allowances.at(arrival));
  };
  std::vector<Sender*> suspects;
  absl::flat_hash_map<std::string_view, Loading> by_address;
  for (auto& sender : senders.all) {
    if (!is_open(sender) || sender.assets > 0 || sender.revalidates || sender.changes_address) continue;
    // A recovered visit lacks the earlier ones that have warmed its cache.
    if (trace.relay && sender.refers) continue;
    // People get to a form by a link, and spam goes straight there.
    const bool goes_straight_to_form = sender.sends_forms && !sender.follows_links;
    if (!goes_straight_to_form && !is_mostly_bots(arrival_of(sender))) continue;
    const auto network = network_and_browser(trace, sender);
    if (network && loading_networks.contains(*network)) continue;
    suspects.push_back(&sender);
    by_address.try_emplace(address_of(sender));
  }
  if (suspects.empty()) return;
  for (const auto& sender : senders.all) {
    if (!is_open(sender)) continue;
    if (const auto own = by_address.find(address_of(sender)); own != by_address.end())
      ++(sender.assets > 0 ? own->second.with_assets : own->second.bare);
  }
  for (auto* sender : suspects) {
    // An office's own proxy may have had the assets.
    const auto& neighbours = by_address[address_of(*sender)];
    if (!sender->refers || neighbours.with_assets < std::max(neighbours.bare, 2.))
      sender->sign = MachineSign::no_objects;
  }
}

}  // namespace prefetchlab::trace
