#include "experiment/caches.hpp"

#include <cmath>

#include "base/archive.hpp"
#include "base/lists.hpp"

namespace prefetchlab::experiment {
namespace {

/// By client, whether it sends more than `requests` requests in any one day (UTC), which is Chen and Zhang's
/// rule for telling proxies from browsers.
std::vector<bool> find_child_proxies(const trace::Trace& trace, std::uint64_t requests) {
  struct Day {
    std::chrono::sys_days date;
    std::uint64_t requests = 0;
  };
  std::vector<Day> days(trace.clients.size());
  std::vector<bool> is_proxy(days.size());
  for (const auto& request : trace.requests) {
    auto& day = days[request.client];
    const auto date = std::chrono::floor<std::chrono::days>(request.time);
    if (day.date != date) day = {date};
    if (++day.requests > requests) is_proxy[request.client] = true;
  }
  return is_proxy;
}

cache::CacheSettings shared_cache_of(const site::Site& site, cache::CacheSettings settings) {
  auto& capacity = settings.size.capacity;
  if (site.excerpt && !site.excerpt->shares_objects())
    capacity =
        static_cast<std::uint64_t>(std::ceil(static_cast<double>(capacity) * site.excerpt->cache_share));
  return settings;
}

}  // namespace

Caches::Caches(const Workload& workload, const Conditions& conditions)
    : proxy(shared_cache_of(workload.site, conditions.cache)),
      browsers(conditions.client_cache, workload.trace.clients.size(), workload.trace.memory()),
      workload_(workload),
      conditions_(conditions),
      lan_proxies_(conditions.lan_proxies, cache::CacheModel(conditions.child_cache)) {
  if (conditions.placement == Placement::parent)
    is_child_proxy_ = find_child_proxies(workload.trace, conditions.child_above);
  if (const auto& excerpt = workload.site.excerpt;
      excerpt && excerpt->shares_objects() && conditions.cache.size.capacity > 0)
    others_.emplace(workload, conditions);
  if (!conditions.cache.eviction.type().sees_future) return;
  const auto add = [&](std::uint32_t index) {
    if (proxy.may_keep(workload.shadow.exchanges[index]))
      by_id(future_.of_url, workload.trace.requests[index].url).push_back(index);
  };
  for (std::uint32_t index = 0; index < workload.first; ++index) add(index);
  std::ranges::for_each(workload.indexes, add);
  proxy.foresee(future_);
}

Caches::Route Caches::route(ClientId client) {
  if (!is_child_proxy_.empty() && is_child_proxy_[client])
    return {false, &child_proxies_.try_emplace(client, conditions_.child_cache).first->second, client, true};
  const bool has_cache = conditions_.client_cache.size.capacity > 0 && !workload_.site.is_machine[client];
  if (lan_proxies_.empty()) return {has_cache, nullptr, client};
  const auto lan = static_cast<ClientId>(client % lan_proxies_.size());
  return {has_cache, &lan_proxies_[lan], workload_.trace.clients.size() + lan};
}

std::optional<ClientId> Caches::warm(std::size_t index) {
  if (browsers.is_crowded()) browsers.make_room([](ClientId) { return true; });
  const auto& request = workload_.trace.requests[index];
  note_progress(index);
  const auto way = route(request.client);
  auto* const browser = way.has_browser_cache ? &browsers.of(request.client) : nullptr;
  if (browser != nullptr) browser->visit(request.time);
  std::optional<cache::Exchange> exchange = workload_.shadow.exchanges[index];
  for (auto* cache : {browser, way.child, &proxy}) {
    if (!exchange) return std::nullopt;
    if (cache != nullptr) exchange = cache->warm(request.url, *exchange, request.time);
  }
  return way.identity;
}

void Caches::warm_up(Progress* progress) {
  const auto start = workload_.warmup_start(conditions_.warmup);
  Progress own("Warming the caches", workload_.first - start);
  if (progress == nullptr) progress = &own;
  if (conditions_.cache.size.capacity == 0 && conditions_.placement != Placement::parent &&
      lan_proxies_.empty())
    return warm_browser_by_browser(start, *progress);
  const auto pass_all = [&] {
    for (auto index = start; index < workload_.first; ++index) {
      progress->count(index);
      warm(index);
    }
  };
  const bool has_only_proxy = conditions_.client_cache.size.capacity == 0 &&
                              conditions_.placement != Placement::parent && lan_proxies_.empty();
  if (!has_only_proxy || conditions_.cache.eviction.type().sees_future) return pass_all();
  bool was_warmed = true;
  const auto warmed = workload_.warm_proxies().get(
      to_bytes(std::pair(conditions_.cache, std::pair(start, workload_.first))), [&] {
        was_warmed = false;
        pass_all();
        return proxy;
      });
  if (!was_warmed) return;
  proxy = *warmed;
  progress->add(workload_.first - start);
}

// Without a shared cache only the window's own clients matter, and none of them needs to be put away twice.
void Caches::warm_browser_by_browser(std::size_t start, Progress& progress) {
  struct Visit {
    TraceTime time;
    UrlId url;
    cache::Exchange exchange;
  };
  const auto& requests = workload_.trace.requests;
  const Groups<Visit> visits(workload_.trace.clients.size(), workload_.trace.memory(), [&](const auto& add) {
    for (auto index = start; index < workload_.first; ++index) {
      const auto& request = requests[index];
      if (workload_.requests_of_client[request.client] > 0)
        add(request.client, {request.time, request.url, workload_.shadow.exchanges[index]});
    }
  });
  std::size_t done = 0;
  for (ClientId client = 0; client < visits.size(); ++client) {
    if (visits[client].empty() || !route(client).has_browser_cache) continue;
    auto& browser = browsers.of(client);
    for (const auto& [time, url, exchange] : visits[client]) {
      progress.count(done++);
      browser.visit(time);
      browser.warm(url, exchange, time);
    }
    if (!browsers.has_room_for(done)) browsers.put_away(client);
  }
  progress.add(workload_.first - start - done);
}

}  // namespace prefetchlab::experiment
