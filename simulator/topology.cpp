#include "simulator/topology.hpp"

namespace prefetchlab::simulator {
namespace {

/// About what a hit takes in the lab, from the client's send to its last byte.
constexpr Duration proxy_delay = 700us;
/// How long Squid keeps an idle connection.
constexpr Duration proxy_keep_alive = 60s;

}  // namespace

Topology::Topology(const experiment::Workload& workload, const experiment::Conditions& conditions,
                   Progress& progress)
    : workload_(workload),
      conditions_(conditions),
      caches_(workload, conditions),
      sites_(workload.trace, workload.site.hosts, conditions.wan, conditions.sites),
      visitor_links_(workload, conditions),
      wan_(conditions.wan.at_speed(workload.pace.speed), &sites_),
      is_plain_(conditions.placement == experiment::Placement::proxy && conditions.proxy->exists() &&
                !conditions.access && conditions.client_cache.size.capacity == 0 &&
                conditions.lan_proxies == 0),
      clients_(is_plain_ ? 0 : workload.trace.clients.size()) {
  caches_.warm_up(&progress);
  if (!conditions.proxy->exists()) return;
  proxy_ = &proxies_.emplace_back(Node{.cache = &caches_.proxy,
                                       .path = TcpPath(&wan_, std::nullopt, proxy_keep_alive),
                                       .joins_fetches = conditions.proxy->joins_fetches,
                                       .refreshes_whole = conditions.proxy->refreshes_whole,
                                       .delay = proxy_delay});
  if (const auto& excerpt = workload.site.excerpt) proxy_->path->share_of_traffic = excerpt->share();
}

Node& Topology::add_client(ClientId client) {
  const auto route = caches_.route(client);
  Node* child = nullptr;
  if (route.child != nullptr) {
    auto*& known = children_[route.child];
    if (known == nullptr) {
      known = &proxies_.emplace_back(
          Node{.cache = route.child, .delay = proxy_delay, .identity = route.identity});
      add_access_link(*known, conditions_.access, proxy_keep_alive);
    }
    child = known;
    if (route.is_proxy) return *child;
  } else if (conditions_.placement == experiment::Placement::proxy && proxy_ != nullptr &&
             !conditions_.access && !route.has_browser_cache) {
    return *proxy_;
  }
  auto& own = clients_[client];
  own.has_browser_cache = route.has_browser_cache;
  own.own = std::make_unique<Node>(
      Node{.cache = &no_cache_,
           .parent = child,
           .browser = browser::Browser(client, conditions_.limits, workload_.protocol(conditions_)),
           .identity = client});
  if (child == nullptr)
    add_access_link(*own.own, visitor_links_.of(client), browser::BrowserPolicy::keep_alive);
  return *own.own;
}

void Topology::add_access_link(Node& node, const std::optional<netem::LinkSpec>& link, Duration keep_alive) {
  node.parent = proxy_;
  node.below_access = true;
  if (proxy_ == nullptr || link)
    node.path.emplace(proxy_ == nullptr ? &wan_ : nullptr,
                      link ? std::optional(link->at_speed(workload_.pace.speed)) : link, keep_alive);
  if (node.path && node.browser)
    node.path->speak(workload_.protocol(conditions_), workload_.site.hosts, workload_.page_paced());
}

void Topology::remove_leavers() {
  std::erase_if(leavers_, [&](ClientId client) {
    if (clients_[client].own && !clients_[client].own->is_at_rest()) return false;
    clients_[client] = {};
    caches_.browsers.forget(client);
    return true;
  });
  next_removal_ = 2 * leavers_.size() + 1;
}

void Topology::put_caches_away() {
  caches_.browsers.make_room([&](ClientId client) {
    const auto& node = clients_[client].own;
    if (node && node->fetches == 0) node->cache = nullptr;
    return !node || node->fetches == 0;
  });
}

}  // namespace prefetchlab::simulator
