#include "site/timings.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <utility>

#include "cache/freshness.hpp"
#include "trace/access.hpp"

namespace prefetchlab::site {
namespace {

/// A quarter of the way up for 4, and half for 2.
Duration quantile(std::vector<Duration>& values, std::size_t divisor) {
  const auto at = values.begin() + static_cast<std::ptrdiff_t>((values.size() - 1) / divisor);
  std::ranges::nth_element(values, at);
  return *at;
}

/// The youngest copy that the logging cache fetched again, among those older than any that it served.
std::optional<Duration> by_cache_status(const trace::Trace& trace, Sightings requests) {
  using enum trace::CacheStatus;
  std::optional<TraceTime> fetched;
  std::optional<Duration> oldest_hit;
  std::vector<Duration> refetches;
  for (const auto& request : requests) {
    if (request.cache_status == unknown || request.cache_status == passed || !gets_object(trace, request))
      continue;
    const auto age = request.time - fetched.value_or(request.time);
    // A miss may be an eviction or a request that came too soon, so it tells only of an object that is kept.
    if (request.cache_status != miss)
      oldest_hit = std::max(oldest_hit.value_or(0us), request.cache_status == hit ? age : 0us);
    if (request.cache_status == hit) continue;
    if (std::exchange(fetched, request.time)) refetches.push_back(age);
  }
  if (!oldest_hit) return std::nullopt;
  std::erase_if(refetches, [&](Duration age) { return age <= *oldest_hit; });
  // Whole seconds must not make the oldest hit stale.
  return refetches.empty() ? std::max<Duration>(*oldest_hit + 1s, cache::Freshness().ttl)
                           : std::ranges::min(refetches);
}

/// A browser asks again only once its copy is stale, so the shorter gaps are near the lifetime. The shortest
/// are reloads. A whole download of an asset may as well be somebody else's at the same address.
std::optional<Duration> by_return_of_browsers(const trace::Trace& trace, Sightings requests) {
  constexpr std::size_t fewest_gaps = 3;
  if (requests.size() <= fewest_gaps) return std::nullopt;
  const auto& first = requests[0];
  const bool is_page = trace::content_kind(trace.url(first), trace.content_types[first.content_type]) ==
                       trace::ContentKind::container;
  absl::flat_hash_map<std::pair<ClientId, std::uint32_t>, TraceTime> latest;
  std::vector<Duration> gaps;
  for (const auto& request : requests) {
    if (request.by_machine() || request.status == 206 || !gets_object(trace, request)) continue;
    const auto [before, is_first] = latest.try_emplace({request.client, request.agent}, request.time);
    const auto gap = request.time - std::exchange(before->second, request.time);
    if (!is_first && (request.status == 304 || (is_page && request.agent != 0))) gaps.push_back(gap);
  }
  return gaps.size() < fewest_gaps ? std::nullopt : std::optional(quantile(gaps, 4));
}

std::optional<Duration> by_changes(std::span<const Catalogue::Change> changes) {
  // The first entry is only when the log first shows the object.
  std::vector<Duration> gaps;
  for (std::size_t i = 2; i < changes.size(); ++i) gaps.push_back(changes[i].time - changes[i - 1].time);
  return gaps.empty() ? std::nullopt : std::optional(quantile(gaps, 2));
}

}  // namespace

std::int32_t logged_lifetime(const trace::Trace& trace, Sightings requests,
                             const std::optional<cache::CacheControl>& control,
                             std::span<const Catalogue::Change> changes, bool in_browser) {
  if (control && control->needs_revalidation(in_browser)) return cache::always_revalidated;
  if (const auto stated = control ? control->age_limit(in_browser) : std::nullopt) return *stated;
  auto lifetime = by_cache_status(trace, requests);
  if (!lifetime) {
    for (const auto bound : {by_return_of_browsers(trace, requests), by_changes(changes)}) {
      if (bound) lifetime = std::min(lifetime.value_or(*bound), *bound);
    }
  }
  return lifetime ? static_cast<std::int32_t>(std::min<Duration::rep>(*lifetime / 1s, INT32_MAX))
                  : cache::unknown_lifetime;
}

bool add_server_times(const trace::Trace& trace, const ObjectHistories& histories, Catalogue& catalogue) {
  if (std::ranges::none_of(trace.requests, [](const auto& request) { return request.server_ms >= 0; }))
    return false;
  absl::flat_hash_map<std::uint32_t, std::vector<Duration>> by_type;
  std::vector<UrlId> only_hit;
  for (UrlId url = 0; url < catalogue.objects.size(); ++url) {
    // A POST to a page may take far longer than the page.
    std::array<std::vector<Duration>, 2> by_rank;
    bool was_hit = false;
    for (const auto& request : histories.requests(url)) {
      was_hit |= request.cache_status == trace::CacheStatus::hit;
      if (request.server_ms < 0 || request.cache_status == trace::CacheStatus::hit) continue;
      by_rank[is_plain_get(trace, request) ? 0 : 1].push_back(
          std::min(from_seconds(request.server_ms / 1000.0), longest_server_time));
    }
    auto& object = catalogue.objects[url];
    if (auto& times = by_rank[by_rank[0].empty() ? 1 : 0]; !times.empty()) {
      by_type[object.content_type].push_back(object.server_time = quantile(times, 2));
    } else if (was_hit) {
      only_hit.push_back(url);
    }
  }
  // What the log's cache always answered is taken to be like others of its type.
  for (auto& [type, times] : by_type) times = {quantile(times, 2)};
  for (const auto url : only_hit) {
    auto& object = catalogue.objects[url];
    if (const auto like = by_type.find(object.content_type); like != by_type.end())
      object.server_time = like->second.front();
  }
  return true;
}

TraceTime publication_time(const trace::Trace& trace, Sightings requests) {
  constexpr Duration crowd_span = 1min;
  constexpr std::size_t smallest_crowd = 3, largest_crowd = 5;
  std::optional<TraceTime> first;
  TraceTime last;
  auto after_absence = TraceTime::min();
  std::vector<ClientId> crowd;
  for (const auto& request : requests) {
    if (first && (request.time - *first > crowd_span || crowd.size() == largest_crowd)) break;
    if (!first && trace::is_absence(request.status)) after_absence = request.time + 1us;
    if (!gets_object(trace, request) || std::ranges::count(crowd, request.client) > 0) continue;
    first = first.value_or(request.time);
    last = request.time;
    crowd.push_back(request.client);
  }
  if (!first) return TraceTime::min();
  // What is asked for every few seconds from its first request on was not there for long before.
  const auto unasked =
      crowd.size() < smallest_crowd ? longest_unasked : (last - *first) / (std::ssize(crowd) - 1);
  return std::max(*first - unasked, after_absence);
}

}  // namespace prefetchlab::site
