#include "proxies/proxy.hpp"

#include <algorithm>

#include "base/lists.hpp"

namespace prefetchlab::proxies {

std::span<const ProxyType> proxy_types() {
  static const std::vector types{squid_type(),  nginx_type(),          varnish_type(),
                                 apache_type(), traffic_server_type(), ProxyType{.name = "none"}};
  return types;
}

std::vector<std::string> proxy_names() { return texts_of(proxy_types(), &ProxyType::name); }

const ProxyType* find_proxy_type(std::string_view name) {
  return &find_named(proxy_types(), "proxy", name, &ProxyType::name);
}

cache::CacheSize ProxyType::cache_size(cache::CacheSize asked) const {
  constexpr std::uint64_t unbounded = 1ULL << 50;
  if (!exists()) return {};
  if (!limits_cache && asked.capacity > 0) asked = {unbounded};
  if (!asked.in_objects)
    asked.largest = static_cast<std::uint64_t>(largest_share * static_cast<double>(asked.capacity));
  return {asked.capacity, asked.in_objects, block, overhead, asked.largest};
}

std::vector<ProxyOrigin> ProxySetup::origins() const {
  std::map<std::string, std::vector<std::string>> by_address;
  for (const auto& [host, address] : other_origins) {
    if (address != origin.address) by_address[address].push_back(host);
  }
  std::vector<ProxyOrigin> all{{"origin0", origin}};
  for (auto& [address, sites] : by_address) {
    all.push_back({fmt::format("origin{}", all.size()), {address, origin.port}, std::move(sites)});
  }
  return all;
}

std::string feed_sender(const Endpoint& feed) {
  return fmt::format("logger --udp --server {} --port {} --rfc3164 --tag feed --size 16384", feed.address,
                     feed.port);
}

std::uint64_t proxy_descriptors() { return std::min<std::uint64_t>(raise_descriptor_limit(), 65536); }

std::string whole_fetch_caveat(std::string_view proxy, std::string_view requests) {
  return fmt::format(
      "{} fetches and keeps a whole object when a {} request misses; the warm-up and a "
      "simulation leave that out",
      proxy, requests);
}

}  // namespace prefetchlab::proxies
