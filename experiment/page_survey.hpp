#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "trace/pages.hpp"

namespace prefetchlab::experiment {

/// The pages that visitors opened in the first part of a trace, as rules are learned for them. A visitor who
/// lands with tracking parameters is on the same page as one who lands without.
class PageSurvey {
 public:
  /// Surveys the requests before the index `end`.
  PageSurvey(const trace::Trace& trace, const trace::Parts& parts, std::size_t end);

  /// The one URL that stands for all those that differ from `url` only in tracking parameters.
  UrlId page_of(UrlId url) const {
    const auto found = pages_of_tracked_.find(url);
    return found == pages_of_tracked_.end() ? url : found->second;
  }

  /// A request as it is learned from. A landing is for page_of() its URL. A link of the site itself keeps its
  /// parameters, because a browser uses a prefetch only for the very same URL.
  trace::Request as_learned(trace::Request request, const trace::Part& part) const {
    if (part.role == trace::Role::page && request.referrer == no_url) request.url = page_of(request.url);
    return request;
  }

  /// Whether a rule may lead to it: it was opened as a page, and has no tracking parameter of another site.
  bool is_target(UrlId url) const { return url < is_target_.size() && is_target_[url]; }
  /// For a page that only a saved model knows.
  void add_target(UrlId url);

  /// As they are learned from.
  const std::vector<UrlId>& most_viewed_first() const { return most_viewed_first_; }

 private:
  absl::flat_hash_map<UrlId, UrlId> pages_of_tracked_;
  std::vector<bool> is_target_;
  std::vector<UrlId> most_viewed_first_;
};

}  // namespace prefetchlab::experiment
