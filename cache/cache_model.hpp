#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "base/id_set.hpp"
#include "cache/cache_size.hpp"
#include "cache/eviction/policy.hpp"
#include "cache/exchange.hpp"
#include "cache/freshness.hpp"
#include "cache/lru_cache.hpp"
#include "cache/miss_cause.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::cache {

/// Numbers the prefetches of an arm, from 1.
using PrefetchId = std::uint32_t;
inline constexpr PrefetchId no_prefetch = 0;

struct CacheSettings {
  CacheSize size;
  Freshness freshness;
  /// A browser that was logged with a 304 is known to hold the object. A proxy is not.
  bool is_browser = false;
  /// It is emptied after this long without a request.
  Duration idle_limit = Duration::max();
  /// For this long after a copy has expired, it is served while the origin is asked (RFC 5861).
  Duration stale_for{};
  /// Whether the log holds only what this cache's real counterpart has missed.
  bool misses_as_logged = false;
  Eviction eviction;

  void serialize(auto& archive) {
    archive(size, freshness, is_browser, idle_limit, stale_for, misses_as_logged, eviction);
  }
};

/// What an HTTP cache keeps and what it has to fetch, without the time that takes. It is every cache of a
/// simulation, of a warm-up and of a live browser, and an agent's picture of the cache that it fills.
class CacheModel {
 public:
  struct Copy {
    Version version;
    TraceTime fetched;
    PrefetchId brought_by = no_prefetch;
    void serialize(auto& archive) { archive(version, fetched); }
  };

  /// A cache's state, as another process gets it.
  struct Contents {
    TraceTime last_request;
    /// Least recently used first.
    std::vector<std::pair<UrlId, Copy>> copies;
    /// Only for the causes of misses, which no other process tells.
    std::vector<UrlId> evicted;
    void serialize(auto& archive) { archive(last_request, copies); }
  };

  /// How a cache asks for what it cannot answer.
  struct Refill {
    Exchange exchange;
    /// Whether the answer leaves it with a fresh copy.
    bool keeps = false;
  };

  explicit CacheModel(const CacheSettings& settings)
      : settings_(settings),
        policy_(settings.eviction.make(settings.size.capacity)),
        copies_(policy_ ? UINT64_MAX : settings.size.capacity) {}
  CacheModel(const CacheSettings& settings, const Contents& contents);
  Contents contents() const;
  /// The URLs that it knows anything of.
  std::size_t entries() const { return copies_.size() + evicted_.size(); }
  TraceTime last_request() const { return last_request_; }

  /// Comes before each request, with its logged time.
  void visit(TraceTime time) {
    if (time - last_request_ > settings_.idle_limit) clear();
    last_request_ = std::max(last_request_, time);
  }
  /// The time by which its copies age. A browser goes by the logged time of its latest request, so that its
  /// copies expire as in the log however fast or slow the replay is. A shared cache goes by the replay.
  TraceTime clock(TraceTime of_replay) const { return settings_.is_browser ? last_request_ : of_replay; }

  /// Counts as a use.
  const Copy* use_fresh(UrlId url, TraceTime time) {
    const auto* copy = copies_.use(url);
    if (policy_ && copy != nullptr) policy_->use(url);
    return if_fresh(copy, time);
  }
  std::optional<Copy> fresh_copy(UrlId url, TraceTime time) {
    const auto* copy = use_fresh(url, time);
    return copy != nullptr ? std::optional(*copy) : std::nullopt;
  }
  /// The copy that answers a logged request. A cache that `misses_as_logged` has none, unless a prefetch or a
  /// longer lifetime has changed that.
  std::optional<Copy> answer(UrlId url, const Exchange& exchange, TraceTime time) {
    return settings_.misses_as_logged ? answer_despite_log(url, exchange, time) : fresh_copy(url, time);
  }
  /// For a logged request that is about to come: whether answer() will have no copy for it.
  bool has_to_fetch(UrlId url, const Exchange& exchange, TraceTime time);
  /// A logged request has got a prefetched copy by another way than answer(). Later ones miss as logged.
  void spend_prefetch(UrlId url);
  bool holds_fresh(UrlId url, TraceTime time) const { return if_fresh(copies_.peek(url), time) != nullptr; }
  /// For a request that found no fresh copy: one that may be served while it is revalidated.
  const Copy* find_servable_stale(UrlId url, TraceTime time) const {
    const auto* copy = settings_.stale_for > 0s ? copies_.peek(url) : nullptr;
    return copy == nullptr ? nullptr
                           : if_fresh(copy, time - time_to_serve_stale(copy->version, settings_.stale_for));
  }
  bool may_keep(const Exchange& exchange) const {
    return exchange.cacheable() && settings_.size.capacity > 0 &&
           (!exchange.version.is_private || settings_.is_browser);
  }
  /// For an exchange that found no fresh copy.
  MissCause miss_cause(UrlId url, const Exchange& exchange) const;
  /// Fresh or stale; null if there is none.
  const Copy* find(UrlId url) const { return copies_.peek(url); }
  /// For an exchange that found no fresh copy.
  Refill refill(UrlId url, const Exchange& exchange) const;
  void store(UrlId url, const Copy& copy);
  void clear();

  void erase(UrlId url);
  const CacheSettings& settings() const { return settings_; }
  /// How often a copy has been asked for, if the policy counts that, and otherwise 1.
  std::uint32_t uses(UrlId url) const { return policy_ ? policy_->uses(url) : 1; }
  /// For a policy that sees the future. `future` outlives the cache and its copies.
  void foresee(const FutureRequests& future) { policy_->foresee(future); }

  /// Takes a request before the window. Returns what it asks of the next cache or the origin, if anything.
  std::optional<Exchange> warm(UrlId url, const Exchange& exchange, TraceTime time);
  /// For one who only sees a cache's fetch pass by. Without a `version`, it renews the copy if there is one.
  /// Returns whether there is one.
  bool note_fetch(UrlId url, std::optional<Version> version, TraceTime time);

 private:
  void store_by_policy(UrlId url, const Copy& copy);
  std::optional<Copy> answer_despite_log(UrlId url, const Exchange& exchange, TraceTime time);
  const Copy* if_fresh(const Copy* copy, TraceTime time) const {
    return copy != nullptr && settings_.freshness.is_fresh(copy->fetched, time, copy->version) ? copy
                                                                                               : nullptr;
  }

  CacheSettings settings_;
  /// With a policy, `copies_` has no limit of its own.
  OwnedPolicy policy_;
  LruCache<Copy> copies_;
  /// Those that have ever had to go, or were too large to stay.
  IdSet evicted_;
  TraceTime last_request_;
};

}  // namespace prefetchlab::cache
