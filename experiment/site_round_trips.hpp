#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "base/wildcard.hpp"
#include "netem/link_spec.hpp"
#include "trace/trace.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::experiment {

/// Which sites have another round trip than the WAN's.
struct SiteRules {
  struct Rule {
    /// For a host's name, with `*` and `?` as in a shell.
    std::string pattern;
    Duration round_trip{};
    Wildcard hosts{pattern, "*?[\\"};
  };

  /// The first that matches counts.
  std::vector<Rule> rules;
  /// Whether a site that no rule matches has the round trip that its logged durations suggest.
  bool from_log = false;
  /// Where they were given.
  std::string place;

  /// Each text is `PATTERN=TIME` or `log`.
  static SiteRules parse(const std::vector<std::string>& texts, const netem::LinkSpec& wan,
                         std::string place);
  std::string text() const;
  bool empty() const { return rules.empty() && !from_log; }
};

/// The sites of a trace in groups, one for each round trip. Group 0 has the WAN's own.
struct SiteRoundTrips {
  using Group = std::uint8_t;

  SiteRoundTrips(const trace::Trace& trace, const wire::LabSites& sites, const netem::LinkSpec& wan,
                 const SiteRules& rules);

  Group group_of(UrlId url) const { return by_url.empty() ? 0 : by_url[url]; }

  /// By group.
  std::vector<Duration> round_trips;
  /// The hosts that are not in group 0.
  std::map<std::string, Group> by_host;
  /// Empty without rules.
  std::vector<Group> by_url;
  std::vector<std::string> warnings;
};

}  // namespace prefetchlab::experiment
