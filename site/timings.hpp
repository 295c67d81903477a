#pragma once

#include "site/catalogue.hpp"
#include "site/object_history.hpp"

namespace prefetchlab::site {

/// How long a copy of an object stays fresh, in seconds, as far as the log shows it. `changes` are the
/// object's versions. docs/shadow.md has the rules.
std::int32_t logged_lifetime(const trace::Trace& trace, Sightings requests,
                             const std::optional<cache::CacheControl>& control,
                             std::span<const Catalogue::Change> changes, bool in_browser);

/// A log does not say when an object came to exist. Without other evidence, it is taken to be this long
/// before its first request.
inline constexpr Duration longest_unasked = 10min;

/// The earliest time at which an object is taken to exist. docs/warm-caches.md has the rules.
TraceTime publication_time(const trace::Trace& trace, Sightings requests);

/// Gives each object the median of its logged upstream times. In a log without those, durations count, less
/// what it took to send the answers. Returns whether the log shows any. docs/shadow.md has the rules.
bool add_server_times(const trace::Trace& trace, const ObjectHistories& histories, Catalogue& catalogue);

}  // namespace prefetchlab::site
