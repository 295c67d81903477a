#include "site/repairs.hpp"

#include "site/faults/faults.hpp"
#include "site/findings.hpp"
#include "site/site.hpp"

namespace prefetchlab::site {
namespace {

/// The log has only what browsers' caches missed, so a request that one would now answer is left out.
void spare_repeats(Site& site, const UrlAliases& aliases, const cache::Freshness& freshness) {
  const auto& trace = site.visits->trace;
  absl::flat_hash_map<std::pair<ClientId, UrlId>, std::pair<TraceTime, UrlId>> copies;
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    const auto& request = trace.requests[i];
    const auto& exchange = site.shadow.exchanges[i];
    const auto alias = aliases.find(request.url);
    if (alias == aliases.end() || exchange.kind != cache::Exchange::Kind::whole ||
        !trace.in_audience(request) || site.visits->parts[i].role != trace::Role::embedded)
      continue;
    const std::pair own(request.time, request.url);
    const auto [copy, is_new] = copies.try_emplace({request.client, alias->second}, own);
    const auto [fetched, url] = copy->second;
    // A browser that asks for the very same URL again has not kept it.
    site.is_spared[i] =
        !is_new && url != request.url && freshness.is_fresh(fetched, request.time, exchange.version);
    if (!site.is_spared[i]) copy->second = own;
  }
}

void merge_urls(Site& site, const UrlAliases& aliases) {
  auto visits = std::make_shared<Visits>(*site.visits);
  for (auto& request : visits->trace.requests) {
    for (auto* url : {&request.url, &request.referrer}) {
      if (const auto alias = aliases.find(*url); alias != aliases.end()) *url = alias->second;
    }
  }
  const auto merged = survey_objects(visits->trace, visits->parts, site.shadow_settings);
  // Only these are judged anew, since an excerpt has too little evidence for the others.
  auto& is_merged = site.is_merged = std::vector<bool>(visits->trace.urls.size());
  for (const auto& [url, alias] : aliases) is_merged[url] = is_merged[alias] = true;
  auto& shadow = site.shadow;
  for (UrlId url = 0; url < is_merged.size(); ++url) {
    if (!is_merged[url]) continue;
    shadow.catalogue.objects[url] = shadow.catalogue.adopt(merged.catalogue, url);
    shadow.cacheability[url] = merged.cacheability[url];
  }
  for (std::size_t i = 0; i < shadow.exchanges.size(); ++i) {
    if (is_merged[visits->trace.requests[i].url]) shadow.exchanges[i] = merged.exchanges[i];
  }
  site.visits = std::move(visits);
}

void keep_pages_private(Shadow& shadow) {
  for (auto& object : shadow.catalogue.objects) object.is_private |= object.cacheable && !object.is_asset;
  for (auto& exchange : shadow.exchanges)
    exchange.version.is_private |= exchange.cacheable() && !exchange.version.is_asset;
}

}  // namespace

void repair(Site& site, const Repairs& repairs, const cache::Freshness& freshness) {
  site.is_spared.resize(site.visits->trace.requests.size());
  const auto spare = [&](const RequestIndexes& requests) {
    for (const auto index : requests) site.is_spared[index] = true;
  };
  if (repairs.missing_objects) spare(missing_objects(site));
  if (repairs.redirects) spare(needless_redirects(site));
  auto aliases = repairs.unstable_urls ? unstable_urls(site) : UrlAliases();
  if (!aliases.empty()) spare_repeats(site, aliases, freshness);
  if (repairs.tracked_urls) aliases.merge(UrlAliases(tracked_urls(site)));
  if (!aliases.empty()) merge_urls(site, aliases);
  if (repairs.page_cache > 0s) {
    // Merged pages share one copy.
    for (const auto index : site.excerpt || aliases.empty() ? premade_pages(site, repairs.page_cache)
                                                            : find_premade_pages(site, repairs.page_cache))
      site.shadow.exchanges[index].version.is_premade = true;
  }
  site.keeps_pages_private = repairs.keeps_pages_private;
  if (repairs.keeps_pages_private) keep_pages_private(site.shadow);
}

}  // namespace prefetchlab::site
