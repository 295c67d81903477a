#include "site/excerpt.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "site/site.hpp"

namespace prefetchlab::site {
namespace {

/// The names that stay.
StringTable names_kept(const StringTable& names, const Renumbering& ids) {
  StringTable kept;
  for (std::uint32_t id = 0; id < names.size(); ++id) {
    if (ids(id)) kept.intern(names[id]);
  }
  return kept;
}

/// With the numbers of the whole log, and without its tables of clients and URLs.
Visits copy_requests(const Visits& whole, const RequestIndexes& indexes) {
  const auto& all = whole.trace;
  Visits own{{.requests = LargeVector<trace::Request>(all.memory()),
              .methods = all.methods,
              .content_types = all.content_types,
              .agents = all.agents,
              .cache_controls = all.cache_controls,
              .people_only = all.people_only,
              .sizes_include_headers = all.sizes_include_headers,
              .own_referrers = all.own_referrers,
              .relay = all.relay,
              .role_rules = all.role_rules,
              .sources = all.sources,
              .lines = indexes.size()},
             trace::Parts(all.memory())};
  own.trace.requests.reserve(indexes.size());
  own.parts.reserve(indexes.size());
  for (const auto index : indexes) {
    const auto number = static_cast<trace::PageId>(own.parts.size());
    // What a request refers to is at most as far back here as in the whole log.
    const auto earlier = [&](trace::PageId other, trace::PageId otherwise) {
      if (other > index) return otherwise;
      const auto end = indexes.begin() + number + 1;
      const auto found = std::lower_bound(end - 1 - std::min(number, index - other), end, other);
      return *found == other ? static_cast<trace::PageId>(found - indexes.begin()) : otherwise;
    };
    own.trace.requests.push_back(all.requests[index]);
    auto& part = own.parts.emplace_back(whole.parts[index]);
    part.page = earlier(part.page, trace::no_page);
    part.container = earlier(part.container, number);
  }
  return own;
}

Shadow copy_shadow(const Shadow& whole, const Excerpt& excerpt) {
  Shadow own{.catalogue = {.content_types = whole.catalogue.content_types},
             .exchanges = LargeVector<cache::Exchange>(budget_of(whole.exchanges)),
             .cacheability = excerpt.urls.copy_items(whole.cacheability),
             .page_marks = excerpt.urls.copy_items(whole.page_marks),
             .has_server_times = whole.has_server_times,
             .has_whole_ranges = excerpt.urls.copy_items(whole.has_whole_ranges)};
  for (const auto url : excerpt.whole_urls)
    own.catalogue.objects.push_back(own.catalogue.adopt(whole.catalogue, url));
  own.exchanges.reserve(excerpt.indexes.size());
  for (const auto index : excerpt.indexes) own.exchanges.push_back(whole.exchanges[index]);
  return own;
}

}  // namespace

std::shared_ptr<const Site> Excerpt::make(std::shared_ptr<const Site> whole, RequestIndexes indexes,
                                          double cache_share) {
  const auto& all = whole->visits->trace;
  auto visits = std::make_shared<Visits>(copy_requests(*whole->visits, indexes));
  auto& trace = visits->trace;
  std::vector<bool> has_url(all.urls.size()), has_client(all.clients.size());
  for (const auto& request : trace.requests) {
    has_url[request.url] = has_client[request.client] = true;
    if (request.referrer != no_url) has_url[request.referrer] = true;
  }
  const Renumbering urls(has_url), clients(has_client);
  for (auto& request : trace.requests) {
    request.client = *clients(request.client);
    request.url = *urls(request.url);
    request.referrer = urls(request.referrer).value_or(no_url);
  }
  trace.clients = names_kept(all.clients, clients);
  trace.urls = names_kept(all.urls, urls);
  std::vector<UrlId> ids(all.urls.size());
  std::iota(ids.begin(), ids.end(), 0);
  auto excerpt = std::make_shared<Excerpt>(
      Excerpt{std::move(whole), std::move(indexes), urls.copy_items(ids), urls, cache_share});
  auto shadow = copy_shadow(excerpt->whole->shadow, *excerpt);
  return std::make_shared<Site>(std::move(excerpt), std::move(visits), std::move(shadow));
}

RequestIndexes Excerpt::own(const RequestIndexes& of_whole) const {
  RequestIndexes found;
  auto next = indexes.begin();
  for (const auto index : of_whole) {
    while (next != indexes.end() && *next < index) ++next;
    if (next != indexes.end() && *next == index) found.push_back(next - indexes.begin());
  }
  return found;
}

// The URL that stands for a group may not be here, and then the group's first does.
UrlAliases Excerpt::own(const UrlAliases& of_whole) const {
  UrlAliases aliases, firsts;
  for (UrlId url = 0; url < whole_urls.size() && !of_whole.empty(); ++url) {
    const auto alias = of_whole.find(whole_urls[url]);
    if (alias != of_whole.end())
      aliases[url] = urls(alias->second).value_or(firsts.try_emplace(alias->second, url).first->second);
  }
  return aliases;
}

}  // namespace prefetchlab::site
