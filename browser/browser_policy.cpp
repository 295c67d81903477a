#include "browser/browser_policy.hpp"

#include <algorithm>

#include "browser/schedule.hpp"

namespace prefetchlab::browser {

BrowserPolicy::BrowserPolicy(const cache::PrefetchLimits& limits, Protocol protocol)
    : limits_{std::min<std::uint64_t>(limits.concurrency, Schedule::connections_per_site), limits.queue},
      can_pause_(protocol != Protocol::h2) {}

std::uint64_t BrowserPolicy::on_request(bool embedded) {
  if (embedded) return page_;
  hints_.clear();
  return ++page_;
}

bool BrowserPolicy::has_hint(UrlId url) const {
  return std::ranges::count(hints_, url, &cache::Prefetch::url) > 0;
}

bool BrowserPolicy::take_hint(const cache::Prefetch& hint, std::uint64_t page, Holds holds) {
  if (page != page_ || holds(hint.url) || has_hint(hint.url)) return false;
  hints_.push_back(hint);
  if (hints_.size() <= limits_.concurrency + limits_.queue) return false;
  hints_.erase(hints_.begin());
  return true;
}

std::optional<cache::Prefetch> BrowserPolicy::start_prefetch(Holds holds) {
  while (demands_ == 0 && prefetches_ < limits_.concurrency && !hints_.empty()) {
    const auto hint = hints_.front();
    hints_.erase(hints_.begin());
    if (holds(hint.url)) continue;
    ++prefetches_;
    return hint;
  }
  return std::nullopt;
}

}  // namespace prefetchlab::browser
