#include "base/text.hpp"
#include "changes/prefetching.hpp"

namespace prefetchlab::changes {

Change browser_hints() {
  return {.name = "browser-hints",
          .action = "Have the site tell browsers what to fetch ahead",
          .fits = [](const Situation&) { return true; },
          .apply = [](Conditions& conditions,
                      const KeyValues&) { conditions.technique = browser::Technique::browser_hints; },
          .how =
              [](const ArmSetup& arm) {
                return fmt::format(
                    "prefetchlab surrogate LOG --audience people --predictor {} --upstream SERVER:PORT",
                    shell_word(arm.arm.predictor));
              },
          .prefetching = Prefetching{.in_browsers = true,
                                     .usual_predictor = "blend",
                                     .grids = general_grids,
                                     .objection = "this is for research, and no real browser follows it"},
          .in_plan = {"Send hints to browsers", "research only", "No real browser follows these hints."}};
}

}  // namespace prefetchlab::changes
