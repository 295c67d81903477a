#include "controller/lab/plans.hpp"

#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "experiment/rule_learning.hpp"
#include "trace/url.hpp"
#include "wire/certificates.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::controller {

WarmUp warm_up_order(const experiment::Workload& workload, const cache::CacheModel& cache) {
  // About the time from the end of the warm-up to the start of the window, in which a copy must not age.
  constexpr auto lead = 1s;
  const auto seconds = [&](Duration left) -> std::int64_t {
    return left > 0s ? std::chrono::round<std::chrono::seconds>(workload.timeline().real(left) + lead).count()
                     : 0;
  };
  const auto& settings = cache.settings();
  WarmUp order;
  std::vector<std::uint32_t> uses;
  for (const auto& [url, copy] : cache.contents().copies) {
    const auto left = settings.freshness.left(copy.fetched, workload.window.from, copy.version);
    const auto servable = seconds(left + cache::time_to_serve_stale(copy.version, settings.stale_for));
    // A proxy counts the time for which it serves a copy stale from the end of a lifetime.
    const auto max_age = std::max(seconds(left), std::min<std::int64_t>(servable, 1));
    order.requests.push_back({.url = std::string(workload.shadow.catalogue.urls[url]),
                              .exchange = {.bytes = copy.version.size, .version = copy.version},
                              .time = workload.window.from,
                              .max_age = max_age,
                              .stale_for = servable - max_age});
    uses.push_back(max_age > 0 ? cache.uses(url) : 1);
  }
  // A policy that counts uses has to see them too. With this many, a copy outlasts any run.
  constexpr std::uint32_t most_uses = 32;
  for (std::uint32_t use = 2; use <= most_uses; ++use) {
    for (std::size_t i = 0; i < uses.size(); ++i) {
      if (uses[i] >= use) order.requests.push_back(order.requests[i]);
    }
  }
  return order;
}

agent::AgentPlan agent_plan(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                            experiment::Caches& caches, const Endpoint& proxy, const Endpoint& listen) {
  const auto& conditions = setup.conditions;
  agent::AgentPlan plan{.proxy = proxy,
                        .listen = listen,
                        .predictor = conditions.has_page_rules() ? "none" : setup.arm.resolved_predictor,
                        .surroundings = workload.surroundings(conditions),
                        .limits = conditions.limits,
                        .cache = conditions.filled_cache(),
                        .timeline = workload.timeline()};
  constexpr auto most = agent::Lesson::most_accesses;
  if (plan.predictor != "none") plan.lessons = (workload.history().size() + most - 1) / most;
  if (conditions.placement != experiment::Placement::client) {
    plan.warm[0] = caches.proxy.contents();
  } else if (plan.cache.size.capacity > 0) {
    for (ClientId client = 0; client < workload.trace.clients.size(); ++client) {
      if (workload.requests_of_client[client] == 0 || !caches.route(client).has_browser_cache) continue;
      if (auto contents = caches.browsers.of(client).contents(); contents.last_request != TraceTime())
        plan.warm[client] = std::move(contents);
    }
  }
  const auto renumber = [&](UrlId& url) { url = plan.urls.intern(workload.shadow.catalogue.urls[url]); };

  for (auto& [client, contents] : plan.warm) {
    for (auto& [url, copy] : contents.copies) renumber(url);
  }
  return plan;
}

agent::Lesson lesson_of(const experiment::Workload& workload, std::size_t number) {
  const auto rest = workload.history().subspan(number * agent::Lesson::most_accesses);
  const auto own = rest.first(std::min(rest.size(), agent::Lesson::most_accesses));
  agent::Lesson lesson{.accesses = {own.begin(), own.end()}};
  for (auto& access : lesson.accesses)
    access.url = lesson.urls.intern(workload.shadow.catalogue.urls[access.url]);
  return lesson;
}

void plan_browsers(const experiment::Workload& workload, const agent::AgentPlan& surrogate,
                   std::vector<loadgen::WorkerPlan>& workers) {
  const auto count = static_cast<std::uint32_t>(workers.size());
  for (std::uint32_t index = 0; index < count; ++index) {
    workers[index].browsers = {surrogate.cache,         surrogate.limits,
                               surrogate.timeline,      surrogate.predictor != "none",
                               workload.size() + index, count};
  }
  for (const auto& [client, contents] : surrogate.warm) {
    auto& browsers = *workers[client % count].browsers;
    for (auto& [url, copy] : (browsers.warm[client] = contents).copies)
      url = browsers.urls.intern(surrogate.urls[url]);
  }
}

void plan_rules(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                std::vector<loadgen::WorkerPlan>& workers) {
  const auto& rules = experiment::page_rules(workload, setup).rules;
  for (auto& worker : workers) {
    auto& browsers = *worker.browsers;
    browsers.rules = rules.renumbered(
        [&](UrlId url) { return browsers.urls.intern(workload.shadow.catalogue.urls[url]); });
  }
}

wire::Itinerary itinerary_of(const experiment::Workload& workload, const experiment::ArmSetup& setup) {
  wire::Itinerary itinerary{.schedule = {workload.schedule.begin(), workload.schedule.end()}};
  if (setup.arm.prefetches()) itinerary.rules = experiment::page_rules(workload, setup).rules;
  const auto navigations = experiment::navigations_of(workload, setup.conditions);
  const auto& urls = workload.shadow.catalogue.urls;
  std::map<ClientId, TraceTime> latest_pages;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto& request = workload.request(number);
    auto navigation = navigations[number];
    if (navigation.leaves_page) {
      // The replay is quicker than the log, so the browser itself would not find a prefetch too old.
      const auto before = std::exchange(latest_pages[request.client], request.time);
      navigation.follows_link &= request.time - before < browser::Speculation::lifetime;
    }
    itinerary.requests.push_back({request.client, request.url, request.time, workload.exchange(number),
                                  navigation, wire::secure_name(trace::split_url(urls[request.url]).site)});
  }
  return itinerary;
}

std::vector<std::string> lab_hosts(const experiment::Workload& workload) {
  const auto& sites = workload.site.hosts.names;
  absl::flat_hash_set<std::string_view> seen;
  std::vector<std::string> hosts{std::string(trace::split_url(wire::probe_url).host)};
  for (std::uint32_t site = 0; site < sites.size(); ++site) {
    if (const auto host = trace::split_url(sites[site]).host; seen.insert(host).second)
      hosts.emplace_back(host);
  }
  return hosts;
}

}  // namespace prefetchlab::controller
