#include "browser/rule_texts.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "trace/content.hpp"

namespace prefetchlab::browser {

Json speculation_rules_json(const std::vector<std::string>& paths, bool prerenders) {
  const Json rule{{"source", "list"}, {"urls", paths}};
  return {{prerenders ? "prerender" : "prefetch", Json::array({rule})}};
}

std::string_view preload_kind(std::string_view url) {
  // A link stands in a server's configuration as it is, where other characters have meanings.
  const auto is_plain = [](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 || contains("/:._~?=&+-", {&c, 1});
  };
  if (!std::ranges::all_of(url, is_plain)) return "";
  const auto extension = trace::extension_of(url);
  return extension == "css" ? "style" : extension == "js" ? "script" : "";
}

std::string preload_link(std::string_view path, std::string_view kind) {
  return fmt::format("<{}>; rel=preload; as={}", path, kind);
}

std::uint64_t rule_bytes(const PageRules& rules, const std::vector<std::string>& paths) {
  if (rules.technique == Technique::speculation_rules)
    return rules_header_bytes + speculation_rules_json(paths, rules.prerenders).dump().size();
  std::uint64_t bytes = 0;
  for (const auto& path : paths) bytes += preload_link(path, preload_kind(path)).size();
  return bytes;
}

}  // namespace prefetchlab::browser
