#include "cache/cache_model.hpp"
#include <utility>

namespace prefetchlab::cache {

CacheModel::CacheModel(const CacheSettings& settings, const Contents& contents) : CacheModel(settings) {
  last_request_ = contents.last_request;
  copies_.reserve(contents.copies.size());
  for (const auto& [url, copy] : contents.copies) store(url, copy);
  for (const auto url : contents.evicted) evicted_.insert(url);
}

CacheModel::Contents CacheModel::contents() const {
  Contents contents{last_request_, {}, evicted_.all()};
  contents.copies.reserve(copies_.size());
  copies_.for_each([&](UrlId url, const Copy& copy) { contents.copies.emplace_back(url, copy); });
  return contents;
}

void CacheModel::store(UrlId url, const Copy& copy) {
  if (policy_) return store_by_policy(url, copy);
  const auto& size = settings_.size;
  const auto on_evict = [this](UrlId evicted) { evicted_.insert(evicted); };
  if (size.keeps(copy.version.size))
    return copies_.store(url, size.weight(copy.version.size), copy, on_evict);
  copies_.erase(url);
  on_evict(url);
}

void CacheModel::store_by_policy(UrlId url, const Copy& copy) {
  const auto& size = settings_.size;
  if (auto* old = copies_.use(url)) {
    // A copy that is only renewed keeps its rank.
    if (old->version == copy.version) return void(*old = copy);
    policy_->remove(url);
    copies_.erase(url);
  }
  if (!size.keeps(copy.version.size)) return void(evicted_.insert(url));
  const auto make_room_for = [&](std::uint64_t more) {
    while (copies_.weight() + more > size.capacity) {
      const auto victim = policy_->evict();
      copies_.erase(victim);
      evicted_.insert(victim);
    }
  };
  const auto weight = size.weight(copy.version.size);
  if (!policy_->may_refuse()) make_room_for(weight);
  copies_.store(url, weight, copy);
  copy.brought_by == no_prefetch ? policy_->add(url, weight) : policy_->add_prefetched(url, weight);
  make_room_for(0);
}

void CacheModel::erase(UrlId url) {
  if (find(url) == nullptr) return;
  if (policy_) policy_->remove(url);
  copies_.erase(url);
  evicted_.insert(url);
}

void CacheModel::clear() {
  copies_.for_each([this](UrlId url, const Copy&) {
    evicted_.insert(url);
    if (policy_) policy_->remove(url);
  });
  copies_.clear();
}

std::optional<CacheModel::Copy> CacheModel::answer_despite_log(UrlId url, const Exchange& exchange,
                                                               TraceTime time) {
  auto* copy = copies_.use(url);
  if (copy == nullptr) return std::nullopt;
  const auto found = *copy;
  // From now on it stands for the copy that the logged request has left.
  const bool is_prefetched = std::exchange(copy->brought_by, no_prefetch) != no_prefetch;
  const bool is_kept_longer = copy->version.is_asset &&
                              time - copy->fetched < settings_.freshness.least_lifetime(copy->version) &&
                              copy->version == exchange.version &&
                              (exchange.kind != Exchange::Kind::whole || exchange.version.lacks_validator);
  if (is_prefetched ? if_fresh(copy, time) != nullptr : is_kept_longer) return found;
  // A browser with a stale copy would have asked whether it has changed.
  if (!is_prefetched && exchange.kind == Exchange::Kind::whole && copy->version == exchange.version) {
    copies_.erase(url);
    evicted_.insert(url);
  }
  return std::nullopt;
}

bool CacheModel::has_to_fetch(UrlId url, const Exchange& exchange, TraceTime time) {
  if (!exchange.cacheable()) return true;
  const auto* copy = if_fresh(find(url), time);
  return (copy == nullptr || copy->brought_by == no_prefetch) && !answer(url, exchange, time);
}

void CacheModel::spend_prefetch(UrlId url) {
  if (policy_ && find(url) != nullptr) policy_->use(url);
  if (auto* copy = settings_.misses_as_logged ? copies_.use(url) : nullptr) copy->brought_by = no_prefetch;
}

MissCause CacheModel::miss_cause(UrlId url, const Exchange& exchange) const {
  if (find(url) != nullptr || (settings_.is_browser && exchange.kind == Exchange::Kind::conditional))
    return MissCause::expired;
  return evicted_.contains(url) ? MissCause::evicted : MissCause::first_request;
}

bool CacheModel::note_fetch(UrlId url, std::optional<Version> version, TraceTime time) {
  if (version) store(url, {*version});
  auto* copy = copies_.use(url);
  if (copy != nullptr) copy->fetched = time;
  return copy != nullptr;
}

CacheModel::Refill CacheModel::refill(UrlId url, const Exchange& exchange) const {
  using Kind = Exchange::Kind;
  if (!may_keep(exchange)) return {exchange, false};
  const auto& version = exchange.version;
  const auto* stale = copies_.peek(url);
  if (stale != nullptr && stale->version == version) return {{Kind::conditional, 304, 0, version}, true};
  if (exchange.kind != Kind::conditional) return {exchange, exchange.kind == Kind::whole};
  if (settings_.is_browser || stale == nullptr) return {exchange, settings_.is_browser};
  // A proxy revalidates its own copy and not the client's, and so gets the new version.
  return {{Kind::whole, 200, version.size, version}, true};
}

std::optional<Exchange> CacheModel::warm(UrlId url, const Exchange& exchange, TraceTime time) {
  if (exchange.cacheable() && answer(url, exchange, time)) return std::nullopt;
  const auto fetch = refill(url, exchange);
  if (fetch.keeps) store(url, {exchange.version, time});
  return fetch.exchange;
}

}  // namespace prefetchlab::cache
