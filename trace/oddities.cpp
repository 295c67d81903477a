#include "trace/oddities.hpp"

#include <fmt/core.h>

#include <map>
#include <numeric>

#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {

bool is_mostly_one_site(const Trace& trace) {
  // The samples lie in a few stretches, since each place that is touched in a spilled trace maps megabytes.
  constexpr std::size_t stretches = 25, samples = 1000, most_sites = 5;
  const auto size = trace.requests.size();
  std::map<std::string_view, std::size_t> by_host;
  for (std::size_t i = 0; i < samples && size > 0; ++i) {
    const auto index = i % stretches * size / stretches +
                       i / stretches * std::min<std::size_t>(size, 100 * samples) / samples;
    ++by_host[split_url(trace.url(trace.requests[index])).host];
  }
  std::vector<std::size_t> counts(most_sites);
  for (const auto& [host, count] : by_host) counts.push_back(count);
  std::ranges::sort(counts, std::greater());
  return std::reduce(counts.begin(), counts.begin() + most_sites) * 10 >= samples * 9;
}

std::string merged_sites_warning(std::vector<std::string> sites) {
  sites.resize(std::min<std::size_t>(sites.size(), 3));
  return fmt::format(
      "the log seems to merge several sites, such as {}, so equal paths count as one object. Log the host: "
      "put $host first in nginx's log_format or %v in Apache's LogFormat, or capture the Host header in "
      "HAProxy",
      printable(join(sites, " and ")));
}

StrayTimes stray_times(std::span<const Request> requests, bool at_end) {
  constexpr std::size_t fewest_requests = 5;
  constexpr Duration shortest_gap = 48h;
  // The gap is this many times as long as all the rest of the log.
  constexpr int stretch = 10;
  if (requests.size() < fewest_requests) return {};
  const auto time = [&](std::size_t i) { return requests[at_end ? requests.size() - 1 - i : i].time; };
  const auto most = 1 + requests.size() / 100;
  const auto rest = std::chrono::abs(time(requests.size() - 1 - most) - time(most));
  for (auto count = most; count > 0; --count) {
    const auto gap = std::chrono::abs(time(count) - time(count - 1));
    if (gap > std::max(shortest_gap, stretch * rest)) return {count, gap};
  }
  return {};
}

}  // namespace prefetchlab::trace
