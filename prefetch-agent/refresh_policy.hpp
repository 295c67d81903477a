#pragma once

#include <optional>
#include <vector>

#include "prefetch-agent/predictors/known_objects.hpp"
#include "prefetch-agent/predictors/surroundings.hpp"
#include "prefetch-agent/use_rates.hpp"

namespace prefetchlab::agent {

/// Which copies in a shared cache are renewed before they expire, and when. It has no clock.
class RefreshPolicy {
 public:
  /// `least_chance` is that of a use in the next lifetime, for a refresh that moves no body.
  RefreshPolicy(double least_chance, const Surroundings& surroundings)
      : least_chance_(least_chance),
        freshness_(surroundings.freshness),
        least_lead_(surroundings.refresh_lead),
        moves_whole_(surroundings.refreshes_whole) {}

  void note(const trace::Access& access, std::int32_t lifetime);
  void renumber(const Renumbering& urls, const Renumbering& clients);

  TraceTime due(TraceTime fetched, const cache::Version& version) const;
  bool is_worth_its_cost(UrlId url, const KnownObject& object, const cache::Version& version,
                         TraceTime time) const;
  /// The client to charge such a refresh to, unless that one has been forgotten.
  std::optional<ClientId> latest_user(UrlId url) const { return latest_users_[url]; }

 private:
  double least_chance_;
  cache::Freshness freshness_;
  Duration least_lead_;
  bool moves_whole_;
  UseRates rates_;
  /// By URL.
  std::vector<std::optional<ClientId>> latest_users_;
};

}  // namespace prefetchlab::agent
