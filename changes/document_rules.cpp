#include "base/lists.hpp"
#include "base/units.hpp"
#include "changes/prefetching.hpp"
#include "site/pointer_habits.hpp"

namespace prefetchlab::changes {
namespace {

void apply_document_rules(Conditions& conditions, const KeyValues& settings) {
  conditions.technique = browser::Technique::document_rules;
  conditions.prerenders = false;
  auto& own = conditions.document_rules = {.certain = settings.get("certain", parse_fraction),
                                           .hover = settings.get("hover", parse_fraction),
                                           .lead = settings.get("lead", parse_number)};
  if (own.lead > 100) throw InputError("lead: that is a factor, of at most 100");
  const auto& names = browser::eagerness_names;
  auto choices = texts_of(names, std::identity());
  choices.emplace_back("learned");
  if (const auto* name = std::ranges::find(names, settings.choice("eagerness", choices)); name != names.end())
    own.eagerness = static_cast<browser::Eagerness>(name - names.begin());
}

std::vector<std::string> document_rule_settings(double) {
  return {"eagerness=learned",
          "eagerness=learned,hover=100%",
          "eagerness=learned,hover=20%",
          "eagerness=learned,hover=0",
          "eagerness=conservative",
          "eagerness=moderate",
          "eagerness=eager"};
}

}  // namespace

Change document_rules() {
  return {.name = "document-rules",
          .action = "Send document rules, with which browsers fetch a link while the visitor points at it",
          .keys = {{"eagerness", "learned",
                    "conservative (on the press), moderate or eager (on a hover), or learned for each link"},
                   {"certain", "50%", "with learned, a link that is at least this likely is fetched at once"},
                   {"hover", "50%",
                    "with learned, the links that have this share of all clicks are fetched on a hover"},
                   {"lead", "1", "multiplies the time from a press or a hover to its click"}},
          .fits =
              [](const Situation& situation) {
                const auto& visits = *situation.site.visits;
                return browser::works_over(browser::Technique::document_rules, situation.protocol) &&
                       !site::prefetches_already(visits.trace, visits.parts);
              },
          .apply = apply_document_rules,
          .how = [](const ArmSetup&) -> std::string {
            return "Follow deploy/INSTALL.txt in the advice's directory, for nginx, Apache or Caddy.";
          },
          .files = files_of_site,
          .prefetching = Prefetching{.in_browsers = true, .grids = document_rule_settings},
          .in_plan = {"Prefetch on a hover or a press", "configuration",
                      "The server makes pages that nobody opens. A link that does something when it is "
                      "merely opened, and that "
                      "neither its words nor the log give away, needs rel=nofollow or --unsafe."}};
}

}  // namespace prefetchlab::changes
