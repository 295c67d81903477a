#include "changes/change.hpp"
#include "changes/deploy/step_lines.hpp"
#include "site/findings.hpp"

namespace prefetchlab::changes {

Change ignore_tracking() {
  return {.name = "ignore-tracking",
          .action = "Ignoring tracking parameters in the cache",
          .fits =
              [](const Situation& situation) {
                return situation.conditions.cache.size.capacity > 0 &&
                       !site::tracked_urls(situation.site).empty();
              },
          .apply = [](Conditions& conditions, const KeyValues&) { conditions.repairs.tracked_urls = true; },
          .how = [](const ArmSetup&) -> std::string {
            return "Leave tracking parameters, such as utm_source and fbclid, out of the cache's key. A CDN "
                   "has a setting for that, and Squid needs a store_id_program. Visitors' scripts still see "
                   "the parameters.";
          },
          .files = [](const experiment::Workload&, const ArmSetup&,
                      const DeploySettings&) { return untracked_key_lines(); },
          .in_plan = {"Ignore tracking in cache keys", "configuration",
                      "A page that repeats such a parameter, or stores it in a cookie, would give one "
                      "visitor's campaign to others."}};
}

}  // namespace prefetchlab::changes
