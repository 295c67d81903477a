#include "controller/lab/plans.hpp"

#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "experiment/rule_learning.hpp"
#include "trace/url.hpp"
#include "wire/certificates.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::controller {
namespace {

/// A method that a proxy would act on, as it does on CONNECT, TRACE and PURGE, is replayed as a POST.
std::string_view replayed_method(std::string_view method) {
  constexpr std::array<std::string_view, 7> ordinary{"GET",    "HEAD",  "POST",   "PUT",
                                                     "DELETE", "PATCH", "OPTIONS"};
  return std::ranges::count(ordinary, method) > 0 ? method : "POST";
}

wire::LabRequest demand_request(const experiment::Workload& workload, std::uint32_t number) {
  const auto& request = workload.request(number);
  const auto& catalogue = workload.shadow.catalogue;
  const bool is_range = workload.exchange(number).kind == cache::Exchange::Kind::range;
  wire::LabRequest result{
      .id = wire::request_id(wire::Sender::demand, number),
      .url = std::string(catalogue.urls[request.url]),
      .method = std::string(replayed_method(workload.trace.method(request))),
      .exchange = workload.exchange(number),
      .client = request.client,
      .time = request.time,
      .embedded = workload.embedded(number),
      .by_machine = !workload.trace.in_audience(request),
      .is_visit = shadowfs::is_visit(workload.trace, request) && (!is_range || workload.access(number))};
  if (!result.exchange.cacheable() && catalogue.objects[request.url].cacheable)
    result.url += wire::one_off_suffix;
  return result;
}

}  // namespace

std::vector<loadgen::WorkerPlan> worker_plans(const experiment::Workload& workload, const Endpoint& proxy,
                                              const wire::Routes& routes, std::size_t count) {
  std::vector<loadgen::WorkerPlan> plans(count);
  for (auto& plan : plans) plan = {.proxy = proxy, .routes = routes, .engine = workload.engine};
  std::vector<std::uint32_t> own_index;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    auto& plan = plans[workload.request(number).client % count];
    plan.requests.push_back(demand_request(workload, number));
    own_index.push_back(static_cast<std::uint32_t>(plan.schedule.size()));
    auto& item = plan.schedule.emplace_back(workload.schedule[number]);
    if (item.follows != cache::Schedule::nothing) item.follows = own_index[item.follows];
  }
  return plans;
}

WarmUp warm_up_order(const experiment::Workload& workload, const cache::CacheModel& cache) {
  // About the time from the end of the warm-up to the start of the window, in which a copy must not age.
  constexpr auto lead = 1s;
  const auto seconds = [&](Duration left) -> std::int64_t {
    return left > 0s ? std::chrono::round<std::chrono::seconds>(workload.timeline().real(left) + lead).count()
                     : 0;
  };
  const auto& settings = cache.settings();
  WarmUp order;
  for (const auto& [url, copy] : cache.contents().copies) {
    const auto left = settings.freshness.left(copy.fetched, workload.window.from, copy.version);
    const auto servable = seconds(left + settings.stale_for);
    // A proxy counts the time for which it serves a copy stale from the end of a lifetime.
    const auto max_age = std::max(seconds(left), std::min<std::int64_t>(servable, 1));
    order.requests.push_back({.url = std::string(workload.shadow.catalogue.urls[url]),
                              .exchange = {.bytes = copy.version.size, .version = copy.version},
                              .time = workload.window.from,
                              .max_age = max_age,
                              .stale_for = servable - max_age});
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
                        .timeline = workload.timeline(),
                        .history = workload.history};
  if (conditions.placement != experiment::Placement::client) {
    plan.warm[0] = caches.proxy.contents();
  } else if (plan.cache.size.capacity > 0) {
    for (auto i = workload.warmup_start(conditions.warmup); i < workload.first; ++i)
      if (workload.trace.in_audience(workload.trace.requests[i]))
        plan.warm[workload.trace.requests[i].client];
    for (auto& [client, contents] : plan.warm) contents = caches.route(client).browser->contents();
  }
  const auto renumber = [&](UrlId& url) { url = plan.urls.intern(workload.shadow.catalogue.urls[url]); };
  for (auto& access : plan.history) renumber(access.url);
  for (auto& [client, contents] : plan.warm) {
    for (auto& [url, copy] : contents.copies) renumber(url);
  }
  return plan;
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
  const auto rules = experiment::learn_page_rules(workload, setup);
  const auto navigations = experiment::navigations_of(workload, setup.conditions);
  for (auto& worker : workers) {
    for (auto& request : worker.requests) request.navigation = navigations[wire::number_of(request.id)];
    auto& browsers = *worker.browsers;
    browsers.rules = rules.renumbered(
        [&](UrlId url) { return browsers.urls.intern(workload.shadow.catalogue.urls[url]); });
  }
}

wire::Itinerary itinerary_of(const experiment::Workload& workload, const experiment::ArmSetup& setup) {
  wire::Itinerary itinerary{.schedule = workload.schedule};
  if (setup.arm.prefetches()) itinerary.rules = experiment::learn_page_rules(workload, setup);
  const auto navigations = experiment::navigations_of(workload, setup.conditions);
  const auto& urls = workload.shadow.catalogue.urls;
  std::map<ClientId, TraceTime> latest_pages;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto& request = workload.request(number);
    auto navigation = navigations[number];
    if (navigation.leaves_page) {
      // The replay is quicker than the log, so the browser itself would not find a prefetch too old.
      const auto before = std::exchange(latest_pages[request.client], request.time);
      navigation.follows_link &= request.time - before < cache::Speculation::lifetime;
    }
    itinerary.requests.push_back({request.client, request.url, request.time, workload.exchange(number),
                                  navigation, wire::secure_name(trace::split_url(urls[request.url]).site)});
  }
  return itinerary;
}

std::vector<std::string> lab_hosts(const experiment::Workload& workload) {
  const auto& urls = workload.shadow.catalogue.urls;
  absl::flat_hash_set<std::string_view> seen;
  std::vector<std::string> hosts{std::string(trace::split_url(wire::probe_url).host)};
  for (UrlId url = 0; url < urls.size(); ++url) {
    if (const auto host = trace::split_url(urls[url]).host; seen.insert(host).second)
      hosts.emplace_back(host);
  }
  return hosts;
}

}  // namespace prefetchlab::controller
