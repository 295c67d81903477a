#include "changes/prefetching.hpp"

namespace prefetchlab::changes {

Change refresh_ahead() {
  return {.name = "refresh-ahead",
          .action = "Run the agent beside the proxy, to refresh copies before they expire",
          .fits = [](const Situation&) { return true; },
          .apply = [](Conditions&, const KeyValues&) {},
          .how = agent_command_line,
          .files = files_of_agent,
          .prefetching =
              Prefetching{
                  .usual_predictor = "refresh-ahead",
                  .grids =
                      [](double) { return std::vector<std::string>{"refresh-ahead:threshold=0.25/0.4/0.6"}; },
                  .only_refreshes = true},
          .in_plan = {"Refresh copies early", "a program to run",
                      "The origin is asked about copies that nobody will want again."}};
}

}  // namespace prefetchlab::changes
