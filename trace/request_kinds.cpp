#include "trace/request_kinds.hpp"

#include <absl/container/flat_hash_map.h>

#include "trace/url.hpp"

namespace prefetchlab::trace {

RequestKinds::RequestKinds(const Trace& trace) : trace_(trace), by_url_(trace.urls.size()) {
  std::vector<bool> is_typed(by_url_.size());
  bool has_referrers = false;
  for (const auto& request : trace.requests) {
    has_referrers |= request.referrer != no_url;
    const auto type = trace.content_types[request.content_type];
    if (goes_by_url(type, request.status) || is_typed[request.url] || !trace.is_get(request)) continue;
    is_typed[request.url] = true;
    by_url_[request.url] = content_kind(trace.url(request), type);
  }
  for (UrlId url = 0; url < by_url_.size(); ++url) {
    if (!is_typed[url]) by_url_[url] = content_kind(trace.urls[url]);
  }
  if (has_referrers) learn_from_referrers(is_typed);
}

/// What refers to others is a page, whatever it looks like. What never does, and nearly always follows its
/// referrer sooner than anybody clicks, is loaded by that page.
void RequestKinds::learn_from_referrers(const std::vector<bool>& is_typed) {
  constexpr Duration sooner_than_a_click = 1s;
  constexpr std::uint64_t fewest_requests = 3;
  std::vector<bool> refers(by_url_.size());
  for (const auto& request : trace_.requests) {
    if (request.referrer != no_url && request.referrer != request.url) refers[request.referrer] = true;
  }

  struct Timing {
    std::uint64_t requests = 0;
    std::uint64_t prompt = 0;
    bool refers = false;
  };
  // URLs that differ only in their queries are judged together.
  absl::flat_hash_map<std::string_view, std::uint32_t> paths;
  std::vector<Timing> timings;
  std::vector<std::uint32_t> path_of(by_url_.size(), no_url);
  for (UrlId url = 0; url < by_url_.size(); ++url) {
    if (is_typed[url] || is_asset(by_url_[url])) continue;
    if (refers[url] && guess_content_type(trace_.urls[url]) == unknown_content_type)
      by_url_[url] = ContentKind::container;
    const auto path = trace_.urls[url].substr(0, trace_.urls[url].find('?'));
    if (by_url_[url] != ContentKind::container || path.ends_with(".html") || path.ends_with('/')) continue;
    path_of[url] = paths.try_emplace(path, paths.size()).first->second;
    timings.resize(paths.size());
    timings[path_of[url]].refers |= refers[url];
  }

  struct Page {
    UrlId url = no_url;
    TraceTime time;
  };
  std::vector<Page> latest_page(trace_.clients.size());
  for (const auto& request : trace_.requests) {
    if (is_asset(by_url_[request.url]) || (request.status >= 300 && request.status != 304)) continue;
    auto& page = latest_page[request.client];
    if (path_of[request.url] != no_url) {
      auto& timing = timings[path_of[request.url]];
      ++timing.requests;
      timing.prompt += page.url != no_url && page.url == request.referrer &&
                               request.time - page.time <= sooner_than_a_click
                           ? 1
                           : 0;
    }
    if (refers[request.url]) page = {trace_.is_get(request) ? request.url : no_url, request.time};
  }
  for (UrlId url = 0; url < by_url_.size(); ++url) {
    if (path_of[url] == no_url) continue;
    const auto& timing = timings[path_of[url]];
    if (!timing.refers && timing.requests >= fewest_requests && timing.prompt * 4 >= timing.requests * 3)
      by_url_[url] = ContentKind::supporting;
  }
}

}  // namespace prefetchlab::trace
