#pragma once

#include <memory>

#include "browser/protocol.hpp"
#include "site/excerpt.hpp"
#include "site/findings.hpp"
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

  /// For Excerpt::make().
  Site(std::shared_ptr<const Excerpt> part, std::shared_ptr<const Visits> own_visits, Shadow own_shadow);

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
  /// By URL, whether a repair has merged it with others. It is empty if none has.
  std::vector<bool> is_merged;
  bool keeps_pages_private = false;
  std::uint64_t largest_object = 0;
  Evidence evidence;
  /// Null if it has all of the log's requests.
  std::shared_ptr<const Excerpt> excerpt;
  /// For site/findings.hpp. A changed site shares them with the one that it was made from.
  std::shared_ptr<Findings> findings = std::make_shared<Findings>();
};

}  // namespace prefetchlab::site
