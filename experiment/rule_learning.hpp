#pragma once

#include <map>
#include <set>

#include "base/memo.hpp"
#include "browser/page_rules.hpp"
#include "experiment/document_rules.hpp"
#include "experiment/page_survey.hpp"
#include "experiment/workload.hpp"
#include "prefetch-agent/prefetcher.hpp"

namespace prefetchlab::experiment {

/// The URLs that rules would have named if they were safe, each with its reason.
using LeftOut = std::map<std::string_view, site::Hazard>;
std::string left_out_csv(const LeftOut& left_out);

/// Asks a trained predictor what a page's rule should name, and keeps to what is safe.
struct RuleMaker {
  const StringTable& urls;
  const PageSurvey& survey;
  site::Safety& safety;
  agent::Prefetcher& prefetcher;
  /// A client without a history.
  ClientId stranger;
  LeftOut left_out;
  /// Of the URLs that differ only in tracking parameters, just the first that is asked about gets a rule.
  std::set<UrlId> ruled_pages;

  /// Speculation Rules are for navigations, so these are only the site's own documents.
  std::vector<UrlId> next_documents(UrlId page);
  /// Those of `objects` that are predicted.
  std::vector<UrlId> likely_objects(UrlId page, const std::vector<UrlId>& objects);

 private:
  bool is_safe(UrlId url);
  std::vector<UrlId> targets(UrlId page, absl::FunctionRef<bool(UrlId)> fits);
};

struct LearnedRules {
  browser::PageRules rules;
  /// The pages that have one, the most viewed first.
  std::vector<UrlId> pages;
  LeftOut left_out;
  /// Set for document rules. `pages` are then just a few of the most viewed.
  std::optional<DocumentRules> for_all_pages;
};

/// Learns each set of rules of one workload once, however many arms and threads ask for it.
class RuleCache {
 public:
  const LearnedRules& rules_of(const Workload& workload, const ArmSetup& setup);

 private:
  Lazy<PageSurvey> survey_;
  Memo<std::string, LearnedRules> rules_;
};

/// An arm's rules, from all that precedes the window. They are bounded in number and in size, and last as
/// long as the workload.
inline const LearnedRules& page_rules(const Workload& workload, const ArmSetup& setup) {
  return workload.rules->rules_of(workload, setup);
}

/// A rule's targets, as its page links to them.
std::vector<std::string> paths_of(const browser::PageRules::Rule& rule, UrlId page, const StringTable& urls);

/// One for each request of the window.
LargeVector<browser::Navigation> navigations_of(const Workload& workload, const Conditions& conditions);

/// The same for an arm that prefetches by rules, with what its visitors point at.
LargeVector<browser::Navigation> navigations_of(const Workload& workload, const ArmSetup& setup);
/// An InputError if no browser would do over the arm's protocol what the arm needs.
void check_protocol(const Workload& workload, const ArmSetup& setup);

}  // namespace prefetchlab::experiment
