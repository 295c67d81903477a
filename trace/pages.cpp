#include "trace/pages.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <optional>
#include <tuple>
#include <utility>

#include "base/lists.hpp"
#include "base/progress.hpp"
#include "trace/access.hpp"
#include "trace/ordering.hpp"
#include "trace/request_kinds.hpp"

namespace prefetchlab::trace {
namespace {

constexpr Duration embedding_window = 10s;
/// Most servers log a request as it ends, and a large image takes minutes on a slow line.
constexpr Duration referrer_window = 5min;
/// Enough for a user's tabs and frames, and a bound on the work for a crawler.
constexpr std::size_t open_pages = 8;

constexpr std::size_t open_sheets = 64;
/// A browser follows a redirect at once, but the line may be slow and the log in whole seconds.
constexpr Duration redirect_window = 5s;

void remember(auto& sources, const auto& source, std::size_t most) {
  if (sources.size() == most) sources.erase(sources.begin());
  sources.push_back(source);
}

/// A browser keeps the referrer through a redirect.
bool is_led_to(const Request& request, const Request& redirect) {
  return request.time - redirect.time <= redirect_window && request.agent == redirect.agent &&
         request.referred == redirect.referred &&
         (request.referrer == redirect.referrer || request.referrer == redirect.url);
}

}  // namespace

Part PageFinder::add(const Request& request, ContentKind kind, PageId own) {
  retracted_.clear();
  if (request.speculative) return {no_page, own, Role::speculative, kind};
  if (kind == ContentKind::data) return {no_page, own, Role::api, kind};
  auto& client = client_of(request);
  if (!is_asset(kind)) return add_navigation(client, request, kind, own);
  if (auto* found = source_of(client, request)) {
    found->has_objects = true;
    const auto source = *found;
    if (kind == ContentKind::supporting && request.referred) {
      remember(client.sheets, Source{source.time, request.url, source.agent, source.page, source.container},
               open_sheets);
    }
    return {source.page, source.container, Role::embedded, kind};
  }
  // Its page came from a cache or from another site. Only in a log that names neither referrers nor browsers
  // is an image that comes alone taken to have been opened by itself.
  const bool is_opened = kind == ContentKind::embeddable && !request.referred && request.agent == 0;
  return {no_page, own, is_opened ? Role::download : Role::embedded, kind};
}

PageFinder::Client& PageFinder::client_of(const Request& request) {
  auto& place = by_id(places_, request.client);
  if (place == 0 && active_ == clients_.size()) {
    // No rule looks further back, and a live log is never that far out of order.
    const auto is_active = [&](const Client& client) {
      return request.time - client.latest <= 2 * referrer_window;
    };
    for (const auto& client : clients_) places_[client.id] = 0;
    active_ = std::partition(clients_.begin(), clients_.end(), is_active) - clients_.begin();
    for (std::uint32_t own = 0; own < active_; ++own) places_[clients_[own].id] = own + 1;
    clients_.resize(std::max<std::size_t>(2 * std::size_t{active_}, 64));
  }
  if (place == 0) {
    auto& client = clients_[active_];
    client = {request.client, request.time, std::move(client.documents), std::move(client.sheets)};
    client.documents.clear();
    client.sheets.clear();
    place = ++active_;
  }
  auto& client = clients_[place - 1];
  client.latest = std::max(client.latest, request.time);
  return client;
}

Part PageFinder::add_navigation(Client& client, const Request& request, ContentKind kind, PageId own) {
  const auto redirect = std::exchange(client.redirect, std::nullopt);
  if (kind == ContentKind::other) return {no_page, own, Role::download, kind};
  const auto page = redirect && is_led_to(request, *redirect) ? client.documents.back().page : own;
  const bool redirects = is_redirect(request.status);
  const Source document{request.time, request.url, request.agent,
                        page,         own,         redirects || page != own ? no_url : request.referrer};
  if (is_in_burst(client, document)) return {no_page, own, Role::speculative, kind};
  if (redirects) client.redirect = request;
  std::erase_if(client.sheets,
                [&](const Source& sheet) { return request.time - sheet.time > referrer_window; });
  remember(client.documents, document, open_pages);
  return {page, own, Role::page, kind};
}

// Nobody opens four links of a page within a second, but a script that prefetches them does, and many a log
// does not say which requests are prefetches.
bool PageFinder::is_in_burst(Client& client, const Source& document) {
  constexpr std::ptrdiff_t most_by_hand = 3;
  const auto is_sibling = [&](const Source& other) {
    return other.referrer == document.referrer && other.agent == document.agent &&
           other.url != document.url && document.time - other.time <= 1s && !other.has_objects;
  };
  if (document.referrer == no_url) return false;
  if (!client.burst || !is_sibling(*client.burst)) {
    if (std::ranges::count_if(client.documents, is_sibling) < most_by_hand) return false;
    for (const auto& other : client.documents) {
      if (is_sibling(other)) retracted_.push_back(other.container);
    }
    std::erase_if(client.documents, is_sibling);
  }
  client.burst = document;
  return true;
}

PageFinder::Source* PageFinder::source_of(Client& client, const Request& request) {
  const auto latest = [&](std::vector<Source>& sources, bool named, Duration window) -> Source* {
    const auto found = std::find_if(sources.rbegin(), sources.rend(), [&](const Source& source) {
      return source.agent == request.agent && (!named || source.url == request.referrer);
    });
    return found != sources.rend() && request.time - found->time <= window ? &*found : nullptr;
  };
  if (request.referrer != no_url) {
    if (auto* document = latest(client.documents, true, referrer_window)) return document;
    if (auto* sheet = latest(client.sheets, true, referrer_window)) {
      // Later pages have the same style sheet, from the cache.
      auto* document = latest(client.documents, false, referrer_window);
      return document != nullptr && document->container > sheet->container ? document : sheet;
    }
  }
  return latest(client.documents, false, embedding_window);
}

bool opens_page(const Trace& trace, const Request& request, const Part& part) {
  return part.role == Role::page && part.kind == ContentKind::container && trace.in_audience(request) &&
         is_successful_get(trace.method(request), request.status);
}

Parts find_parts(const Trace& trace) {
  const RequestKinds kinds(trace);
  PageFinder finder;
  Parts parts(trace.memory());
  parts.reserve(trace.requests.size());
  Progress progress("Finding pages", trace.requests.size());
  // The pages that have only redirects so far.
  absl::flat_hash_map<PageId, absl::InlinedVector<PageId, 2>> unfinished;
  for (const auto& request : trace.requests) {
    progress.count(parts.size());
    const auto index = static_cast<PageId>(parts.size());
    const auto& part = parts.emplace_back(finder.add(request, kinds.of(request), index));
    for (const auto earlier : finder.retracted()) parts[earlier] = {no_page, earlier, Role::speculative};
    if (part.role == Role::page && is_redirect(request.status)) {
      unfinished[part.page].push_back(index);
    } else if (part.page != no_page && part.page != index && is_redirect(trace.requests[part.page].status)) {
      unfinished.erase(part.page);
    }
  }
  // A redirect to a download, or to another site, is no view of a page.
  for (const auto& [page, redirects] : unfinished) {
    for (const auto index : redirects) parts[index].page = no_page;
  }
  return parts;
}

void put_pages_before_their_objects(Trace& trace, Parts& parts) {
  constexpr Duration longest_page_transfer = 60s;
  // By client, browser and referrer, the earliest of the latest objects that came without a page.
  absl::flat_hash_map<std::tuple<ClientId, std::uint32_t, UrlId>, TraceTime> early;
  bool moved = false;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    auto& request = trace.requests[i];
    if (constexpr std::size_t between_sweeps = 1 << 20; i % between_sweeps == 0)
      absl::erase_if(early,
                     [&](const auto& entry) { return request.time - entry.second > longest_page_transfer; });
    if (parts[i].role == Role::embedded && parts[i].page == no_page && request.referrer != no_url) {
      auto& time = early[{request.client, request.agent, request.referrer}];
      if (request.time - time > longest_page_transfer) time = request.time;
    } else if (parts[i].role == Role::page) {
      const auto objects = early.extract(std::tuple(request.client, request.agent, request.url));
      if (!objects || request.time - objects.mapped() > longest_page_transfer) continue;
      request.time = objects.mapped() - 1us;
      moved = true;
    }
  }
  if (!moved) return;
  parts = Parts();
  sort_by_start(trace.requests);
  parts = find_parts(trace);
}

std::uint64_t count_sessions(const Trace& trace, Duration idle) {
  std::vector<std::optional<TraceTime>> latest(trace.clients.size());
  std::uint64_t sessions = 0;
  for (const auto& request : trace.requests) {
    auto& previous = latest[request.client];
    if (!previous || request.time - *previous > idle) ++sessions;
    previous = request.time;
  }
  return sessions;
}

}  // namespace prefetchlab::trace
