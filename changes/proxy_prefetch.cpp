#include "changes/prefetching.hpp"

namespace prefetchlab::changes {
namespace {

std::vector<std::string> grids_for_proxy(double budget) {
  auto grids = general_grids(budget);
  // Guesses send a site requests for what may not exist, so they have to be clearly better.
  grids.front() += ",guesses=false";
  grids.insert(grids.end(),
               {fmt::format("blend:budget={:.4g}%", 100 * budget), "sequence:threshold=0.3/0.6"});
  return grids;
}

}  // namespace

Change proxy_prefetch() {
  return {.name = "proxy-prefetch",
          .action = "Run the prefetch agent beside the proxy",
          .fits = [](const Situation&) { return true; },
          .apply = [](Conditions&, const KeyValues&) {},
          .how = agent_command_line,
          .files = files_of_agent,
          .prefetching = Prefetching{.usual_predictor = "ppm", .grids = grids_for_proxy},
          .in_plan = {"Prefetch into the proxy", "a program to run",
                      "The origin answers requests that nobody has made."}};
}

}  // namespace prefetchlab::changes
