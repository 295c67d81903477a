#include "changes/change.hpp"
#include "site/findings.hpp"

namespace prefetchlab::changes {

Change stable_urls() {
  return {.name = "stable-urls",
          .action = "Stable URLs for files",
          .fits =
              [](const Situation& situation) {
                return situation.own_site != nullptr && !site::unstable_urls(*situation.own_site).empty();
              },
          .apply = [](Conditions& conditions, const KeyValues&) { conditions.repairs.unstable_urls = true; },
          .how = [](const ArmSetup&) -> std::string {
            return "Pages give some files a new query again and again, such as the time, so that no cache "
                   "can keep them. Have your templates name each by a hash of its content, or by the time of "
                   "its last change. No configuration can do that.";
          },
          .in_plan = {"Give files stable URLs", "editing templates",
                      "A file that changes while its URL stays can be stale in browsers, so the new query "
                      "has to change with the file."}};
}

}  // namespace prefetchlab::changes
