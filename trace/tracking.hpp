#pragma once

#include <absl/container/flat_hash_map.h>

#include <string>
#include <string_view>

#include "base/string_table.hpp"

namespace prefetchlab::trace {

// Advertising, mail and analytics services add tracking parameters, like utm_source or fbclid, to links that
// lead to a site. They tell where a visitor came from, and do not change the page.

bool is_tracking_parameter(std::string_view name);
bool has_tracking(std::string_view url);
/// The other parameters keep their order and their spelling.
std::string without_tracking(std::string_view url);

/// For each URL with tracking parameters, the same without them. If the table lacks that, the first of those
/// that differ only in such parameters stands for it.
absl::flat_hash_map<UrlId, UrlId> untracked_aliases(const StringTable& urls);
/// A regular expression for the name of one such parameter, which PCRE and RE2 read alike.
std::string tracking_name_pattern();

}  // namespace prefetchlab::trace
