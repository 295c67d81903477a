#include "experiment/page_survey.hpp"

#include <algorithm>
#include <string>

#include "trace/tracking.hpp"

namespace prefetchlab::experiment {

PageSurvey::PageSurvey(const trace::Trace& trace, const trace::Parts& parts, std::size_t end)
    : pages_of_tracked_(trace::untracked_aliases(trace.urls)), is_target_(trace.urls.size()) {
  std::vector<std::uint32_t> views(trace.urls.size());
  for (std::size_t i = 0; i < end; ++i) {
    const auto& request = trace.requests[i];
    if (!trace::opens_page(trace, request, parts[i])) continue;
    ++views[as_learned(request, parts[i]).url];
    if (request.referrer != no_url || !pages_of_tracked_.contains(request.url))
      is_target_[request.url] = true;
  }
  for (UrlId page = 0; page < views.size(); ++page) {
    if (views[page] > 0) most_viewed_first_.push_back(page);
  }
  std::ranges::stable_sort(most_viewed_first_, std::greater(), [&](UrlId page) { return views[page]; });
}

void PageSurvey::add_target(UrlId url) {
  is_target_.resize(std::max<std::size_t>(is_target_.size(), url + 1));
  is_target_[url] = true;
}

}  // namespace prefetchlab::experiment
