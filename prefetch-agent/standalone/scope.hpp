#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "site/cache_rules.hpp"
#include "trace/filters.hpp"

namespace prefetchlab::agent {

/// Whom the agent serves, and what it may ask real sites for.
struct AgentScope {
  std::vector<Wildcard> sites;
  /// All are served if there are none.
  std::vector<trace::NamePattern> clients;
  site::CacheRules rules;
  /// Those whose visitors use HTTPS while the agent does not. Its copies could hold redirects and links that
  /// are not theirs.
  std::set<std::string, std::less<>> secure_sites;

  bool has_site(std::string_view url) const;
  bool serves(std::string_view client) const;
  /// Whether a URL is plain HTTP, at an allowed site, cacheable by its look, and fit to be sent as it is.
  bool allows(std::string_view url);
};

/// Whether a site has only bytes in which a proxy finds the same host as a pattern does, or those in `more`.
bool is_plain_site(std::string_view text, std::string_view more = "");

}  // namespace prefetchlab::agent
