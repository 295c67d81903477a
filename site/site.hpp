#pragma once

#include <memory>

#include "browser/protocol.hpp"
#include "site/page_graph.hpp"
#include "site/reading.hpp"
#include "site/repairs.hpp"
#include "site/shadow.hpp"
#include "site/slimming.hpp"
#include "trace/read_settings.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::site {

/// Logs, with their audience chosen.
struct Visits {
  trace::Trace trace;
  trace::Parts parts;
  /// Only where the audience is people.
  std::optional<Reading> reading;
  /// From when the site has spoken the protocol that it speaks at the end.
  TraceTime protocol_since = TraceTime::min();
};

Visits read_visits(const std::vector<std::string>& logs, const trace::ReadSettings& reading,
                   const MemoryBudget& memory);

/// What a trace means. It is made once, and all that use it share it as a constant.
struct Site {
  /// Only a live origin needs the catalogue to have URLs.
  /// `files` may be null.
  Site(std::shared_ptr<const Visits> logged, const ShadowSettings& settings, bool with_urls,
       std::shared_ptr<const SiteRoot> files = nullptr);

  /// The same as one arm has it. Its requests and its URLs keep their numbers.
  std::shared_ptr<const Site> changed(const Repairs& repairs, const Slimming& slimming,
                                      const cache::Freshness& freshness) const;

  std::shared_ptr<const Visits> visits;
  /// Null unless the user has given the site's files.
  std::shared_ptr<const SiteRoot> root;
  std::shared_ptr<const PageGraph> graph;
  wire::LabSites hosts;
  /// By client, whether it is outside the audience.
  std::vector<bool> is_machine;
  /// What the log shows its visitors to speak, if anything.
  std::optional<browser::Protocol> logged_protocol;
  SafetyRules safety;
  ShadowSettings shadow_settings;
  Shadow shadow;
  /// By request, whether a repair has made it needless. It is empty in a site without repairs.
  std::vector<bool> is_spared;
  std::uint64_t largest_object = 0;
  Evidence evidence;
};

}  // namespace prefetchlab::site
