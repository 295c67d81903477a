#include "prefetch-agent/refresh_policy.hpp"

#include <algorithm>

#include "base/lists.hpp"

namespace prefetchlab::agent {

void RefreshPolicy::note(const trace::Access& access, std::int32_t lifetime) {
  rates_.note(access.url, access.time, freshness_.lifetime({.lifetime = lifetime}));
  by_id(latest_users_, access.url) = access.client;
}

void RefreshPolicy::renumber(const Renumbering& urls, const Renumbering& clients) {
  rates_.renumber(urls);
  urls.move_items(latest_users_);
  for (auto& user : latest_users_) user = user ? clients(*user) : std::nullopt;
}

TraceTime RefreshPolicy::due(TraceTime fetched, const cache::Version& version) const {
  // The objects of a page expire together, and so have to queue.
  constexpr int lifetime_over_lead = 50;
  const auto lifetime = freshness_.lifetime(version);
  return fetched + lifetime - std::min(std::max(least_lead_, lifetime / lifetime_over_lead), lifetime / 2);
}

bool RefreshPolicy::is_worth_its_cost(UrlId url, const KnownObject& object, const cache::Version& version,
                                      TraceTime time) const {
  // A body of this size is taken to cost an origin as much again as the request.
  constexpr double bytes_like_a_request = 100'000;
  const double chance = rates_.chance(url, time, freshness_.lifetime(version));
  const double bytes = static_cast<double>(version.size) * (moves_whole_ ? 1 : object.chance_of_change());
  const double waste = (1 - chance) * (1 + bytes / bytes_like_a_request);
  return chance > 0 && chance * (1 - least_chance_) >= waste * least_chance_;
}

}  // namespace prefetchlab::agent
