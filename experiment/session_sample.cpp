#include "experiment/session_sample.hpp"

#include <map>

#include "experiment/pacing.hpp"

namespace prefetchlab::experiment {

LargeVector<std::uint32_t> first_sessions(const Workload& workload) {
  const auto& trace = workload.trace;
  std::map<ClientId, TraceTime> latest_pages;
  LargeVector<std::uint32_t> sample(workload.trace.memory());
  for (const auto index : workload.indexes) {
    const auto& request = trace.requests[index];
    const auto& part = workload.parts[index];
    if (part.role == trace::Role::embedded) {
      if (trace::is_successful_get(trace.method(request), request.status) && part.page == part.container &&
          workload.site.graph->stage(index) != site::Stage::after_load &&
          std::ranges::binary_search(sample, part.page))
        sample.push_back(index);
    } else if (part.page == index && trace::opens_page(trace, request, part) && !request.by_machine()) {
      auto& latest = latest_pages.try_emplace(request.client, request.time).first->second;
      if (request.time - latest > trace::default_session_idle) continue;
      latest = request.time;
      sample.push_back(index);
    }
  }
  return sample;
}

LargeVector<std::uint32_t> sessions_side_by_side(const Workload& workload, const netem::LinkSpec& path) {
  // More would make pages wait for the processor on two cores.
  constexpr std::size_t most_at_once = 6;
  constexpr Duration between_starts = 1500ms;
  // For the last page to load, and for the next profile to be made.
  constexpr Duration changeover = 4s;
  const auto starts = likely_starts(workload, path);
  std::map<ClientId, Duration> ends;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    auto& end = ends[workload.request(number).client];
    end = std::max(end, starts[number] + changeover);
  }
  std::vector<Duration> busy_until(most_at_once);
  Duration next_start{};
  std::map<ClientId, bool> is_taken;
  LargeVector<std::uint32_t> sample(workload.trace.memory());
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto client = workload.request(number).client;
    auto& place = *std::ranges::min_element(busy_until);
    const auto [session, is_new] =
        is_taken.try_emplace(client, std::max(place, next_start) <= starts[number]);
    if (is_new && session->second) {
      place = ends[client];
      next_start = starts[number] + between_starts;
    }
    if (session->second) sample.push_back(workload.indexes[number]);
  }
  return sample;
}

}  // namespace prefetchlab::experiment
