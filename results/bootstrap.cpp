#include "results/bootstrap.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "base/random.hpp"

namespace prefetchlab::results {
namespace {

struct PairedShare {
  Share arm, baseline;
};

void add_share(Share& total, const Share& share) {
  total.requests += share.requests;
  total.hits += share.hits;
  total.waited += share.waited;
  total.pages += share.pages;
  total.waited_for_pages += share.waited_for_pages;
  total.traffic_bytes += share.traffic_bytes;
}

void add_share(PairedShare& total, const PairedShare& pair) {
  add_share(total.arm, pair.arm);
  add_share(total.baseline, pair.baseline);
}

/// The sum of as many draws as there are clients.
template <class Client>
Client resampled(const std::vector<Client>& clients, Random& random) {
  Client total;
  // Many clients do not fit in the processor's caches, so a batch of them is called from memory at once.
  std::array<const Client*, 64> room{};
  for (std::size_t drawn = 0; drawn < clients.size(); drawn += room.size()) {
    const auto batch = std::span(room).first(std::min(room.size(), clients.size() - drawn));
    for (auto& client : batch) {
      client = &clients[random.below(clients.size())];
      __builtin_prefetch(client);
      __builtin_prefetch(reinterpret_cast<const char*>(client + 1) - 1);
    }
    for (const auto* client : batch) add_share(total, *client);
  }
  return total;
}

std::vector<PairedShare> active_clients(const std::vector<Share>& arm, const std::vector<Share>& baseline) {
  std::vector<PairedShare> pairs(std::max(arm.size(), baseline.size()));
  for (std::size_t client = 0; client < arm.size(); ++client) pairs[client].arm = arm[client];
  for (std::size_t client = 0; client < baseline.size(); ++client) pairs[client].baseline = baseline[client];
  std::erase_if(pairs, [](const PairedShare& pair) {
    return pair.arm.requests + pair.baseline.requests + pair.arm.traffic_bytes == 0;
  });
  // Drawing groups of clients gives the same interval, and a million clients would take seconds.
  constexpr std::size_t most_drawn = 5000;
  if (pairs.size() < 2 * most_drawn) return pairs;
  for (std::size_t client = most_drawn; client < pairs.size(); ++client)
    add_share(pairs[client % most_drawn], pairs[client]);
  pairs.resize(most_drawn);
  return pairs;
}

Intervals intervals_of(const std::vector<Comparison>& resamples) {
  Intervals intervals;
  for (const auto figure : {&Comparison::hit_rate_gain, &Comparison::latency_saved,
                            &Comparison::page_latency_saved, &Comparison::traffic_increase}) {
    std::vector<Figure> values(resamples.size());
    std::ranges::transform(resamples, values.begin(), figure);
    std::tie(intervals.low.*figure, intervals.high.*figure) = interval_of(std::move(values));
  }
  return intervals;
}

}  // namespace

std::pair<Figure, Figure> interval_of(std::vector<Figure> resamples) {
  const auto tail = static_cast<std::size_t>(std::lround(bootstrap_resamples * (1 - interval_level) / 2));
  // A figure without a value sorts first.
  std::ranges::sort(resamples);
  if (!resamples.front()) return {};
  return {resamples[tail - 1], resamples[bootstrap_resamples - tail]};
}

Intervals bootstrap(const std::vector<Share>& arm, const std::vector<Share>& baseline, std::uint64_t seed) {
  const auto clients = active_clients(arm, baseline);
  if (clients.size() < fewest_clients_for_interval) return {};

  Random random(seed);
  std::vector<Comparison> resamples(bootstrap_resamples);
  for (auto& resample : resamples) {
    const auto total = resampled(clients, random);
    resample = compare(total.arm, total.baseline);
  }

  return intervals_of(resamples);
}

std::pair<Figure, Figure> bootstrap_hit_rate(const std::vector<Share>& arm, std::uint64_t seed) {
  const auto clients = active_clients(arm, {});
  if (clients.size() < fewest_clients_for_interval) return {};
  Random random(seed);
  std::vector<Figure> resamples(bootstrap_resamples);
  for (auto& resample : resamples) resample = resampled(clients, random).arm.hit_rate();
  return interval_of(std::move(resamples));
}

std::vector<Share> in_groups(const std::vector<Share>& clients) {
  std::vector<Share> groups(std::min(clients.size(), client_groups));
  for (std::size_t client = 0; client < clients.size(); ++client)
    add_share(groups[client % client_groups], clients[client]);
  return groups;
}

Intervals bootstrap_groups(const std::vector<Share>& group, const std::vector<Share>& baseline,
                           std::uint64_t seed) {
  if (std::min(group.size(), baseline.size()) < fewest_clients_for_interval) return {};
  Random random(seed);
  std::vector<Comparison> resamples(bootstrap_resamples);
  for (auto& resample : resamples) {
    const auto own = resampled(group, random);
    resample.page_latency_saved = saving(own.page_latency(), resampled(baseline, random).page_latency());
  }
  return intervals_of(resamples);
}

}  // namespace prefetchlab::results
