#include "base/units.hpp"
#include "changes/change.hpp"

namespace prefetchlab::changes {

Change longer_lifetimes() {
  return {.name = "longer-lifetimes",
          .action = "Longer lifetimes",
          .keys = {{"for", "30d", "images, style sheets, scripts and fonts stay fresh at least this long"}},
          .fits =
              [](const Situation& site) {
                return site.knows_returning_visitors || site.conditions.proxy->exists();
              },
          .apply =
              [](Conditions& conditions, const KeyValues& settings) {
                const auto lifetime =
                    settings.get("for", parse_duration_between, 1s, cache::longest_lifetime);
                for (auto* cache : {&conditions.cache, &conditions.client_cache, &conditions.child_cache})
                  cache->freshness.asset_ttl = std::max(cache->freshness.asset_ttl, lifetime);
              },
          .how =
              [](const ArmSetup& arm) {
                const auto lifetime = arm.conditions.cache.freshness.asset_ttl;
                return fmt::format(
                    "Keep images, style sheets, scripts and fonts for {:g} days, as with 'Cache-Control: "
                    "max-age={}'. A file that changes then needs a new URL.",
                    to_seconds(lifetime) / to_seconds(24h), lifetime / 1s);
              }};
}

}  // namespace prefetchlab::changes
