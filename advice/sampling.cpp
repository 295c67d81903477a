#include "advice/sampling.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "base/hash.hpp"
#include "base/units.hpp"

namespace prefetchlab::advice {
namespace {

Sample excerpt_of(const experiment::Workload& log, const trace::Window& part, SampleFacts::Kind kind,
                  double cache_share, auto is_kept) {
  site::RequestIndexes indexes;
  const auto end = log.trace.index_at(part.end());
  for (std::uint32_t index = 0; index < end; ++index) {
    if (is_kept(index)) indexes.push_back(index);
  }
  auto workload = log.excerpt(part, std::move(indexes), cache_share);
  if (workload.measured == 0) return {log.over(part)};
  const SampleFacts facts{kind, *results::ratio(workload.measured, trace::count_requests(log.trace, part)),
                          workload.count_clients(), part, workload.history_requests()};
  return {std::move(workload), facts};
}

/// That of the page view which a request is in.
std::uint32_t site_of_view(const experiment::Workload& log, std::size_t index) {
  const auto page = log.parts[index].page;
  return log.site.hosts.of_url[log.trace.requests[page == trace::no_page ? index : page].url];
}

}  // namespace

Sampling Sampling::parse(std::string_view text) {
  if (text == "auto") return {};
  const double share = text == "none" ? 1 : parse_fraction(text);
  if (share == 0)
    throw InputError("0 would leave nothing to simulate; write auto, none, or a share like 20%");
  return {share};
}

Sample sample_visitors(const experiment::Workload& log, const trace::Window& part, double share,
                       std::size_t fewest) {
  if (!is_worth_sampling(share)) return {log.over(part)};
  const auto& trace = log.trace;
  // One more for each request, so that none who came in the part has 0.
  std::vector<std::uint64_t> bytes(trace.clients.size());
  for (const auto& request : trace::requests_in(trace, part)) bytes[request.client] += request.bytes + 1;
  std::vector<std::tuple<bool, std::uint64_t, std::uint64_t, ClientId>> order;
  order.reserve(bytes.size());
  std::size_t visitors = 0;
  for (ClientId client = 0; client < bytes.size(); ++client) {
    order.emplace_back(log.site.is_machine[client], bytes[client], stable_hash(trace.clients[client]),
                       client);
    visitors += bytes[client] > 0 && !log.site.is_machine[client] ? 1 : 0;
  }
  share = std::max(share, results::ratio(fewest, visitors).value_or(1));
  if (!is_worth_sampling(share)) return {log.over(part)};
  // Even steps through that order leave less to chance than drawing lots does.
  std::ranges::sort(order, std::greater());
  std::vector<bool> is_kept(bytes.size());
  for (std::size_t taken = 0;; ++taken) {
    const auto place = static_cast<std::size_t>((static_cast<double>(taken) + 0.5) / share);
    if (place >= order.size()) break;
    is_kept[std::get<ClientId>(order[place])] = true;
  }
  return excerpt_of(log, part, SampleFacts::Kind::visitors, 1,
                    [&](std::size_t index) { return is_kept[trace.requests[index].client]; });
}

Sample sample_sites(const experiment::Workload& log, const trace::Window& part, double share,
                    std::size_t fewest_visitors) {
  if (!is_worth_sampling(share)) return {log.over(part)};
  std::vector<std::uint64_t> requests(log.site.hosts.names.size());
  const auto first = log.trace.index_at(part.from), end = log.trace.index_at(part.end());
  for (auto index = first; index < end; ++index) ++requests[site_of_view(log, index)];
  // The largest sites are too large for a sample, and have to be stood for by those after them.
  constexpr std::uint64_t least_times_the_largest = 4;
  if (std::ranges::max(requests) * least_times_the_largest > end - first)
    return sample_visitors(log, part, share, fewest_visitors);
  std::vector<std::uint32_t> largest_first(requests.size());
  std::iota(largest_first.begin(), largest_first.end(), 0);
  std::ranges::stable_sort(largest_first, std::greater(), [&](std::uint32_t site) { return requests[site]; });
  std::vector<bool> is_kept(requests.size());
  double owed = 0, taken = 0;
  for (const auto site : largest_first) {
    const auto own = static_cast<double>(std::max<std::uint64_t>(requests[site], 1));
    owed += share * own;
    is_kept[site] = owed >= own;
    if (!is_kept[site]) continue;
    owed -= own;
    taken += static_cast<double>(requests[site]);
  }
  if (taken < share * static_cast<double>(end - first) / 2)
    return sample_visitors(log, part, share, fewest_visitors);
  return excerpt_of(log, part, SampleFacts::Kind::sites, taken / static_cast<double>(end - first),
                    [&](std::size_t index) { return is_kept[site_of_view(log, index)]; });
}

}  // namespace prefetchlab::advice
