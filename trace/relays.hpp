#pragma once

#include <optional>
#include <string>

#include "trace/read_settings.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// The CDN or the load balancer that most of a trace's requests come from, if there is one. The trace's
/// referrers are resolved.
std::optional<Relay> find_relay(const Trace& trace, ClientKey key);

/// Its cause and its cure.
std::string relay_warning(const Relay& relay);

}  // namespace prefetchlab::trace
