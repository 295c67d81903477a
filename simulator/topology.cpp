#include "simulator/topology.hpp"

namespace prefetchlab::simulator {
namespace {

/// About what a hit takes in the lab, from the client's send to its last byte.
constexpr Duration proxy_delay = 700us;
/// How long Squid keeps an idle connection.
constexpr Duration proxy_keep_alive = 60s;

}  // namespace

Topology::Topology(const experiment::Workload& workload, const experiment::Conditions& conditions)
    : workload_(workload),
      conditions_(conditions),
      caches_(workload, conditions),
      sites_(workload.trace, workload.shadow.catalogue.urls, conditions.wan, conditions.sites),
      wan_(conditions.wan, &sites_),
      entrances_(workload.trace.clients.size()) {
  caches_.warm_up();
  if (!conditions.proxy->exists()) return;
  proxy_ = &nodes_.emplace_back(Node{.cache = caches_.proxy,
                                     .path = TcpPath(&wan_, std::nullopt, proxy_keep_alive),
                                     .joins_fetches = conditions.proxy->joins_fetches,
                                     .refreshes_whole = conditions.proxy->refreshes_whole,
                                     .delay = proxy_delay});
}

Node& Topology::add_client(ClientId client) {
  const auto& route = caches_.route(client);
  Node node{.cache = route.browser != nullptr ? *route.browser : no_cache_,
            .browser = cache::BrowserPolicy(conditions_.limits, workload_.protocol(conditions_)),
            .identity = client};
  if (route.child == nullptr) {
    const bool is_plain = conditions_.placement == experiment::Placement::proxy && proxy_ != nullptr &&
                          !conditions_.access && route.browser == nullptr;
    return is_plain ? *proxy_ : add_below_access(std::move(node), cache::BrowserPolicy::keep_alive);
  }
  auto*& child = children_[route.child];
  if (child == nullptr)
    child = &add_below_access({.cache = *route.child, .delay = proxy_delay, .identity = route.identity},
                              proxy_keep_alive);
  node.parent = child;
  return route.is_proxy ? *child : nodes_.emplace_back(std::move(node));
}

Node& Topology::add_below_access(Node node, Duration keep_alive) {
  node.parent = proxy_;
  node.below_access = true;
  if (proxy_ == nullptr || conditions_.access)
    node.path.emplace(proxy_ == nullptr ? &wan_ : nullptr, conditions_.access, keep_alive);
  if (node.path && node.browser)
    node.path->speak(workload_.protocol(conditions_), workload_.shadow.catalogue.urls);
  return nodes_.emplace_back(std::move(node));
}

}  // namespace prefetchlab::simulator
