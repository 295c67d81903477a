#include "prefetch-agent/predictors/shortlist.hpp"

#include <algorithm>

#include "base/lists.hpp"

namespace prefetchlab::agent {

void Shortlist::restart(const CacheState* cache) {
  for (const auto& candidate : best_) listed_[candidate.url] = 0;
  best_.clear();
  cache_ = cache;
}

bool Shortlist::offer(UrlId url, double confidence) {
  if (!is_open_to(confidence)) return false;
  if (!allows(url, confidence) || (rules_.skip_cached && is_cached(url))) return true;

  const auto better = [&](const Candidate& a, const Candidate& b) {
    return a.confidence == b.confidence ? urls_[a.url] < urls_[b.url] : a.confidence > b.confidence;
  };
  const Candidate candidate{url, confidence};
  if (by_id(listed_, url) != 0) {
    const auto earlier = std::ranges::find(best_, url, &Candidate::url);
    if (earlier->confidence >= confidence) return true;
    best_.erase(earlier);
  } else if (best_.size() == rules_.max) {
    if (!better(candidate, best_.back())) return true;
    listed_[best_.back().url] = 0;
    best_.pop_back();
  }
  listed_[url] = 1;
  best_.insert(std::ranges::upper_bound(best_, candidate, better), candidate);
  return true;
}

void Shortlist::strike(absl::FunctionRef<bool(const Candidate&)> unwanted) {
  for (const auto& candidate : best_) listed_[candidate.url] = unwanted(candidate) ? 0 : 1;
  std::erase_if(best_, [&](const Candidate& candidate) { return listed_[candidate.url] == 0; });
}

bool Shortlist::is_stale(UrlId url) const {
  const auto id = cache_ == nullptr ? std::nullopt : urls_.in_table(url);
  return id && cache_->holds_stale(*id);
}

}  // namespace prefetchlab::agent
