#include "trace/role_rules.hpp"

#include <algorithm>
#include <array>

#include "base/error.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "trace/content.hpp"

namespace prefetchlab::trace {

void RoleRules::add(const std::string& place, std::string_view text) {
  struct Choice {
    std::string_view name;
    std::optional<ContentKind> kind;
  };
  static constexpr auto choices = std::to_array<Choice>({{"page", ContentKind::container},
                                                         {"embedded", ContentKind::supporting},
                                                         {"api", ContentKind::data},
                                                         {"download", ContentKind::other},
                                                         {"staff", std::nullopt}});
  at_place(place, [&] {
    auto pattern = text;
    const auto name = trim(take_until(pattern, '='));
    if (pattern.empty())
      throw InputError("{} is not a role and a pattern; write it like 'api=/status*'", in_quotes(text));
    const auto kind = find_named(choices, "role", name, &Choice::name).kind;
    rules_.push_back({{place, std::string(pattern)}, kind});
  });
}

std::optional<ContentKind> RoleRules::kind_of(std::string_view url) const {
  std::optional<ContentKind> kind;
  for (const auto& rule : rules_) {
    if (rule.kind && rule.urls.matches(url)) kind = rule.kind;
  }
  return kind;
}

bool RoleRules::names_back_office(std::string_view url) const {
  return std::ranges::any_of(rules_, [&](const Rule& rule) { return !rule.kind && rule.urls.matches(url); });
}

std::vector<std::string> RoleRules::unused(const StringTable& urls) const {
  std::vector<std::string> warnings;
  for (const auto& rule : rules_) {
    UrlId url = 0;
    while (url < urls.size() && !rule.urls.matches(urls[url])) ++url;
    if (url == urls.size()) warnings.push_back(rule.urls.unused_warning("of the log"));
  }
  return warnings;
}

}  // namespace prefetchlab::trace
