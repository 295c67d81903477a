#include "experiment/other_visitors.hpp"

#include <cmath>

#include "site/findings.hpp"

namespace prefetchlab::experiment {
namespace {

/// The whole log has the objects' old sizes, so a larger cache stands for smaller objects. Each size takes a
/// pass over the log, and so it grows only by powers of two.
cache::CacheSettings cache_for_logged_sizes(const site::Site& site, cache::CacheSettings settings) {
  double logged = 1, now = 1;
  const auto& catalogue = site.shadow.catalogue;
  for (UrlId url = 0; url < catalogue.objects.size(); ++url) {
    if (!catalogue.objects[url].cacheable || catalogue.objects[url].is_private) continue;
    const auto weight = [&](const site::Catalogue& own, UrlId id) {
      return static_cast<double>(settings.size.weight(own.version(id, 0).size));
    };
    logged += weight(site.excerpt->whole->shadow.catalogue, site.excerpt->whole_urls[url]);
    now += weight(catalogue, url);
  }
  for (auto times = std::lround(std::log2(logged / now));
       times > 0 && settings.size.capacity < UINT64_MAX / 2; --times)
    settings.size.capacity *= 2;
  return settings;
}

}  // namespace

OtherVisitors::OtherVisitors(const Workload& workload, const Conditions& conditions)
    : workload_(workload),
      excerpt_(*workload.site.excerpt),
      copies_(&site::copies_met(workload.site, cache_for_logged_sizes(workload.site, conditions.cache),
                                workload.site.keeps_pages_private)) {}

void OtherVisitors::fill(cache::CacheModel& cache, std::size_t index, TraceTime time) const {
  using enum site::CopiesMet::State;
  const auto url = workload_.trace.requests[index].url;
  const auto& exchange = workload_.shadow.exchanges[index];

  // The whole log does not show what a URL finds that the arm has merged with others.
  if (!cache.may_keep(exchange) || (!workload_.site.is_merged.empty() && workload_.site.is_merged[url]) ||
      (cache.holds_fresh(url, time) && cache.find(url)->brought_by != cache::no_prefetch))
    return;
  const auto expired = time - cache.settings().freshness.lifetime(exchange.version);
  switch ((*copies_)[excerpt_.indexes[index]]) {
    case none:
      return cache.erase(url);
    case stale:
      return cache.store(url, {exchange.version, expired - cache.settings().stale_for});
    case served_stale:
      return cache.store(url, {exchange.version, expired});
    case fresh:
      return cache.store(url, {exchange.version, time});
  }
}

}  // namespace prefetchlab::experiment
