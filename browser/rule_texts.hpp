#pragma once

#include <string>
#include <vector>

#include "base/json.hpp"
#include "browser/page_rules.hpp"

namespace prefetchlab::browser {

// A page's rule as a browser gets it. Paths are in the lab's form, which cannot end a line or its brackets.

inline constexpr std::string_view rules_header = "Speculation-Rules";
inline constexpr std::string_view rules_media_type = "application/speculationrules+json";

/// What the header that names a file of rules adds to a page.
inline constexpr std::uint64_t rules_header_bytes = 64;
/// What a site's beacon asks for.
inline constexpr std::string_view beacon_path = "/prefetchlab/seen.json";

/// A list of URLs is `immediate` unless it says otherwise.
Json speculation_rules_json(const std::vector<std::string>& paths, bool prerenders);

/// `style`, `script`, or nothing for what is not to be preloaded.
std::string_view preload_kind(std::string_view url);
/// One value of a Link header.
std::string preload_link(std::string_view path, std::string_view kind);

/// What a rule with these targets adds to a view of its page.
std::uint64_t rule_bytes(const PageRules& rules, const std::vector<std::string>& paths);

}  // namespace prefetchlab::browser
