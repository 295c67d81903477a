#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <vector>

#include "advice/sampling.hpp"
#include "site/findings.hpp"

namespace prefetchlab::advice {
namespace {

/// Sums over some requests that follow each other.
struct StretchTotals {
  /// For each request: those of its minute, whether it misses, the bytes that it misses, and whether it
  /// begins a visitor's page view.
  std::array<double, 4> sums{};

  void add(const StretchTotals& other, double times) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums.at(i) += times * other.sums.at(i);
  }
};

/// Of each `block` requests from `first` on, as far as there are so many before `end`.
std::vector<StretchTotals> totals_by_block(const experiment::Workload& log, std::size_t first,
                                           std::size_t end, std::size_t block,
                                           const site::CopiesMet& copies) {
  std::vector<StretchTotals> blocks((end - first) / block);
  const auto& requests = log.trace.requests;
  std::size_t minute_ago = first == 0 ? 0 : log.trace.index_at(requests[first].time - 1min);
  for (auto index = first; index < first + blocks.size() * block; ++index) {
    while (requests[index].time - requests[minute_ago].time > 1min) ++minute_ago;
    const bool misses = copies[index] != site::CopiesMet::State::fresh;
    const bool is_view = log.parts[index].page == index && log.trace.in_audience(requests[index]);
    blocks[(index - first) / block].add(
        {{static_cast<double>(index - minute_ago), misses ? 1. : 0.,
          misses ? static_cast<double>(requests[index].bytes) : 0, is_view ? 1. : 0.}},
        1);
  }
  return blocks;
}

}  // namespace

Sample sample_stretch(const experiment::Workload& log, const trace::Window& part, double share,
                      const cache::CacheSettings& shared_cache) {
  constexpr std::size_t blocks_in_a_stretch = 16;
  const auto first = log.trace.index_at(part.from), end = log.trace.index_at(part.end());
  const auto block = static_cast<std::size_t>(share * static_cast<double>(end - first)) / blocks_in_a_stretch;
  if (!is_worth_sampling(share) || block == 0) return {log.over(part)};
  const auto blocks =
      totals_by_block(log, first, end, block, site::copies_met(log.site, shared_cache, false));
  StretchTotals usual;
  for (const auto& own : blocks)
    usual.add(own, static_cast<double>(blocks_in_a_stretch) / static_cast<double>(blocks.size()));
  std::vector<double> distances;
  for (std::size_t start = 0; start + blocks_in_a_stretch <= blocks.size(); ++start) {
    StretchTotals own;
    for (std::size_t i = 0; i < blocks_in_a_stretch; ++i) own.add(blocks[start + i], 1);
    auto& distance = distances.emplace_back();
    for (std::size_t i = 0; i < own.sums.size(); ++i)
      distance += std::pow(std::log((own.sums.at(i) + 1) / (usual.sums.at(i) + 1)), 2);
  }
  const auto start =
      first + block * static_cast<std::size_t>(std::ranges::min_element(distances) - distances.begin());
  const auto second_of = [&](std::size_t index) {
    return std::chrono::floor<std::chrono::seconds>(log.trace.requests[index].time);
  };
  const trace::Window stretch{second_of(start),
                              second_of(start + blocks_in_a_stretch * block - 1) + 1s - second_of(start)};
  auto workload = log.over(stretch).with_history_of(Sampling::history_of_stretch);
  if (workload.measured == 0) return {log.over(part)};
  const SampleFacts facts{SampleFacts::Kind::stretch,
                          *results::ratio(workload.measured, trace::count_requests(log.trace, part)),
                          workload.count_clients(), stretch, workload.history_requests()};
  return {std::move(workload), facts};
}

}  // namespace prefetchlab::advice
