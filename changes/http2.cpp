#include "changes/change.hpp"
#include "changes/deploy/instructions.hpp"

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
          }};
}

}  // namespace prefetchlab::changes
