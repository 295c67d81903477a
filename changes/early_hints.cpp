#include "changes/prefetching.hpp"

namespace prefetchlab::changes {

Change early_hints() {
  return {
      .name = "early-hints",
      .action = "Send Early Hints, with which browsers fetch styles and scripts while the server thinks",
      .fits =
          [](const Situation& site) {
            return site.server_thinks &&
                   browser::works_over(browser::Technique::early_hints, site.protocol) &&
                   !site.conditions.proxy->exists();
          },
      .apply = [](Conditions& conditions,
                  const KeyValues&) { conditions.technique = browser::Technique::early_hints; },
      .how = [](const ArmSetup&) -> std::string {
        return "Follow deploy/INSTALL.txt in the advice's directory, for Apache or Caddy.";
      },
      .files = files_of_site,
      .prefetching =
          Prefetching{
              .in_browsers = true,
              .usual_predictor = "dg:window=30,threshold=0.05",
              .grids = [](double) { return std::vector<std::string>{"dg:window=30,threshold=0.05/0.3"}; }},
      .in_plan = {"Send Early Hints", "configuration",
                  "A hint for a file that the page no longer needs wastes its bytes."}};
}

}  // namespace prefetchlab::changes
