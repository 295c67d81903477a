#pragma once

#include <string>
#include <vector>

#include "trace/pages.hpp"

namespace prefetchlab::site {

/// A moment within a log at which the site became what it is at the log's end.
struct SiteChange {
  enum class Kind : std::uint8_t { protocol, compression, design };

  Kind kind = Kind::protocol;
  /// The whole second from which the log shows the site as it is now.
  TraceTime time;
  /// What happened, like "HTTP/2 was turned on".
  std::string what;
};

/// The latest change of each thing that has changed, oldest first. Only the audience's requests count.
std::vector<SiteChange> find_site_changes(const trace::Trace& trace, const trace::Parts& parts);

}  // namespace prefetchlab::site
