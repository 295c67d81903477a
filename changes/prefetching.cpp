#include "changes/prefetching.hpp"

#include "base/text.hpp"

namespace prefetchlab::changes {

std::string blend_grid(double budget) {
  return fmt::format("blend:budget={:.4g}%/{:.4g}%/{:.4g}%", 100 * budget, 100 * budget * 0.8,
                     100 * budget * 0.5);
}

std::vector<std::string> general_grids(double budget) {
  return {blend_grid(budget), "ppm:order=1/2,threshold=0.1/0.2/0.4,max_size=64KB/unlimited,skip_cached=true",
          "ddg:threshold=0.1/0.3,max_size=64KB/unlimited", "dg:threshold=0.2/0.4,skip_cached=true"};
}

std::string agent_command_line(const ArmSetup& arm) {
  return fmt::format("prefetchlab agent --follow LOG --proxy PROXY:PORT --allow-site SITE --predictor {}{}",
                     shell_word(arm.arm.predictor), arm.predictor->guesses() ? " --allow-guesses" : "");
}

Files files_of_agent(const experiment::Workload&, const ArmSetup& arm, const DeploySettings& settings) {
  return agent_files(agent_command_line(arm), settings);
}

Files files_of_site(const experiment::Workload& workload, const ArmSetup& arm,
                    const DeploySettings& settings) {
  return deployment_files(experiment::page_rules(workload, arm), workload.trace.urls,
                          arm.conditions.login_cookies, settings);
}

}  // namespace prefetchlab::changes
