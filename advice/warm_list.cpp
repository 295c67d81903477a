#include "advice/warm_list.hpp"

#include <algorithm>

#include "prefetch-agent/use_rates.hpp"
#include "trace/access.hpp"

namespace prefetchlab::advice {

WarmList choose_warm_list(const site::Visits& visits, const site::CacheRules& rules,
                          const cache::Freshness& freshness, std::uint64_t budget) {
  // After a day, a new cache has filled itself.
  constexpr Duration longest_horizon = 24h;
  // What a request and a block of the cache cost, so that no object is free.
  constexpr double bytes_beside_a_body = 4096;
  // Below this, an object only loads the origin, however much of the budget is left.
  constexpr double least_chance = 0.01;
  const auto& trace = visits.trace;
  const auto& parts = visits.parts;
  const auto shadow = site::survey_objects(trace, parts, {.rules = rules, .for_guesses = true});
  const auto end = trace.requests.back().time;
  // Only a log of several horizons shows how often an object comes in one.
  const auto longest = std::clamp<Duration>((end - trace.requests.front().time) / 4, 1s, longest_horizon);
  const auto horizon = [&](UrlId url) {
    return std::min(freshness.lifetime(shadow.catalogue.version(url, 0)), longest);
  };
  agent::UseRates rates;
  std::vector<bool> is_gone(trace.urls.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto& request = trace.requests[i];
    if (site::access_at(trace, shadow, parts, i)) rates.note(request.url, request.time, horizon(request.url));
    if (shadow.exchanges[i].cacheable()) is_gone[request.url] = false;
    if (trace.method(request) == "GET" && trace::is_absence(request.status)) is_gone[request.url] = true;
  }
  site::Safety safety(rules.safety);
  safety.note_all(trace, parts);

  WarmList list;
  std::vector<WarmObject> candidates;
  for (UrlId url = 0; url < trace.urls.size(); ++url) {
    const double chance = rates.chance(url, end, horizon(url));
    if (chance < least_chance || is_gone[url]) continue;
    if (safety.hazard(url, trace.urls[url])) {
      ++list.unsafe;
    } else {
      candidates.push_back({url, shadow.catalogue.version_at(url, end).size, chance});
    }
  }
  std::ranges::stable_sort(candidates, std::greater(), [](const WarmObject& object) {
    return object.chance / (static_cast<double>(object.bytes) + bytes_beside_a_body);
  });
  for (const auto& object : candidates) {
    if (object.bytes > budget - list.bytes) continue;
    list.objects.push_back(object);
    list.bytes += object.bytes;
  }
  return list;
}

}  // namespace prefetchlab::advice
