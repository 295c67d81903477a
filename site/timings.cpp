#include "site/timings.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "cache/freshness.hpp"
#include "trace/access.hpp"
#include "trace/content.hpp"
#include "trace/url.hpp"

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

/// A browser's or a forward proxy's durations are mostly the way to the origin.
bool has_own_durations(const trace::Trace& trace) {
  // A server seldom has more sites than this, and a forward proxy seldom sees fewer.
  constexpr std::size_t most_own_hosts = 20;
  const auto is_distant = [](const auto& source) {
    return source.format == "har" || source.format == "squid";
  };
  if (std::ranges::any_of(trace.sources, is_distant) ||
      std::ranges::none_of(trace.requests, [](const auto& request) { return request.elapsed_ms > 0; }))
    return false;
  absl::flat_hash_set<std::string_view> hosts;
  for (UrlId url = 0; url < trace.urls.size() && hosts.size() <= most_own_hosts; ++url)
    hosts.insert(trace::split_url(trace.urls[url]).host);
  return hosts.size() <= most_own_hosts;
}

/// How much of a logged duration went to sending the answer. A static file costs a server next to nothing, so
/// the durations of static files of a like size show that.
class SendingTimes {
 public:
  SendingTimes(const trace::Trace& trace, const ObjectHistories& histories)
      : quickest_(trace.clients.size()) {
    constexpr std::size_t fewest_files = 3;
    std::array<std::vector<Duration>, size_classes> durations;
    for (UrlId url = 0; url < trace.urls.size(); ++url) {
      for (const auto& request : histories.requests(url)) {
        if (!is_static(request) || !trace.is_get(request) || request.cache_status == trace::CacheStatus::hit)
          continue;
        const Duration duration = request.elapsed_ms * 1ms;
        if (request.status == 200) durations[class_of(request.bytes)].push_back(duration);
        if (auto& quickest = quickest_[request.client]; request.bytes <= largest_quick_answer)
          quickest = std::min(quickest.value_or(duration), duration);
      }
    }
    for (std::size_t i = 0; i < size_classes; ++i) {
      if (durations[i].size() >= fewest_files) {
        medians_[i] = quantile(durations[i], 2);
      } else if (i <= class_of(largest_quick_answer)) {
        medians_[i] = i == 0 ? 0us : medians_[i - 1];
      }
    }
  }

  /// What is left of a request's duration for the server, if that can be told.
  std::optional<Duration> server_share(const Sighting& request) const {
    const auto usual = medians_[class_of(request.bytes)];
    // After 101, a connection is no longer HTTP, and may stay open for hours.
    if (!usual || request.status == 101 || is_static(request)) return std::nullopt;
    // IIS waits for an acknowledgement, so a distant client makes every answer slow.
    const auto sending = std::max(*usual, quickest_[request.client].value_or(0us));
    return std::max<Duration>(request.elapsed_ms * 1ms - sending, 0us);
  }

  /// Up to this size, an answer fits a socket's buffer, or takes three round trips of TCP at most.
  static constexpr std::uint64_t largest_quick_answer = 64 << 10;

 private:
  /// Classes end at 2 KB, 4 KB and so on.
  static constexpr std::size_t size_classes = 32;
  static std::size_t class_of(std::uint64_t bytes) {
    return std::min<std::size_t>(std::bit_width((std::max<std::uint64_t>(bytes, 1) - 1) >> 11),
                                 size_classes - 1);
  }

  static bool is_static(const Sighting& request) {
    return trace::is_asset(request.kind) || request.kind == trace::ContentKind::other;
  }

  std::array<std::optional<Duration>, size_classes> medians_;
  /// By client, the shortest duration of a small static file.
  std::vector<std::optional<Duration>> quickest_;
};

/// The server time that the requests for one object show. Without `sending`, it is the logged one.
std::optional<Duration> own_server_time(const trace::Trace& trace, Sightings requests,
                                        const std::optional<SendingTimes>& sending) {
  // A POST to a page may take far longer than the page.
  std::array<std::vector<Duration>, 2> by_rank;
  bool has_plain_get = false;
  bool is_large = false;
  for (const auto& request : requests) {
    if (request.cache_status == trace::CacheStatus::hit) continue;
    const auto time = sending                 ? sending->server_share(request)
                      : request.server_ms < 0 ? std::nullopt
                                              : std::optional(from_seconds(request.server_ms / 1000.0));
    has_plain_get |= is_plain_get(trace, request);
    if (!time) continue;
    by_rank[is_plain_get(trace, request) ? 0 : 1].push_back(std::min(*time, longest_server_time));
    is_large |= sending && request.bytes > SendingTimes::largest_quick_answer;
  }
  // That a page was quickly found unchanged does not tell how long it takes to make.
  auto& times = by_rank[by_rank[0].empty() && !(sending && has_plain_get) ? 1 : 0];
  // One slow visitor can add any time to a large answer, so only the quicker of several visits tell.
  constexpr std::size_t fewest_large_answers = 4;
  if (times.size() < (is_large ? fewest_large_answers : 1)) return std::nullopt;
  return quantile(times, is_large ? 4 : 2);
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
  std::optional<SendingTimes> sending;
  if (std::ranges::none_of(trace.requests, [](const auto& request) { return request.server_ms >= 0; })) {
    if (!has_own_durations(trace)) return false;
    sending.emplace(trace, histories);
  }
  absl::flat_hash_map<std::uint32_t, std::vector<Duration>> by_type;
  std::vector<UrlId> untimed;
  const auto is_hit = [](const Sighting& request) { return request.cache_status == trace::CacheStatus::hit; };
  for (UrlId url = 0; url < catalogue.objects.size(); ++url) {
    auto& object = catalogue.objects[url];
    const auto requests = histories.requests(url);
    if (const auto time = own_server_time(trace, requests, sending)) {
      by_type[object.content_type].push_back(object.server_time = *time);
    } else if (sending || std::ranges::any_of(requests, is_hit)) {
      untimed.push_back(url);
    }
  }
  // What the log's cache always answered, or what was too large to tell, is taken to be like others of its
  // type.
  for (auto& [type, times] : by_type) times = {quantile(times, 2)};
  for (const auto url : untimed) {
    auto& object = catalogue.objects[url];
    const auto like = by_type.find(object.content_type);
    if (like == by_type.end()) continue;
    object.server_time = like->second.front();
    for (const auto& request : histories.requests(url)) {
      if (sending && !is_hit(request) && is_plain_get(trace, request))
        object.server_time = std::min<Duration>(object.server_time, request.elapsed_ms * 1ms);
    }
  }
  return !sending || !by_type.empty();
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
