#pragma once

#include <set>

#include "base/json.hpp"
#include "site/safety.hpp"

namespace prefetchlab::site {

/// Which links a document rule may prefetch. A browser has to decide that from a link alone, also for a page
/// that is newer than the log. So it is stricter than Safety, and goes by patterns.
class LinkFilter {
 public:
  /// Learns from the requests before the index `end`.
  LinkFilter(const trace::Trace& trace, const trace::Parts& parts, std::size_t end, const SafetyRules& rules);

  /// Never true for a link that a browser leaves out by condition().
  bool allows(std::string_view url) const;
  /// The `where` of a document rule.
  Json condition() const;
  /// One for some of the pages that it allows, which still leaves out their queries and marked links.
  static Json narrowed(const Json& pages);

  /// The URLs that visitors went to and that are not safe, each with its reason.
  std::map<std::string_view, Hazard> unsafe;

 private:
  std::vector<std::string> refusing_;
  /// The paths of `unsafe` that no other pattern leaves out. Where most that differ only in numbers are
  /// unsafe, the numbers are masked.
  std::set<std::string> unsafe_paths_;
};

/// A URL Pattern for this very path, which is as a browser sends it.
std::string path_pattern(std::string_view path);

}  // namespace prefetchlab::site
