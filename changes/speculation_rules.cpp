#include "base/units.hpp"
#include "browser/speculation.hpp"
#include "changes/prefetching.hpp"

namespace prefetchlab::changes {
namespace {

/// What follows a page within the time for which a browser holds a prefetched one.
std::string next_page_predictor(std::string_view threshold) {
  return fmt::format("ppm:order=1,objects=pages,session_idle={},threshold={}",
                     format_duration(browser::Speculation::lifetime), threshold);
}

}  // namespace

Change speculation_rules() {
  return {
      .name = "speculation-rules",
      .action = "Send Speculation Rules, with which browsers fetch the likely next pages",
      .keys = {{"prerender", "false", "browsers also load those pages' objects, and run their scripts"}},
      .fits =
          [](const Situation& site) {
            return browser::works_over(browser::Technique::speculation_rules, site.protocol);
          },
      .apply =
          [](Conditions& conditions, const KeyValues& settings) {
            conditions.technique = browser::Technique::speculation_rules;
            conditions.prerenders |= settings.get("prerender", parse_bool);
          },
      .how = [](const ArmSetup&) -> std::string {
        return "Follow deploy/INSTALL.txt in the advice's directory, for nginx, Apache or Caddy.";
      },
      .files = files_of_site,
      .prefetching =
          Prefetching{
              .in_browsers = true,
              .usual_predictor = next_page_predictor("0.1"),
              .grids =
                  [](double) { return std::vector{next_page_predictor("0.1/0.05/0.15/0.2/0.3/0.4/0.6")}; },
              .variant = "prerender=true",
              .objection_to_variant = "it runs the scripts of pages that nobody opened; see --speculate"},
      .in_plan = {"Prefetch the likely next pages", "configuration",
                  "A prefetched page can be five minutes old when it is shown, and the server makes pages "
                  "that nobody opens."}};
}

}  // namespace prefetchlab::changes
