#include "report/figures.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "report/recount.hpp"
#include "report/timeline.hpp"

namespace prefetchlab::report {
namespace {

// These bound the size of the page.
constexpr std::size_t clients_in_detail = 20;
constexpr std::size_t clients_as_dots = 300;

/// Tenths of learnability from 0 to 1, after one band for all below 0.
constexpr std::size_t learnability_bands = 11;

/// By arm and then by group.
using GroupResults = std::vector<std::vector<results::ArmResult>>;

GroupResults recount_arms(const StoredRun& run, const ClientGroups& groups, std::size_t count) {
  GroupResults results;
  for (const auto& arm : run.arms) results.push_back(recount(arm, groups, count));
  return results;
}

Json group_json(const StoredRun& run, const GroupResults& results, std::size_t group) {
  auto arms = Json::array();
  for (const auto& arm : results) arms.push_back(recount_json(arm[group], results[0][group], run.complete()));
  return arms;
}

/// Those that are asked for, and then the others with the busiest first.
std::vector<ClientId> ranked_clients(const StoredRun& run, const std::vector<std::string>& asked) {
  std::vector<std::pair<bool, std::uint64_t>> ranks(run.clients.size());
  for (const auto& arm : run.arms) {
    for (const auto& request : arm.requests) ++ranks[request.client].second;
  }
  for (const auto& name : asked) {
    if (const auto client = run.clients.find(name)) ranks[*client].first = true;
  }
  std::vector<ClientId> clients(ranks.size());
  std::iota(clients.begin(), clients.end(), 0);
  std::erase_if(clients, [&](ClientId client) { return ranks[client].second == 0; });
  std::ranges::stable_sort(clients, std::greater{}, [&](ClientId client) { return ranks[client]; });
  return clients;
}

template <class Row>
std::vector<LargeVector<Row>> rows_by_group(const LargeVector<Row>& rows, const ClientGroups& groups,
                                            std::size_t count) {
  std::vector<LargeVector<Row>> grouped(count, LargeVector<Row>(budget_of(rows)));
  for (const auto& row : rows) {
    if (const auto group = groups[row.client].value_or(count); group < count) grouped[group].push_back(row);
  }
  return grouped;
}

void add_timelines(const StoredRun& run, const ClientGroups& groups, Json& clients) {
  const auto span = planned_span(run);
  for (const auto& arm : run.arms) {
    const auto requests = rows_by_group(arm.requests, groups, clients.size());
    const auto prefetches = rows_by_group(arm.prefetches, groups, clients.size());
    for (std::size_t group = 0; group < clients.size(); ++group) {
      clients[group]["timelines"].push_back(timeline_json(requests[group], prefetches[group], span, 500));
    }
  }
}

Json bands_json(const StoredRun& run, const std::vector<ClientId>& clients) {
  ClientGroups groups(run.clients.size());
  std::vector<std::size_t> sizes(learnability_bands);
  for (const auto client : clients) {
    const auto learnability = run.learnability[client];
    if (!learnability) continue;
    groups[client] = static_cast<std::size_t>(std::clamp(std::floor(*learnability * 10), -1.0, 9.0) + 1);
    ++sizes[*groups[client]];
  }
  const auto results = recount_arms(run, groups, learnability_bands);
  auto bands = Json::array();
  for (std::size_t band = 0; band < learnability_bands; ++band) {
    bands.push_back({{"from", band == 0 ? Json() : Json(static_cast<double>(band - 1) / 10)},
                     {"to", static_cast<double>(band) / 10},
                     {"clients", sizes[band]},
                     {"arms", group_json(run, results, band)}});
  }
  return bands;
}

}  // namespace

Json client_figures(const StoredRun& run, const std::vector<std::string>& asked) {
  const auto clients = ranked_clients(run, asked);
  const auto count = std::min(clients.size(), clients_as_dots + asked.size());
  ClientGroups groups(run.clients.size());
  for (std::size_t rank = 0; rank < count; ++rank) groups[clients[rank]] = rank;
  const auto results = recount_arms(run, groups, count);

  auto detailed = Json::array();
  auto dots = Json::array();
  for (std::size_t rank = 0; rank < count; ++rank) {
    Json client{{"name", run.clients[clients[rank]]},
                {"learnability", or_null(run.learnability[clients[rank]])},
                {"requests", results[0][rank].counts.requests}};
    if (rank < clients_in_detail + asked.size()) {
      detailed.emplace_back(client)["arms"] = group_json(run, results, rank);
    }
    if (!run.complete() || !run.learnability[clients[rank]]) continue;
    for (const auto& arm : results) {
      client["latency_saved"].push_back(or_null(results::compare(arm[rank], results[0][rank]).latency_saved));
    }
    dots.push_back(std::move(client));
  }
  add_timelines(run, groups, detailed);
  return {
      {"count", clients.size()}, {"detailed", detailed}, {"dots", dots}, {"bands", bands_json(run, clients)}};
}

}  // namespace prefetchlab::report
