#include "browser/page_rules.hpp"

#include "base/text.hpp"

namespace prefetchlab::browser {
namespace {

/// The major version that follows `product`; 0 if there is none.
unsigned version_of(std::string_view agent, std::string_view product) {
  const auto at = agent.find(product);
  if (at == std::string_view::npos) return 0;
  agent.remove_prefix(at + product.size());
  return to_number<unsigned>(agent.substr(0, agent.find_first_not_of("0123456789"))).value_or(0);
}

}  // namespace

PageRules PageRules::renumbered(absl::FunctionRef<UrlId(UrlId)> new_id) const {
  const auto anew = [&](std::vector<Target> targets) {
    for (auto& target : targets) target.url = new_id(target.url);
    return targets;
  };
  PageRules rules{technique, prerenders};
  for (const auto& [page, rule] : by_page) rules.by_page[new_id(page)] = {anew(rule.targets), rule.bytes};
  for (const auto& [page, targets] : objects) rules.objects[new_id(page)] = anew(targets);
  for (const auto& [url, page] : aliases) rules.aliases[new_id(url)] = new_id(page);
  return rules;
}

bool follows(Technique technique, std::string_view agent) {
  constexpr unsigned chromium_with_rules_header = 121, chromium_with_early_hints = 103;
  constexpr unsigned firefox_with_early_hints = 123;
  // Every browser built on Chromium names it so. Those of iOS are WebKit, and say CriOS or FxiOS.
  const auto chromium = version_of(agent, "Chrome/");
  if (technique == Technique::early_hints)
    return chromium >= chromium_with_early_hints || version_of(agent, "Firefox/") >= firefox_with_early_hints;
  const bool is_web_view = contains(agent, "wv)");
  return chromium >= chromium_with_rules_header && !is_web_view;
}

}  // namespace prefetchlab::browser
