#include "report/figures.hpp"

#include <algorithm>

#include "base/lists.hpp"
#include "report/recount.hpp"
#include "report/timeline.hpp"
#include "results/tally.hpp"

namespace prefetchlab::report {
namespace {

/// Pairs of milliseconds and the share of answered requests that took no longer.
Json distribution_json(const StoredArm& arm) {
  results::Samples latencies(budget_of(arm.requests));
  for (const auto& request : arm.requests) {
    if (request.outcome != results::Outcome::error) latencies.add(request.latency);
  }
  auto points = Json::array();
  for (const auto& [ms, share] : latencies.distribution())
    points.push_back({chart_value(std::max(ms, shortest_drawn_ms)), share});
  return points;
}

struct UrlPrefetches {
  UrlId url = 0;
  std::uint64_t used = 0;
  std::uint64_t late = 0;
  std::uint64_t wasted = 0;
  std::uint64_t wasted_bytes = 0;
};

std::vector<UrlPrefetches> prefetches_by_url(const StoredArm& arm) {
  std::vector<UrlPrefetches> urls;
  for (const auto& prefetch : arm.prefetches) {
    auto& own = by_id(urls, prefetch.url);
    own.url = prefetch.url;
    if (prefetch.outcome == results::Outcome::used || prefetch.outcome == results::Outcome::late) ++own.used;
    if (prefetch.outcome == results::Outcome::late) ++own.late;
    if (prefetch.outcome != results::Outcome::wasted) continue;
    ++own.wasted;
    own.wasted_bytes += prefetch.bytes;
  }
  return urls;
}

/// The ten with the highest `rank`, of those for which `count` is not zero.
Json top_urls(std::vector<UrlPrefetches> urls, const StringTable& names, std::uint64_t UrlPrefetches::* count,
              auto rank) {
  constexpr std::size_t longest_url = 500;
  std::erase_if(urls, [&](const UrlPrefetches& own) { return own.*count == 0; });
  std::ranges::stable_sort(urls, std::greater{}, rank);
  urls.resize(std::min<std::size_t>(urls.size(), 10));
  auto json = Json::array();
  for (const auto& own : urls) {
    const auto url = names[own.url];
    json.push_back(
        {{"url", std::string(url.substr(0, longest_url)) + (url.size() > longest_url ? "..." : "")},
         {"used", own.used},
         {"late", own.late},
         {"wasted", own.wasted},
         {"wasted_bytes", own.wasted_bytes}});
  }
  return json;
}

}  // namespace

Json request_figures(const StoredRun& run) {
  const auto span = planned_span(run);
  const auto in_time_first = [](const UrlPrefetches& own) {
    return std::pair(own.used, own.used - own.late);
  };
  auto arms = Json::array();
  for (const auto& arm : run.arms) {
    const auto urls = prefetches_by_url(arm);
    Json json{{"name", arm.name},
              {"distribution", distribution_json(arm)},
              {"timeline", timeline_json(arm.requests, arm.prefetches, span, 5000)},
              {"useful", top_urls(urls, run.urls, &UrlPrefetches::used, in_time_first)},
              {"wasteful", top_urls(urls, run.urls, &UrlPrefetches::wasted, &UrlPrefetches::wasted_bytes)}};
    if (run.summary.at("arms").empty()) {
      const auto totals = recount(arm, ClientGroups(run.clients.size(), 0), 1).front();
      json["totals"] = recount_json(totals, totals, false);
    }
    arms.push_back(std::move(json));
  }
  return {{"span_s", to_seconds(span)}, {"shortest_ms", shortest_drawn_ms}, {"arms", arms}};
}

}  // namespace prefetchlab::report
