#include "changes/change.hpp"
#include "changes/deploy/instructions.hpp"
#include "changes/deploy/step_lines.hpp"

namespace prefetchlab::changes {

Change http2() {
  return {
      .name = "http2",
      .action = "HTTP/2",
      .fits = [](const Situation& site) { return site.protocol == browser::Protocol::tls; },
      .apply = [](Conditions& conditions, const KeyValues&) { conditions.protocol = browser::Protocol::h2; },
      .how =
          [](const ArmSetup&) {
            return fmt::format("{} If a load balancer already speaks it, give --protocol h2.",
                               how_to_enable_http2);
          },
      .files = [](const experiment::Workload&, const ArmSetup&,
                  const DeploySettings&) { return http2_lines(); },
      .in_plan =
          {"Turn on HTTP/2", "configuration",
           "Little can break. Beside Chromium, forecasts of under 10% for HTTP/2 erred by up to 15 points."}};
}

}  // namespace prefetchlab::changes
