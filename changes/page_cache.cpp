#include "base/lists.hpp"
#include "base/units.hpp"
#include "changes/change.hpp"
#include "changes/deploy/step_lines.hpp"
#include "site/faults/faults.hpp"

namespace prefetchlab::changes {

Change page_cache() {
  return {
      .name = "page-cache",
      .action = "Caching slow pages",
      .keys = {{"for", "5m",
                "how long the server keeps a page that takes 200 ms or more and is the same for all"}},
      .fits =
          [](const Situation& situation) {
            return situation.own_site != nullptr && situation.conditions.server_time.from_log &&
                   !site::find_slow_pages(*situation.own_site).empty();
          },
      .apply =
          [](Conditions& conditions, const KeyValues& settings) {
            conditions.repairs.page_cache = settings.get("for", parse_duration_between, 1s, 24h);
          },
      .how =
          [](const ArmSetup& arm) {
            return fmt::format(
                "Have the server keep its slow pages for {}, but only for visitors who have no cookie of the "
                "site's own. "
                "Caddy has no cache, and Apache's stores an answer with its Set-Cookie. With those, use your "
                "application's own page cache, or put nginx in front.",
                about_duration(arm.conditions.repairs.page_cache));
          },
      .files =
          [](const experiment::Workload& workload, const ArmSetup& arm, const DeploySettings&) {
            return page_cache_lines(texts_of(site::find_slow_pages(workload.site),
                                             [&](UrlId url) { return workload.trace.urls[url]; }),
                                    arm.conditions.repairs.page_cache);
          },
      .in_plan =
          {"Cache slow pages", "configuration",
           "A change to a page shows that much later. A page that differs by a visitor's address, language "
           "or device "
           "has to say so with Vary or 'Cache-Control: private', or be taken off the list. So has one that "
           "the application shows only to some addresses."}};
}

}  // namespace prefetchlab::changes
