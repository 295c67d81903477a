#include "trace/windows.hpp"

#include <algorithm>
#include <optional>

namespace prefetchlab::trace {
namespace {

TraceTime whole_second(TraceTime time) { return std::chrono::floor<std::chrono::seconds>(time); }

LargeVector<TraceTime> audience_times(const Trace& trace, TraceTime earliest = TraceTime::min()) {
  const auto requests = std::span(trace.requests).subspan(trace.index_at(earliest));
  LargeVector<TraceTime> times(trace.memory());
  times.reserve(requests.size());
  for (const auto& request : requests) {
    if (trace.in_audience(request)) times.push_back(request.time);
  }
  return times;
}

std::optional<Window> busiest_allowed(std::span<const TraceTime> times, Duration duration, auto allowed) {
  std::optional<Window> best;
  std::size_t most = 0;
  for (std::size_t first = 0, end = 0; first + most < times.size(); ++first) {
    // Only a window that may hold more than the best one has to be counted.
    if (times[first + most] - times[first] >= duration) continue;
    const Window window{whole_second(times[first]), duration};
    if (first > 0 && window.from <= times[first - 1]) continue;
    if (times[first + most] < window.end() && allowed(window)) {
      end = std::max(end, first + most);
      while (end < times.size() && times[end] < window.end()) ++end;
      most = end - first;
      best = window;
    }
  }
  return best;
}

}  // namespace

Window final_part(const Trace& trace, std::size_t percent) {
  const auto counts = [&](const Request& request) { return trace.in_audience(request); };
  const std::size_t all =
      trace.people_only ? std::ranges::count_if(trace.requests, counts) : trace.requests.size();
  const auto last = std::find_if(trace.requests.rbegin(), trace.requests.rend(), counts);
  auto first = last;
  for (auto rank = all - 1; rank > all * (100 - percent) / 100; --rank)
    first = std::find_if(first + 1, trace.requests.rend(), counts);
  const auto from = whole_second(first->time);
  return {from, whole_second(last->time) + 1s - from};
}

Window busiest_window(const Trace& trace, Duration duration, TraceTime earliest) {
  return busiest_allowed(audience_times(trace, earliest), duration,
                         [&](const Window& window) { return window.from >= earliest; })
      .value_or(Window{earliest, duration});
}

std::vector<Window> busy_windows(const Trace& trace, Duration duration, std::size_t count) {
  const auto times = audience_times(trace);
  std::vector<Window> windows;
  const auto apart = [&](const Window& window) {
    return std::ranges::none_of(
        windows, [&](const Window& taken) { return window.from < taken.end() && taken.from < window.end(); });
  };
  while (windows.size() < count) {
    const auto next = busiest_allowed(times, duration, apart);
    if (!next) break;
    windows.push_back(*next);
  }
  return windows;
}

std::span<const Request> requests_in(const Trace& trace, const Window& window) {
  const auto first = trace.index_at(window.from);
  return std::span(trace.requests).subspan(first, trace.index_at(window.end()) - first);
}

std::size_t count_requests(const Trace& trace, const Window& window) {
  return std::ranges::count_if(requests_in(trace, window),
                               [&](const Request& request) { return trace.in_audience(request); });
}

std::size_t count_clients(const Trace& trace, const Window& window) {
  std::vector<bool> seen(trace.clients.size());
  for (const auto& request : requests_in(trace, window)) seen[request.client] = trace.in_audience(request);
  return std::ranges::count(seen, true);
}

}  // namespace prefetchlab::trace
