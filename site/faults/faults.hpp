#pragma once

#include <absl/container/flat_hash_map.h>

#include "base/string_table.hpp"
#include "base/time.hpp"

namespace prefetchlab::site {

struct Site;

// Each of these finds one fault of a site in its whole log. docs/faults.md has the rules.

/// Fewer visitors may have met an accident, or a page that has been mended since.
inline constexpr std::size_t fewest_visitors_of_a_fault = 5;

/// Indexes in the trace, in rising order.
using RequestIndexes = std::vector<std::uint32_t>;
/// For some URLs, the one that stands for each.
using UrlAliases = absl::flat_hash_map<UrlId, UrlId>;

/// The requests for objects that pages name and the site does not have.
RequestIndexes find_missing_objects(const Site& site);
/// The requests that got a redirect which always leads to the same place, and which the site could do
/// without.
RequestIndexes find_needless_redirects(const Site& site);
/// The URLs of a static file whose query keeps changing while the file does not.
UrlAliases find_unstable_urls(const Site& site);
/// The URLs that visitors ask for with tracking parameters.
UrlAliases find_tracked_urls(const Site& site);
/// The pages that take long to make and are the same for all visitors, the costliest first. There are no more
/// than a server's configuration can list.
std::vector<UrlId> find_slow_pages(const Site& site);

/// The requests for those pages that a cache in the server would answer, if it kept each for `lifetime`.
RequestIndexes find_premade_pages(const Site& site, Duration lifetime);

}  // namespace prefetchlab::site
