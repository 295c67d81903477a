#include "changes/change.hpp"
#include "changes/deploy/step_lines.hpp"
#include "site/files/encoders.hpp"
#include "site/findings.hpp"

namespace prefetchlab::changes {

Change compression() {
  return {.name = "compression",
          .action = "Compressing text",
          .keys = {{"unknown", "plain",
                    "what text is taken to be where the log does not show it: plain or compressed"}},
          .advised_values = "unknown=compressed",
          .fits =
              [](const Situation& situation) {
                return situation.own_site != nullptr &&
                       site::text_compression(*situation.own_site).shows_plain_text();
              },
          .apply =
              [](Conditions& conditions, const KeyValues& settings) {
                using enum site::Slimming::Text;
                conditions.slimming.text = settings.choice("unknown", {"plain", "compressed"}) == "plain"
                                               ? not_shown_compressed
                                               : shown_plain;
              },
          .how =
              [](const ArmSetup&) {
                return fmt::format(
                    "Have the server compress HTML, CSS, scripts, JSON and SVG. For nginx: 'gzip on; "
                    "gzip_vary on; gzip_comp_level {}; "
                    "gzip_types text/css text/javascript application/javascript application/json "
                    "image/svg+xml;'. For Apache: "
                    "'a2enmod deflate'. For Caddy: 'encode gzip'. If a proxy or a CDN before the server "
                    "already does it, nothing is gained.",
                    site::gzip_level);
              },
          .files = [](const experiment::Workload&, const ArmSetup&,
                      const DeploySettings&) { return compression_lines(); },
          .in_plan = {"Compress text", "configuration",
                      "Compression takes some of the processor. It can also give away a secret on a page "
                      "that repeats what a visitor sent (BREACH), so such pages need tokens that change in "
                      "each answer, as most frameworks have."}};
}

}  // namespace prefetchlab::changes
