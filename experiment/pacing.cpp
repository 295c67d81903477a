#include "experiment/pacing.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>

#include "browser/browser_policy.hpp"
#include "experiment/page_loading.hpp"

namespace prefetchlab::experiment {
namespace {

/// When each request starts, from the window's start and in trace time. Where a log has only whole seconds,
/// a second's requests are spread evenly over it, in the log's order, and not fired as one burst.
LargeVector<Duration> start_offsets(std::span<const trace::Request> requests, TraceTime from,
                                    const MemoryBudget& memory) {
  const auto is_whole = [](const trace::Request& request) {
    return request.time.time_since_epoch() % 1s == 0s;
  };
  const auto count = std::ssize(requests);
  const bool spread = 2 * std::ranges::count_if(requests, is_whole) > count;
  LargeVector<Duration> offsets(memory);
  offsets.reserve(count);
  for (std::ptrdiff_t begin = 0, end = 0; begin < count; begin = end) {
    const auto time = requests[begin].time;
    while (end < count && requests[end].time == time) ++end;
    Duration room = spread && is_whole(requests[begin]) ? 1s : 0s;
    if (end < count) room = std::min(room, requests[end].time - time);
    for (auto i = begin; i < end; ++i) offsets.push_back(time - from + room * (i - begin) / (end - begin));
  }
  return offsets;
}

/// Embedded objects wait for their container, and a page for the end of the one before and the time that the
/// log shows between the two. The first page of a session keeps its logged time, and so does what is in no
/// page. A squeezed visitor falls behind those times, and so has to wait for those as well.
void pace_by_pages(const Workload& workload, LargeVector<browser::Schedule::Item>& items) {
  struct Visitor {
    std::uint32_t page = browser::Schedule::nothing;
    /// From the end of that page to its latest request after that.
    Duration pause{};
  };
  std::vector<Visitor> visitors(workload.trace.clients.size());
  // By container, as logged: requests that are spread over a whole second would shorten the pause after them.
  LargeVector<TraceTime> logged_end(items.size(), workload.trace.memory());
  const auto pause_after = [&](std::uint32_t page, const trace::Request& request) {
    return std::max(request.time - logged_end[page], 0us);
  };
  const auto timeline = workload.timeline();
  for (std::uint32_t number = 0; number < items.size(); ++number) {
    const auto& request = workload.request(number);
    const auto& part = workload.part(number);
    auto& item = items[number];
    const auto container = workload.number_of(part.container).value_or(number);
    if (container != number && workload.stage(number) == site::Stage::after_load) {
      item.follows = container;
      // Squeezed, it still has to come before the next page does.
      const auto pause = pause_after(container, request);
      item.think_time = std::max(timeline.real(pause),
                                 workload.is_squeezed() ? std::min(pause, workload.pace.keep_idle) / 2 : 0us);
      continue;
    }
    logged_end[container] =
        std::max(logged_end[container], request.time + std::chrono::milliseconds(request.elapsed_ms));
    if (container != number) {
      item.follows = container;
      continue;
    }
    auto& visitor = visitors[request.client];
    const auto before = visitor;
    const bool is_squeezed = workload.is_squeezed() && workload.trace.in_audience(request);
    // Nobody waits for what is in no page.
    const bool is_page = part.page != trace::no_page;
    if (is_page) visitor = {number};
    if (before.page == browser::Schedule::nothing) continue;
    const bool was_redirected = is_page && part.is_navigation() && workload.page_start(number) != number;
    const auto pause = was_redirected ? 0us : pause_after(before.page, request);
    if (!is_squeezed && (!is_page || pause > trace::default_session_idle)) continue;
    item.follows = before.page;
    item.think_time =
        std::max(timeline.real(pause), is_squeezed ? std::min(pause, workload.pace.keep_idle) : 0us);
    item.reconnects = is_squeezed && pause - before.pause > browser::BrowserPolicy::keep_alive;
    if (!is_page) visitor.pause = pause;
  }
}

}  // namespace

LargeVector<browser::Schedule::Item> schedule_of(const Workload& workload) {
  const auto offsets = start_offsets(trace::requests_in(workload.trace, workload.window),
                                     workload.window.from, workload.trace.memory());
  absl::flat_hash_map<std::pair<ClientId, std::uint32_t>, std::uint32_t> lanes;
  LargeVector<browser::Schedule::Item> items(workload.trace.memory());
  items.reserve(workload.size());
  for (const auto index : workload.indexes) {
    const auto& request = workload.trace.requests[index];
    const auto site = workload.site.hosts.of_url[request.url];
    items.push_back({.planned = offsets[index - workload.first],
                     .lane = workload.site.hosts.names.size() == 1
                                 ? request.client
                                 : lanes.try_emplace({request.client, site}, lanes.size()).first->second,
                     .client = request.client});
  }
  if (workload.page_paced()) {
    pace_by_pages(workload, items);
    order_by_graph(workload, items);
  }
  for (auto& item : items) item.planned = workload.timeline().real(item.planned);
  return items;
}

LargeVector<Duration> likely_starts(const Workload& workload, const netem::LinkSpec& path) {
  // A handshake, the container and its objects.
  constexpr int round_trips_a_page = 3;
  const auto& items = workload.schedule;
  LargeVector<Duration> takes(items.size(), round_trips_a_page * path.round_trip, workload.trace.memory());
  for (std::uint32_t number = 0; number < items.size(); ++number) {
    takes[items[number].is_embedded() ? items[number].follows : number] += from_seconds(
        8 * static_cast<double>(workload.exchange(number).bytes) / static_cast<double>(path.bits_per_second));
  }
  LargeVector<Duration> starts(workload.trace.memory());
  starts.reserve(items.size());
  for (const auto& item : items) {
    if (item.follows == browser::Schedule::nothing) {
      starts.push_back(item.planned);
    } else {
      starts.push_back(starts[item.follows] +
                       (item.think_time ? takes[item.follows] + *item.think_time : 0us));
    }
  }
  return starts;
}

}  // namespace prefetchlab::experiment
