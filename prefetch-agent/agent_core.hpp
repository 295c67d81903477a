#pragma once

#include <absl/container/btree_set.h>
#include <absl/container/flat_hash_map.h>

#include <deque>

#include "cache/prefetch.hpp"
#include "prefetch-agent/prefetcher.hpp"

namespace prefetchlab::agent {

/// What every agent that fills a proxy does, in the lab, in the simulator and alone. It tells the predictor
/// of the proxy's answers, and lets through the prefetches that are not thought to be cached, waiting or
/// under way, a bounded number at a time. It cannot look into the proxy, so it mirrors the cache from those
/// answers. It does no I/O and has no clock.
class AgentCore {
 public:
  /// `prefetcher` outlives it. `mirror` is the proxy's cache as it is known at `start`.
  AgentCore(Prefetcher& prefetcher, const cache::PrefetchLimits& limits, cache::CacheModel mirror,
            TraceTime start = {});

  /// A client was answered. `stored` is set if the answer shows that the cache holds the object.
  void note_answer(UrlId url, const std::optional<cache::Version>& stored, TraceTime time);
  /// Notes an answer, and offers what the predictor makes of it. The prefetches are for `client` if it is
  /// given, and else for the access's.
  void on_access(trace::Access access, const std::optional<cache::Version>& stored, TraceTime time,
                 std::optional<ClientId> client = std::nullopt);
  /// The proxy has fetched or revalidated an object, whatever its copy was thought to be.
  void note_fetch(UrlId url, std::optional<cache::Version> stored, TraceTime time);
  /// For a cache that may have been emptied.
  void forget_copies() { mirror_.clear(); }

  /// When start() has to be called though nothing else happens.
  std::optional<TraceTime> next_refresh() const {
    return refreshes_.empty() ? std::nullopt : std::optional(refreshes_.begin()->first);
  }
  /// For the end of a run.
  void stop_refreshing() {
    refreshes_.clear();
    is_ending_ = true;
  }

  /// Queues a prefetch if it is needed. A full queue drops its oldest, which is the least likely to be in
  /// time.
  void offer(const cache::Prefetch& job);
  /// The next prefetch to send, if there is one and room for it.
  std::optional<cache::Prefetch> start(TraceTime time);
  /// `stored` is set if the prefetch succeeded.
  void finish(UrlId url, std::optional<cache::Version> stored, TraceTime time);

  /// In place of that, for one that was not sent or not answered, and so shows nothing of its object.
  void withdraw(UrlId url);

  std::vector<UrlId> urls_under_way() const;
  /// Forgets the URLs that are dropped, of which none may be under way. A prefetch for a client who is
  /// dropped is for client 0 from then on.
  void renumber(const Renumbering& urls, const Renumbering& clients);

  bool idle() const { return waiting_.empty() && under_way_.empty(); }
  std::uint64_t dropped() const { return dropped_; }

 private:
  /// A guess is not repeated for a while, and then ever more rarely. What it found makes no difference, since
  /// in a replay that depends on the log's future, and a repeat that the cache answers costs the origin
  /// nothing.
  struct Guess {
    TraceTime next;
    Duration pause{};
  };

  /// What is known of a URL, so that most questions need no search.
  struct Flags {
    bool is_pending : 1 = false;
    bool is_guessed : 1 = false;
  };

  Flags flags(UrlId url) const { return url < flags_.size() ? flags_[url] : Flags(); }
  bool is_guess(UrlId url) const {
    return !prefetcher_.has_seen(url) && (flags(url).is_guessed || mirror_.find(url) == nullptr);
  }
  bool is_held(UrlId url, TraceTime time) const {
    return flags(url).is_guessed ? time < guesses_.at(url).next : mirror_.holds_fresh(url, time);
  }
  void forget_guess(UrlId url);
  cache::Prefetch take_under_way(UrlId url);
  /// If so, the proxy has only asked the origin whether it has changed.
  bool has_same_copy(UrlId url, const cache::Version& version) const;
  void plan_refresh(UrlId url, const cache::CacheModel::Copy& copy);
  void offer_due_refreshes(TraceTime time);
  bool is_needed(const cache::Prefetch& job, TraceTime time) const;

  Prefetcher& prefetcher_;
  cache::PrefetchLimits limits_;
  cache::CacheModel mirror_;
  std::deque<cache::Prefetch> waiting_;
  absl::flat_hash_map<UrlId, cache::Prefetch> under_way_;
  /// By URL. One is pending while it waits or is under way.
  std::vector<Flags> flags_;
  /// Those that nobody has asked for since.
  absl::flat_hash_map<UrlId, Guess> guesses_;
  /// When each copy is due.
  absl::btree_set<std::pair<TraceTime, UrlId>> refreshes_;
  bool is_ending_ = false;
  std::uint64_t dropped_ = 0;
};

}  // namespace prefetchlab::agent
