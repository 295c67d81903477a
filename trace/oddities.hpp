#pragma once

#include <span>

#include "trace/trace.hpp"

namespace prefetchlab::trace {

// What makes a log that reads well mislead all the same.

/// Whether nearly all requests are for a few hosts, unlike those of a forward proxy.
bool is_mostly_one_site(const Trace& trace);

/// For a log whose requests name no site, though they are for these.
std::string merged_sites_warning(std::vector<std::string> sites);

/// A few requests at one end of a trace, which are far from all others.
struct StrayTimes {
  std::size_t count = 0;
  Duration gap{};
};

/// `requests` are in time order.
StrayTimes stray_times(std::span<const Request> requests, bool at_end);

}  // namespace prefetchlab::trace
