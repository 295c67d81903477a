#include "advice/client_sample.hpp"

#include <algorithm>

#include "base/hash.hpp"
#include "trace/ordering.hpp"

namespace prefetchlab::advice {

std::optional<site::Visits> sample_clients(const trace::Trace& trace, std::size_t requests) {
  constexpr std::size_t fewest_visitors = 50;
  if (trace.requests.size() < 2 * requests) return std::nullopt;
  std::vector<std::uint32_t> counts(trace.clients.size());
  std::vector<bool> is_visitor(counts.size());
  for (const auto& request : trace.requests) {
    ++counts[request.client];
    is_visitor[request.client] = trace.in_audience(request);
  }
  std::vector<std::pair<std::uint64_t, ClientId>> order;
  order.reserve(counts.size());
  for (ClientId client = 0; client < counts.size(); ++client) {
    if (counts[client] > 0) order.emplace_back(stable_hash(trace.clients[client]), client);
  }
  std::ranges::sort(order);
  // Machines come along as they fall among the visitors, and are not what the search needs enough of.
  std::vector<bool> is_kept(counts.size());
  std::size_t visitors = 0;
  std::size_t of_visitors = 0;
  for (const auto& [hash, client] : order) {
    if (of_visitors >= requests && visitors >= fewest_visitors) break;
    is_kept[client] = true;
    visitors += is_visitor[client] ? 1 : 0;
    of_visitors += is_visitor[client] ? counts[client] : 0;
  }
  std::size_t kept = 0;
  for (ClientId client = 0; client < counts.size(); ++client) kept += is_kept[client] ? counts[client] : 0;
  if (kept > trace.requests.size() / 4 * 3) return std::nullopt;
  site::Visits sample{trace::with_clients(trace, is_kept)};
  sample.parts = trace::find_parts(sample.trace);
  return sample;
}

}  // namespace prefetchlab::advice
