#include "site/copies_met.hpp"

#include "base/progress.hpp"

namespace prefetchlab::site {

CopiesMet::CopiesMet(const trace::Trace& trace, const Shadow& shadow, const cache::CacheSettings& settings,
                     bool only_assets)
    : states_(trace.requests.size() / 4 + 1) {
  cache::CacheModel cache(settings);
  Progress progress("Filling the shared cache", trace.requests.size());
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    progress.count(i);
    const auto& exchange = shadow.exchanges[i];
    if (!cache.may_keep(exchange) || (only_assets && !exchange.version.is_asset)) continue;
    const auto& request = trace.requests[i];
    const auto* copy = cache.find(request.url);
    const auto state = copy == nullptr                                                   ? State::none
                       : cache.holds_fresh(request.url, request.time)                    ? State::fresh
                       : cache.find_servable_stale(request.url, request.time) != nullptr ? State::served_stale
                       : copy->version == exchange.version                               ? State::stale
                                                                                         : State::none;
    states_[i / 4] |= static_cast<unsigned>(state) << i % 4 * 2;
    cache.warm(request.url, exchange, request.time);
  }
}

}  // namespace prefetchlab::site
