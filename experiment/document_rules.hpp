#pragma once

#include "browser/page_rules.hpp"
#include "experiment/workload.hpp"
#include "site/link_filter.hpp"
#include "site/pointer_habits.hpp"

namespace prefetchlab::experiment {

/// The one rule for all of a site's pages, learned from what precedes a window.
class DocumentRules {
 public:
  DocumentRules(const Workload& workload, const DocumentRuleSettings& settings);

  /// The file that browsers get.
  Json json(const StringTable& urls) const;
  /// Adds the leads and the hovers to the navigations of the workload's window.
  void add_pointing(const Workload& workload, LargeVector<browser::Navigation>& navigations) const;

  site::LinkFilter filter;
  /// The pages that are fetched at once, by the pages that are known to link to them.
  std::map<UrlId, std::vector<UrlId>> at_once;
  /// The pages that stand for wasted hovers, each as often as its share of the clicks.
  std::vector<UrlId> hovered;

 private:
  browser::Eagerness eagerness_of(UrlId url) const;

  DocumentRuleSettings settings_;
  site::PointerHabits habits_;
  /// For a learned eagerness: the pages that are fetched on a hover, unless all are.
  std::set<UrlId> on_hover_;
};

}  // namespace prefetchlab::experiment
