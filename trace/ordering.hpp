#pragma once

#include <cstddef>
#include <span>

#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// Requests that began together keep their order.
void sort_by_start(LargeVector<Request>& requests);

/// The same for requests that `file_ends` divides into the files that they came from.
///
/// Requests that began together keep the order in which they were logged: an older file's come first,
/// whatever the order of the files, and a file that lists the newest request first is turned round.
void order_by_start(LargeVector<Request>& requests, std::span<const std::size_t> file_ends);

/// Turns each request's `referrer` from an id in `referrers` into the URL of an earlier request, or `no_url`.
///
/// A log may leave out the scheme or the site of its own URLs, which their referrers have. Those without a
/// site are under `default_site`, and take referrers from the hosts that are seen to have their paths. If
/// several sites do, the trace gets a warning.
void resolve_referrers(Trace& trace, const StringTable& referrers, std::string_view default_site);

/// Numbers the clients and the URLs anew, without those that no request has any more. Referrers are left
/// alone, unless they are `resolved`.
void drop_unused_names(Trace& trace, bool resolved = false);

}  // namespace prefetchlab::trace
