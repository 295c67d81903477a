#include "prefetch-agent/predictors/known_objects.hpp"

#include <algorithm>

#include "base/lists.hpp"

namespace prefetchlab::agent {

double KnownObject::chance_of_change() const {
  // A copy has gone stale over a longer time than most fetches are apart, and so more has changed.
  constexpr double changes_beforehand = 0.3, while_stale = 2;
  return std::min(1., while_stale * ((changes + changes_beforehand) /
                                     (std::max(complete_fetches, 1U) + changes_beforehand)));
}

void KnownObjects::note(const trace::Access& access) {
  auto& object = by_id(objects_, access.url);
  object.seen = true;
  object.embedded = access.embedded;
  if (access.lifetime != cache::unknown_lifetime) object.lifetime = access.lifetime;
  if (access.bytes > object.size) {
    if (object.size == 0) ++sized_;
    total_size_ += access.bytes - object.size;
    object.size = access.bytes;
  }
  const bool cut_short = access.bytes < object.latest_size && trace::may_be_cut_short(access.bytes);
  if (access.bytes == 0 || cut_short) return;
  if (object.complete_fetches++ > 0 && access.bytes != object.latest_size) ++object.changes;
  object.latest_size = access.bytes;
}

void KnownObjects::renumber(const Renumbering& urls) {
  urls.move_items(objects_);
  total_size_ = sized_ = 0;
  for (const auto& object : objects_) {
    total_size_ += object.size;
    sized_ += object.size > 0 ? 1 : 0;
  }
}

double KnownObjects::likely_size(UrlId url) const {
  const auto& object = (*this)[url];
  if (object.size == 0) return std::max(mean_size(), 1.);
  // A size far below the largest is more likely a cut transfer than a new version.
  return static_cast<double>(2 * object.latest_size >= object.size ? object.latest_size : object.size);
}

}  // namespace prefetchlab::agent
