#include "site/history_bound.hpp"

namespace prefetchlab::site {

std::uint64_t count_private_hits(const trace::ClientHistories& histories, cache::Freshness freshness,
                                 std::size_t urls) {
  UnboundedCache cache(freshness, urls);
  for (ClientId client = 0; client < histories.size(); ++client) {
    for (const auto& [time, url] : histories[client]) cache.ask(url, time, client);
  }
  return cache.hits();
}

}  // namespace prefetchlab::site
