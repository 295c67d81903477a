#include "trace/relays.hpp"

#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <span>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "trace/audience/signs.hpp"
#include "trace/cdn_addresses.hpp"
#include "trace/entry_names.hpp"
#include "trace/fields/addresses.hpp"
#include "trace/oddities.hpp"

namespace prefetchlab::trace {
namespace {

/// The addresses that a trace's requests come from.
class Addresses {
 public:
  struct Address {
    std::string_view text;
    std::uint64_t requests = 0;
  };

  Addresses(const Trace& trace, ClientKey key) : of_client_(trace.clients.size()) {
    absl::flat_hash_map<std::string_view, std::uint32_t> places;
    for (ClientId client = 0; client < of_client_.size(); ++client) {
      const auto name = trace.clients[client];
      const auto text = key == ClientKey::browser ? without_browser(name) : name;
      of_client_[client] =
          key == ClientKey::browser ? places.try_emplace(text, all_.size()).first->second : client;
      if (of_client_[client] == all_.size()) all_.push_back({text});
    }
    for (const auto& request : trace.requests) ++all_[of(request)].requests;
  }

  std::uint32_t of(const Request& request) const { return of_client_[request.client]; }
  const std::vector<Address>& all() const { return all_; }

  /// The fewest that have so many requests together, the busiest first; none if that takes more than `most`.
  std::vector<std::uint32_t> busiest(std::uint64_t requests, std::size_t most) const {
    std::vector<std::uint32_t> places(all_.size());
    std::iota(places.begin(), places.end(), 0);
    const auto end = places.begin() + static_cast<std::ptrdiff_t>(std::min(most, places.size()));
    std::ranges::partial_sort(places, end, std::greater(), [&](auto place) { return all_[place].requests; });
    std::uint64_t sum = 0;
    for (auto last = places.begin(); last != end;) {
      sum += all_[*last++].requests;
      if (sum >= requests) return {places.begin(), last};
    }
    return {};
  }

 private:
  std::vector<std::uint32_t> of_client_;
  std::vector<Address> all_;
};

double percent_of(const Trace& trace, std::uint64_t requests) {
  return 100 * static_cast<double>(requests) / static_cast<double>(trace.requests.size());
}

std::string cure_with(std::string_view header) {
  return fmt::format(
      "To log the visitors' addresses, set \"real_ip_header {0};\" and set_real_ip_from in nginx, or "
      "\"RemoteIPHeader {0}\" in Apache. Adding \"$http_x_forwarded_for\" to nginx's log_format, or "
      "\"%{{X-Forwarded-For}}i\" to Apache's LogFormat, does as well",
      header);
}

/// Whether a page's objects mostly come from another address than the page did, with the same browser. On a
/// busy site, another visitor with that browser may have opened the page since. Allowing for that takes
/// longer.
bool is_scattered(const Trace& trace, const Addresses& addresses, bool allows_for_others) {
  constexpr Duration own_page_within = 10s;
  constexpr std::uint64_t fewest_objects = 12, enough_objects = 20'000;
  struct Opening {
    TraceTime time;
    std::uint32_t agent = 0, address = 0;
  };
  if (trace.own_referrers < fewest_objects) return false;
  std::vector<Opening> latest(trace.urls.size());
  absl::flat_hash_map<std::tuple<UrlId, std::uint32_t, std::uint32_t>, TraceTime> latest_own;
  const auto has_own_page = [&](const Request& request) {
    const auto own = latest_own.find(std::tuple(request.referrer, request.agent, addresses.of(request)));
    return own != latest_own.end() && request.time - own->second <= own_page_within;
  };
  // Crawlers that draw pages spread their requests over addresses too.
  std::vector<std::optional<bool>> is_bot(trace.agents.size() + 1);
  std::uint64_t objects = 0;
  std::uint64_t scattered = 0;
  // The latest requests show how the site is now.
  const auto recent = std::span(trace.requests).last(std::min(trace.requests.size(), 50 * enough_objects));
  for (const auto& request : recent) {
    if (request.agent == 0) continue;
    if (request.referrer != no_url) {
      const auto& page = latest[request.referrer];
      if (page.agent == request.agent && request.time - page.time <= 2s) {
        auto& bot = is_bot[request.agent];
        if (!bot) bot = names_machine(trace.agent(request));
        objects += *bot ? 0 : 1;
        scattered += !*bot && page.address != addresses.of(request) && !has_own_page(request) ? 1 : 0;
      }
    }
    latest[request.url] = {request.time, request.agent, addresses.of(request)};
    if (allows_for_others) latest_own[{request.url, request.agent, addresses.of(request)}] = request.time;
  }
  return objects >= fewest_objects && scattered * 5 >= objects * 2;
}

std::optional<Relay> known_cdn(const Trace& trace, const Addresses& addresses) {
  // Of a great many addresses, some thousands tell as much as all.
  const auto step = addresses.all().size() / 2000 + 1;
  std::map<const Cdn*, std::uint64_t> by_cdn;
  std::uint64_t requests = 0;
  for (std::size_t place = 0; place < addresses.all().size(); place += step) {
    const auto& address = addresses.all()[place];
    requests += address.requests;
    if (const auto* cdn = cdn_at(address.text)) by_cdn[cdn] += address.requests;
  }
  for (const auto& [cdn, sampled] : by_cdn) {
    if (sampled * 10 < requests) continue;
    std::uint64_t count = 0;
    for (const auto& address : addresses.all()) count += cdn_at(address.text) == cdn ? address.requests : 0;
    if (count * 2 <= trace.requests.size()) continue;
    return Relay{.caches = true,
                 .cause = fmt::format("{:.0f}% of the requests come from the edge servers of the CDN {}, so "
                                      "the log's addresses are not the visitors'",
                                      percent_of(trace, count), cdn->name),
                 .cure = cure_with(cdn->client_header)};
  }
  return std::nullopt;
}

/// A few addresses have nearly all the requests, each with more browsers than one person has.
std::optional<Relay> balancer(const Trace& trace, const Addresses& addresses) {
  constexpr std::size_t most_addresses = 32, few_browsers = 3, many_browsers = 10, many_requests = 1000;
  const auto busiest = addresses.busiest((trace.requests.size() * 9 + 9) / 10, most_addresses);
  // The few clients of a forward proxy have several browsers each too.
  if (busiest.empty() || (busiest.size() > 1 && !is_mostly_one_site(trace))) return std::nullopt;
  std::vector<std::vector<std::uint32_t>> agents(addresses.all().size());
  for (const auto& request : trace.requests) {
    if (auto& own = agents[addresses.of(request)]; own.size() < many_browsers) add_once(own, request.agent);
  }
  std::uint64_t requests = 0;
  for (const auto place : busiest) {
    const auto& address = addresses.all()[place];
    const auto browsers = agents[place].size();
    if (!parse_ip_address(address.text) && address.text != "unix:") return std::nullopt;
    const bool is_internal = is_internal_address(address.text);
    const bool is_crowded = busiest.size() > 1
                                ? browsers >= (is_internal ? few_browsers : many_browsers)
                                : browsers >= few_browsers ||
                                      (is_internal && (browsers > 1 || address.requests >= many_requests));
    if (!is_crowded) return std::nullopt;
    requests += address.requests;
  }
  const auto first = addresses.all()[busiest.front()].text;
  return Relay{.cause = fmt::format(
                   "{:.0f}% of the requests come from {}, so the log's addresses are not the visitors'",
                   percent_of(trace, requests),
                   busiest.size() == 1
                       ? fmt::format("one address, {}, which is probably a load balancer or a proxy", first)
                       : fmt::format("{} addresses, such as {}, which are probably a load balancer's",
                                     busiest.size(), first)),
               .cure = cure_with("X-Forwarded-For")};
}

}  // namespace

std::optional<Relay> find_relay(const Trace& trace, ClientKey key) {
  const Addresses addresses(trace, key);
  const bool scatters = is_scattered(trace, addresses, false) && is_scattered(trace, addresses, true);
  auto relay = known_cdn(trace, addresses);
  if (!relay) relay = balancer(trace, addresses);
  if (!relay && scatters) {
    const bool is_internal =
        is_internal_address(std::ranges::max(addresses.all(), {}, &Addresses::Address::requests).text);
    relay = {.caches = !is_internal,
             .cause = fmt::format("a page and its objects mostly come from different addresses, so those are "
                                  "probably {}, and not the visitors'",
                                  is_internal ? "a load balancer's" : "a CDN's edge servers"),
             .cure = cure_with("X-Forwarded-For")};
  }
  if (!relay) return relay;
  relay->keeps_address = !scatters && !relay->caches;
  relay->recovers_visits =
      trace.agents.size() > 1 && (key == ClientKey::automatic || key == ClientKey::browser);
  relay->logged_clients = trace.clients.size();
  return relay;
}

std::string relay_warning(const Relay& relay) { return fmt::format("{}. {}", relay.cause, relay.cure); }

}  // namespace prefetchlab::trace
