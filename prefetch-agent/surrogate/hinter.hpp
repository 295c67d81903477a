#pragma once

#include <map>

#include "cache/cache_model.hpp"
#include "prefetch-agent/prefetcher.hpp"
#include "prefetch-agent/surrogate/relay.hpp"

namespace prefetchlab::agent {

/// Turns the successful GETs that pass a surrogate into hints. It cannot look into the browsers, so it
/// mirrors each one's cache, and the hints that it has yet to follow, from the answers that pass. It does no
/// I/O and has no clock.
///
/// An access has its logged time and no size yet. Hints come best first, and last until the next call.
class Hinter {
 public:
  /// `prefetcher` outlives the hinter.
  Hinter(Prefetcher& prefetcher, const cache::CacheSettings& browsers,
         const std::map<ClientId, cache::CacheModel::Contents>& warm = {});

  std::span<const Candidate> on_answer(trace::Access access, const HttpHead& request,
                                       const HttpHead& response);
  /// For a request that the browser answered from its cache.
  std::span<const Candidate> on_cache_hit(trace::Access access);
  /// For a page that no cache may keep, and that predictors therefore do not see.
  void on_uncacheable_page(ClientId client) { hinted_.erase(client); }

 private:
  cache::CacheModel& mirror_of(ClientId client) {
    return mirrors_.try_emplace(client, browsers_).first->second;
  }
  std::span<const Candidate> predict(const trace::Access& access, bool missed, bool renewed);

  Prefetcher& prefetcher_;
  cache::CacheSettings browsers_;
  absl::flat_hash_map<ClientId, cache::CacheModel> mirrors_;
  /// What each browser has been told to fetch since its latest page.
  absl::flat_hash_map<ClientId, std::vector<UrlId>> hinted_;
};

}  // namespace prefetchlab::agent
