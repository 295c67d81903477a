#include <algorithm>

#include "site/faults/faults.hpp"
#include "site/site.hpp"
#include "trace/tracking.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::site {

std::vector<UrlId> find_slow_pages(const Site& site) {
  // A quicker page is not worth the risk of a cache.
  constexpr Duration slow = 200ms;
  constexpr std::size_t most_pages = 500, longest_url = 500;
  const auto& trace = site.visits->trace;
  const auto& objects = site.shadow.catalogue.objects;
  absl::flat_hash_map<UrlId, std::uint32_t> views;
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    const auto& request = trace.requests[i];
    if (objects[request.url].server_time >= slow &&
        site.shadow.cacheability[request.url] == Cacheability::shared &&
        objects[request.url].lifetime != cache::always_revalidated &&
        trace::opens_page(trace, request, site.visits->parts[i]))
      ++views[request.url];
  }
  std::vector<UrlId> pages;
  auto safety = site.safety;
  for (const auto& [url, count] : views) {
    const auto text = trace.urls[url];
    if (count >= fewest_visitors_of_a_fault && !safety.looks_personal(text) &&
        safety.patterns.allow(text).value_or(true) && !trace::has_tracking(text) &&
        wire::to_lab_url(text).size() <= longest_url)
      pages.push_back(url);
  }
  std::ranges::sort(pages, {},
                    [&](UrlId url) { return std::pair(-objects[url].server_time * views[url], url); });
  pages.resize(std::min(pages.size(), most_pages));
  return pages;
}

// Bots fill such a cache too. The staff are signed in, and go past it.
RequestIndexes find_premade_pages(const Site& site, Duration lifetime) {
  const auto& trace = site.visits->trace;
  absl::flat_hash_map<UrlId, TraceTime> made;
  for (const auto url : find_slow_pages(site)) made[url] = TraceTime::max();
  RequestIndexes premade;
  for (std::uint32_t i = 0; i < trace.requests.size(); ++i) {
    const auto& request = trace.requests[i];
    const auto page = made.find(request.url);
    if (page == made.end() || !site.shadow.exchanges[i].cacheable() ||
        request.sign == trace::MachineSign::staff)
      continue;
    if (request.time >= page->second && request.time - page->second < lifetime) {
      premade.push_back(i);
    } else if (request.time >= page->second || page->second == TraceTime::max()) {
      page->second = request.time + site.shadow.catalogue.objects[request.url].server_time;
    }
  }
  return premade;
}

}  // namespace prefetchlab::site
