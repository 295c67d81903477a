#pragma once

#include <string>
#include <string_view>

namespace prefetchlab::site {

/// Whether an asset's URL names its version, so that a new file gets a new URL. It does so by a parameter
/// like `?v=12`, or by a hash before its extension, as in `app.3f9a0c1e.js`. Eight digits may be a date or a
/// record's number, so a hash has a letter among its first eight.
bool is_versioned(std::string_view url);

/// Matches within the path and the query of such a URL. PCRE and RE2 read it alike, and it has no brace.
std::string versioned_url_pattern();

}  // namespace prefetchlab::site
