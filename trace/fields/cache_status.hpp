#pragma once

#include <string_view>

#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// Reads the words of Squid, nginx, Varnish and the CDNs, like `TCP_MEM_HIT` or `Miss from cloudfront`, and
/// the header Cache-Status of RFC 9211. Of a list of caches, the last counts, as it is nearest to the
/// visitor.
CacheStatus read_cache_status(std::string_view text);

/// Whether a value without a name can be nothing but a cache status. `whitelist` and `passport` cannot.
bool looks_like_cache_status(std::string_view text);

}  // namespace prefetchlab::trace
