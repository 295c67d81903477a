#include "advice/verify/checks.hpp"

#include "base/text.hpp"
#include "browser/rule_texts.hpp"
#include "changes/deploy/deployment.hpp"

namespace prefetchlab::advice {

bool SiteSample::has_rule(const Answer& answer, const changes::Manifest::Page& page) const {
  if (!manifest.hints_early)
    return contains(answer.header(browser::rules_header), changes::rule_path(page.rule));
  const auto links =
      answer.header("link") + Answer{.headers = answer.early_hints.value_or(Headers())}.header("link");
  // A server may send the links of one header in several.
  return std::ranges::all_of(split(page.rule, ','),
                             [&](std::string_view link) { return contains(links, trim(link)); });
}

std::string address_seen_in(const Answer& beacon) {
  const auto value = beacon.header(changes::beacon_header);
  return contains(value, " ") ? value.substr(value.rfind(' ') + 1) : "";
}

std::string listed(const std::vector<std::string>& items) {
  if (items.size() < 2) return join(items, "");
  return join({items.begin(), items.end() - 1}, ", ") + " and " + items.back();
}

}  // namespace prefetchlab::advice
