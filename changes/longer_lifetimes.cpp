#include "base/units.hpp"
#include "changes/change.hpp"
#include "changes/deploy/step_lines.hpp"

namespace prefetchlab::changes {

Change longer_lifetimes() {
  return {
      .name = "longer-lifetimes",
      .action = "Longer lifetimes",
      .keys = {{"for", "30d", "images, style sheets, scripts and fonts stay fresh at least this long"},
               {"versioned", "", "and this long, if that is longer, where their URLs name their versions"}},
      .advised_values = "for=7d,versioned=365d",
      .fits =
          [](const Situation& site) {
            return site.knows_returning_visitors || site.conditions.proxy->exists();
          },
      .apply =
          [](Conditions& conditions, const KeyValues& settings) {
            const auto plain = settings.get("for", parse_duration_between, 1s, cache::longest_lifetime);
            const auto versioned =
                settings.text("versioned").empty()
                    ? plain
                    : settings.get("versioned", parse_duration_between, 0s, cache::longest_lifetime);
            for (auto* cache : {&conditions.cache, &conditions.client_cache, &conditions.child_cache}) {
              cache->freshness.asset_ttl = std::max(cache->freshness.asset_ttl, plain);
              cache->freshness.versioned_ttl = std::max(cache->freshness.asset_ttl, versioned);
            }
          },
      .how =
          [](const ArmSetup& arm) {
            const auto& own = arm.conditions.cache.freshness;
            const auto days = [](Duration lifetime) { return to_seconds(lifetime) / to_seconds(24h); };
            return fmt::format(
                "Keep images, style sheets, scripts and fonts for {:g} days, as with 'Cache-Control: "
                "max-age={}', and for {:g} days where a URL names its version, as with ?v=12 or a hash.{}",
                days(own.asset_ttl), own.asset_ttl / 1s, days(own.versioned_ttl),
                arm.conditions.placement == experiment::Placement::client
                    ? ""
                    : " For the sites of others, Squid does that with refresh_pattern and override-expire.");
          },
      .files =
          [](const experiment::Workload&, const ArmSetup& arm, const DeploySettings&) {
            const auto& own = arm.conditions.cache.freshness;
            return lifetime_lines(own.asset_ttl, own.versioned_ttl);
          },
      .in_plan = {"Let caches keep files longer", "configuration",
                  "A visitor can see an old file for that long after you have replaced it, unless the new "
                  "one has a new URL. "
                  "Undoing this step does not reach the copies that are out."}};
}

}  // namespace prefetchlab::changes
