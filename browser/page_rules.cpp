#include "browser/page_rules.hpp"

#include "base/text.hpp"

namespace prefetchlab::browser {
PageRules PageRules::renumbered(absl::FunctionRef<UrlId(UrlId)> new_id) const {
  const auto anew = [&](std::vector<Target> targets) {
    for (auto& target : targets) target.url = new_id(target.url);
    return targets;
  };
  PageRules rules{technique, prerenders};
  for (const auto& [page, rule] : by_page) rules.by_page[new_id(page)] = {anew(rule.targets), rule.bytes};
  for (const auto& [page, targets] : objects) rules.objects[new_id(page)] = anew(targets);
  for (const auto& [url, page] : aliases) rules.aliases[new_id(url)] = new_id(page);
  rules.hovered = anew(hovered);
  rules.file_bytes = file_bytes;
  return rules;
}

bool follows(Technique technique, std::string_view agent) {
  // Every browser built on Chromium names it so. Those of iOS are WebKit, and say CriOS or FxiOS.
  const bool is_chromium = contains(agent, "Chrome/");
  if (technique == Technique::early_hints) return is_chromium || contains(agent, "Firefox/");
  const bool is_web_view = contains(agent, "wv)");
  return is_chromium && !is_web_view;
}

}  // namespace prefetchlab::browser
