#include "prefetch-agent/refresh_policy.hpp"

#include <algorithm>

#include "base/lists.hpp"

namespace prefetchlab::agent {

void RefreshPolicy::note(const trace::Access& access, std::int32_t lifetime) {
  rates_.note(access.url, access.time, freshness_.lifetime({.lifetime = lifetime}));
  by_id(latest_users_, access.url) = access.client;
}

TraceTime RefreshPolicy::due(TraceTime fetched, const cache::Version& version) const {
  // The objects of a page expire together, and so have to queue.
  constexpr int lifetime_over_lead = 50;
  const auto lifetime = freshness_.lifetime(version);
  return fetched + lifetime - std::min(std::max(least_lead_, lifetime / lifetime_over_lead), lifetime / 2);
}

std::optional<ClientId> RefreshPolicy::beneficiary(UrlId url, const KnownObject& object,
                                                   const cache::Version& version, TraceTime time) const {
  // A body of this size is taken to cost an origin as much again as the request.
  constexpr double bytes_like_a_request = 100'000;
  const double chance = rates_.chance(url, time, freshness_.lifetime(version));
  const double bytes = static_cast<double>(version.size) * (moves_whole_ ? 1 : object.chance_of_change());
  const double waste = (1 - chance) * (1 + bytes / bytes_like_a_request);
  if (chance == 0 || chance * (1 - least_chance_) < waste * least_chance_) return std::nullopt;
  return latest_users_[url];
}

}  // namespace prefetchlab::agent
