#include "trace/ordering.hpp"

#include <algorithm>
#include <map>
#include <string>

#include "base/cores.hpp"
#include "base/lists.hpp"
#include "base/regrouping.hpp"
#include "trace/content.hpp"
#include "trace/oddities.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

bool is_newest_first(std::span<const Request> file) {
  if (file.size() < 3 || !std::ranges::is_sorted(file, std::greater(), &Request::time)) return false;
  // A few slow requests, each logged at its end, can fall in this order too.
  const auto end_of = [](const Request& request) { return request.time + request.elapsed_ms * 1ms; };
  return file.front().time > file.back().time && end_of(file.front()) > end_of(file.back());
}

std::vector<UrlId> referrer_urls(const StringTable& urls, const StringTable& referrers,
                                 std::string_view default_site) {
  std::vector<UrlId> found(referrers.size(), no_url);
  std::map<std::string_view, std::vector<std::pair<std::size_t, UrlId>>> by_path_alone;
  std::string url;
  for (std::uint32_t i = 0; i < referrers.size(); ++i) {
    const auto parts = split_url(referrers[i]);
    if (!make_absolute(referrers[i], default_site, url)) continue;
    auto id = urls.find(url);
    if (!id && url.starts_with("https:")) id = urls.find(url.erase(4, 1));
    found[i] = id.value_or(no_url);
    if (id || !make_absolute(parts.target.empty() ? "/" : parts.target, default_site, url)) continue;
    if (const auto own = urls.find(url)) by_path_alone[parts.host].emplace_back(i, *own);
  }
  // Any site has a home page, so one path in common shows nothing unless no host has more.
  std::size_t most = 0;
  for (const auto& [host, matches] : by_path_alone) most = std::max(most, matches.size());
  for (const auto& [host, matches] : by_path_alone) {
    const bool beyond_home = std::ranges::any_of(
        matches, [&](const auto& match) { return split_url(urls[match.second]).target != "/"; });
    if (!beyond_home && matches.size() < most) continue;
    for (const auto& [referrer, id] : matches) found[referrer] = id;
  }
  return found;
}

/// Only a site's own pages embed its style sheets and scripts, so their referrers show whose they are.
void warn_of_merged_sites(Trace& trace, const StringTable& referrers) {
  const auto unnamed = fmt::format("http://{}/", unnamed_site);
  std::vector<bool> tells(trace.urls.size());
  for (UrlId url = 0; url < tells.size(); ++url)
    tells[url] =
        trace.urls[url].starts_with(unnamed) && content_kind(trace.urls[url]) == ContentKind::supporting;
  std::vector<std::uint64_t> by_referrer(referrers.size());
  for (const auto& request : trace.requests) {
    if (request.referred && request.status < 400 && tells[request.url]) ++by_referrer[request.referrer];
  }
  std::map<std::string_view, std::uint64_t> by_host;
  std::uint64_t total = 0;
  for (std::uint32_t id = 0; id < by_referrer.size(); ++id) {
    if (by_referrer[id] == 0) continue;
    const auto host = split_url(referrers[id]).host;
    by_host[host.substr(host.starts_with("www.") ? 4 : 0)] += by_referrer[id];
    total += by_referrer[id];
  }
  std::erase_if(by_host, [&](const auto& entry) { return entry.second * 10 < total; });
  if (by_host.size() > 1)
    trace.warnings.push_back(
        merged_sites_warning(texts_of(by_host, [](const auto& entry) { return entry.first; })));
}

}  // namespace

// A log is in order but for its slow requests, so each of those is moved back to its place. That needs no
// second copy, and is given up if the disorder is greater.
void sort_by_start(LargeVector<Request>& requests) {
  auto moves_left = 64 * std::ssize(requests);
  for (auto late = requests.begin();
       (late = std::ranges::is_sorted_until(late, requests.end(), {}, &Request::time)) != requests.end();) {
    const auto request = *late;
    auto place = late;
    for (; place != requests.begin() && place[-1].time > request.time; --place) *place = place[-1];
    *place = request;
    moves_left -= late - place;
    if (moves_left < 0) return sort_large(requests, &Request::time);
  }
}

void order_by_start(LargeVector<Request>& requests, std::span<const std::size_t> file_ends) {
  std::vector<std::span<Request>> files;
  std::size_t start = 0;
  for (const auto end : file_ends) {
    if (end > start) files.emplace_back(&requests[start], end - start);
    start = end;
  }
  for (const auto file : files) {
    if (is_newest_first(file)) std::ranges::reverse(file);
  }
  const auto times = [](std::span<Request> file) { return std::pair(file.front().time, file.back().time); };
  if (!std::ranges::is_sorted(files, {}, times)) {
    std::ranges::stable_sort(files, {}, times);
    LargeVector<Request> joined(budget_of(requests));
    joined.reserve(requests.size());
    for (const auto file : files) joined.insert(joined.end(), file.begin(), file.end());
    requests = std::move(joined);
  }
  sort_by_start(requests);
}

void resolve_referrers(Trace& trace, const StringTable& referrers, std::string_view default_site) {
  if (referrers.size() == 0) return;
  if (auto& logged = trace.logged_referrers) {
    logged->texts = StringTable(referrers);
    for (const auto& request : trace.requests) logged->of_request.push_back(request.referrer);
  }
  auto warned = beside([&] { warn_of_merged_sites(trace, referrers); });
  const auto urls = referrer_urls(trace.urls, referrers, default_site);
  warned.get();
  std::vector<bool> asked_for(trace.urls.size());
  for (auto& request : trace.requests) {
    const auto url = request.referrer == no_url ? no_url : urls[request.referrer];
    const bool is_own = url != no_url && asked_for[url];
    trace.own_referrers += is_own ? 1 : 0;
    request.referred_securely = is_own && referrers[request.referrer].starts_with("https:");
    request.referrer = is_own ? url : no_url;
    asked_for[request.url] = true;
  }
}

void drop_unused_names(Trace& trace, bool resolved) {
  StringTable clients;
  StringTable urls;
  std::vector<ClientId> client_ids(trace.clients.size(), no_url);
  std::vector<UrlId> url_ids(trace.urls.size(), no_url);
  const auto renumber = [](std::uint32_t& id, auto& ids, const StringTable& from, StringTable& to) {
    if (ids[id] == no_url) ids[id] = to.intern(from[id]);
    id = ids[id];
  };
  for (auto& request : trace.requests) {
    if (resolved && request.referrer != no_url) request.referrer = url_ids[request.referrer];
    renumber(request.client, client_ids, trace.clients, clients);
    renumber(request.url, url_ids, trace.urls, urls);
  }
  trace.clients = std::move(clients);
  trace.urls = std::move(urls);
}

}  // namespace prefetchlab::trace
