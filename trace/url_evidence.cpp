#include "trace/url_evidence.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <utility>

#include "base/cores.hpp"
#include "base/hash.hpp"
#include "base/text.hpp"
#include "trace/pages.hpp"
#include "trace/tracking.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

/// Of the names, in any order.
std::uint64_t hash_of_parameters(std::string_view query) {
  std::uint64_t hash = 0;
  while (!query.empty()) {
    auto pair = take_until(query, '&');
    // One without a value is often a number that keeps caches away.
    if (!contains(pair, "=")) continue;
    if (const auto name = take_until(pair, '='); !is_tracking_parameter(name)) hash += stable_hash(name);
  }
  return hash;
}

/// By client, whether its timing is a browser's. A crawler asks for pages as quickly as a page asks for
/// objects.
std::vector<bool> find_witnesses(const Trace& trace, std::span<const ContentKind> kinds) {
  std::vector<bool> loads_assets(trace.clients.size());
  for (const auto& request : trace.requests) {
    if (request.referred && is_asset(kinds[request.url])) loads_assets[request.client] = true;
  }
  if (std::ranges::none_of(loads_assets, std::identity())) loads_assets.flip();
  return loads_assets;
}

}  // namespace

void UrlEvidence::group_urls(const StringTable& urls, std::span<const ContentKind> kinds) {
  absl::flat_hash_map<std::uint64_t, std::uint32_t> places;
  const auto place_of = [&](std::uint64_t hash) {
    return places.try_emplace(hash, places.size() + 1).first->second;
  };
  for (UrlId url = 0; url < urls.size(); ++url) {
    if (kinds[url] != ContentKind::container) continue;
    auto query = urls[url];
    const auto path = take_until(query, '?');
    const auto masked = with_numbers_masked(path);
    const auto folder = std::string_view(masked).substr(0, masked.rfind('/'));
    // The two slashes of a root are those after the scheme.
    const bool is_in_root = std::ranges::count(folder, '/') <= 2;
    groups_[url] = {place_of(mix(stable_hash(masked), hash_of_parameters(query))),
                    is_in_root ? 0 : place_of(stable_hash(folder)),
                    static_cast<std::uint32_t>(stable_hash(path))};
  }
  uses_.resize(places.size() + 1);
}

void UrlEvidence::count(UrlId url, auto add) {
  for (const auto place : {groups_[url].shape, groups_[url].folder}) {
    if (place != 0) add(uses_[place]);
  }
}

UrlEvidence::UrlEvidence(const Trace& trace, std::span<const ContentKind> kinds) : groups_(kinds.size()) {
  constexpr Duration sooner_than_a_click = 1s;
  auto grouped = beside([&] { group_urls(trace.urls, kinds); });
  const auto is_witness = find_witnesses(trace, kinds);
  grouped.get();

  struct Client {
    /// The latest page that a request has named as its referrer, or that may become one.
    UrlId page = no_url;
    TraceTime opened;
    /// The latest sign that a page was loading.
    TraceTime loading;
    /// Of its latest request that may be for a document.
    UrlId url = no_url, referrer = no_url;
    TraceTime asked;
  };
  std::vector<Client> clients(trace.clients.size());
  for (const auto& request : trace.requests) {
    if (request.speculative) continue;
    auto& client = clients[request.client];
    const bool is_own = request.referrer != no_url && request.referrer != request.url;
    if (is_own && request.referrer == client.url)
      std::tie(client.page, client.opened) = std::tie(client.url, client.asked);
    const bool is_prompt = request.referred && request.time - client.loading <= sooner_than_a_click;
    const bool is_with_referrer =
        is_own && request.referrer == client.page && request.time - client.opened <= sooner_than_a_click;
    const bool is_document = kinds[request.url] == ContentKind::container;
    if (is_own) {
      count(request.referrer, [&](UrlUse& use) {
        ++use.referrals;
        use.left_by_link += is_document && !is_with_referrer ? 1 : 0;
      });
    }
    if (is_asset(kinds[request.url]) && request.referred) client.loading = request.time;
    if (!is_document || !is_witness[request.client]) continue;
    if (is_redirect(request.status) || !trace.is_get(request)) {
      count(request.url, [&](UrlUse& use) { use.posts += is_redirect(request.status) ? 0 : 1; });
      // What follows a redirect at once is still a page.
      if (is_redirect(request.status)) client = {};
      continue;
    }
    const bool is_repeated = is_own && request.referrer == client.referrer &&
                             groups_[request.url].path == groups_[client.url].path;
    count(request.url, [&](UrlUse& use) {
      ++use.requests;
      use.bytes += request.bytes;
      use.prompt += is_prompt || is_with_referrer ? 1 : 0;
      use.with_referrer += is_with_referrer ? 1 : 0;
      use.repeated += is_repeated ? 1 : 0;
      use.answered_to_referrer += is_own && request.status == 200 ? 1 : 0;
    });
    std::tie(client.url, client.referrer, client.asked) =
        std::tie(request.url, request.referrer, request.time);
  }
}

}  // namespace prefetchlab::trace
