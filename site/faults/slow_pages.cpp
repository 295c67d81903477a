#include <algorithm>

#include "site/faults/faults.hpp"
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

}  // namespace prefetchlab::site
