#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace prefetchlab::site {

/// URL Patterns for the paths that have a warning word. A browser cannot fold case or accents, so they have
/// only the usual spellings of the words that are in ASCII.
std::vector<std::string> warning_patterns();

/// Whether a browser would match one of those. `path` is as it sends it.
bool matches_warning_pattern(std::string_view path);

}  // namespace prefetchlab::site
