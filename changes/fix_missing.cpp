#include "changes/change.hpp"
#include "site/findings.hpp"

namespace prefetchlab::changes {

Change fix_missing() {
  return {
      .name = "fix-missing",
      .action = "Removing references to missing files",
      .fits =
          [](const Situation& situation) {
            return situation.own_site != nullptr && !site::missing_objects(*situation.own_site).empty();
          },
      .apply = [](Conditions& conditions, const KeyValues&) { conditions.repairs.missing_objects = true; },
      .how = [](const ArmSetup&) -> std::string {
        return "Pages ask for files that the site does not have, and wait for the error. Remove each "
               "reference from the page or the style sheet that has it. No configuration can do that.";
      },
      .in_plan = {"Stop asking for missing files", "editing pages",
                  "If a page really needs such a file, restore the file instead. That mends the page, but "
                  "saves no time."}};
}

}  // namespace prefetchlab::changes
