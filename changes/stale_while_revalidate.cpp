#include "base/units.hpp"
#include "changes/change.hpp"

namespace prefetchlab::changes {

Change stale_while_revalidate() {
  return {.name = "stale-while-revalidate",
          .action = "Serving stale copies while revalidating",
          .keys = {{"for", "1d", "how long after a copy expires the proxy may still serve it"}},
          .fits =
              [](const Situation& site) {
                const auto& cache = site.conditions.cache;
                return site.has_own_cache && cache.size.capacity > 0 && cache.stale_for == 0s;
              },
          .apply =
              [](Conditions& conditions, const KeyValues& settings) {
                conditions.require_shared_cache();
                conditions.cache.stale_for =
                    settings.get("for", parse_duration_between, 1s, cache::longest_lifetime);
              },
          .how =
              [](const ArmSetup& arm) {
                const auto stale_for = arm.conditions.cache.stale_for;
                return fmt::format(
                    "Add 'stale-while-revalidate={}' to the origin's Cache-Control. Varnish and most CDNs "
                    "follow it, and nginx with 'proxy_cache_background_update on;'. The first visitor after "
                    "a copy expires then gets one that is up to {} too old.",
                    stale_for / 1s, stale_for == 24h ? "a day" : format_duration(stale_for));
              },
          .in_plan = {"Serve stale copies", "configuration",
                      "A visitor can get a copy that has been out of date for that long."}};
}

}  // namespace prefetchlab::changes
