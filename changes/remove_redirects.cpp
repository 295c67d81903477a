#include "changes/change.hpp"
#include "site/findings.hpp"

namespace prefetchlab::changes {

Change remove_redirects() {
  return {
      .name = "remove-redirects",
      .action = "Removing redirects",
      .fits =
          [](const Situation& situation) {
            return situation.own_site != nullptr && !site::needless_redirects(*situation.own_site).empty();
          },
      .apply = [](Conditions& conditions, const KeyValues&) { conditions.repairs.redirects = true; },
      .how = [](const ArmSetup&) -> std::string {
        return "Make the site's links point to where their redirects lead. Where visitors arrive from "
               "elsewhere, as at the home page, have the application answer with the page itself. A rewrite "
               "in the server would break the page's relative links, so there are no lines for it.";
      },
      .in_plan = {"Remove redirects", "editing pages",
                  "A page that answers under two URLs needs a canonical link for search engines. Keep the "
                  "redirects themselves for old links from elsewhere."}};
}

}  // namespace prefetchlab::changes
