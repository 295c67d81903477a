#include "site/reading.hpp"

#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/units.hpp"
#include "trace/oddities.hpp"
#include "trace/relays.hpp"
#include "trace/tracking.hpp"

namespace prefetchlab::site {
namespace {

using trace::Role;

/// Why a request is in no view of a visitor; null if it is in one.
const char* reason_for_leaving_out(const trace::Request& request, const trace::Part& part) {
  if (request.sign == trace::MachineSign::staff) return "the site's staff";
  if (request.by_machine()) return "bots";
  if (part.page != trace::no_page) return nullptr;
  switch (part.role) {
    case Role::page:
      return "redirects that led to no page";
    case Role::embedded:
      return "objects that came without a page";
    case Role::api:
      return "calls of scripts, and feeds";
    case Role::download:
      return "downloads, videos, and files opened by themselves";
    case Role::speculative:
      return "prefetches";
  }
  return nullptr;
}

std::vector<Reading::Count> most_viewed(const trace::Trace& trace,
                                        const std::vector<std::uint32_t>& views_by_url) {
  constexpr std::size_t most = 10;
  absl::flat_hash_map<std::string, std::uint64_t> of_tracked;
  std::vector<std::pair<std::uint64_t, std::string_view>> pages;
  for (UrlId url = 0; url < views_by_url.size(); ++url) {
    if (views_by_url[url] == 0) continue;
    if (trace::has_tracking(trace.urls[url])) {
      of_tracked[trace::without_tracking(trace.urls[url])] += views_by_url[url];
    } else {
      pages.emplace_back(views_by_url[url], trace.urls[url]);
    }
  }
  for (auto& [views, url] : pages) {
    if (const auto tracked = of_tracked.empty() ? of_tracked.end() : of_tracked.find(std::string(url));
        tracked != of_tracked.end())
      views += std::exchange(tracked->second, 0);
  }
  for (const auto& [url, views] : of_tracked) {
    if (views > 0) pages.emplace_back(views, url);
  }
  const auto end = pages.begin() + static_cast<std::ptrdiff_t>(std::min(most, pages.size()));
  std::ranges::partial_sort(pages, end, [](const auto& a, const auto& b) {
    return a.first != b.first ? a.first > b.first : a.second < b.second;
  });
  std::vector<Reading::Count> top;
  for (auto page = pages.begin(); page != end; ++page)
    top.push_back({std::string(page->second), page->first});
  return top;
}

/// Counts the signs that visitors went on to another view without asking for a document.
class UnseenViews {
 public:
  explicit UnseenViews(const trace::Trace& trace)
      : trace_(trace),
        is_page_(trace.urls.size()),
        is_payload_(trace.urls.size()),
        places_(trace.clients.size()) {}

  void add(const trace::Request& request, const trace::Part& part) {
    auto& place = places_[request.client];
    if (part.role == Role::api) {
      auto& is_payload = is_payload_[request.url];
      if (!is_payload) is_payload = trace::is_navigation_payload(trace_.url(request));
      payloads += *is_payload ? 1 : 0;
    }
    if (part.role == Role::page && !trace::is_redirect(request.status)) {
      is_page_[request.url] = true;
      place = {request.time, request.agent, request.url, place.page, place.before};
      return;
    }
    const auto page = request.referrer;
    if (part.role != Role::embedded || page == no_url || !is_page_[page] || request.agent != place.agent ||
        request.time - place.time > trace::default_session_idle || page == place.page ||
        page == place.before || page == place.earlier)
      return;
    ++by_referrers;
    place = {request.time, request.agent, page, place.page, place.before};
  }

  /// Requests for a framework's payloads, of which many are its prefetches.
  std::uint64_t payloads = 0;
  /// The times that objects came for a page which their browser had not asked for.
  std::uint64_t by_referrers = 0;

 private:
  /// A visitor's latest pages, since the back button needs no request.
  struct Place {
    TraceTime time;
    std::uint32_t agent = 0;
    UrlId page = no_url, before = no_url, earlier = no_url;
  };

  const trace::Trace& trace_;
  std::vector<bool> is_page_;
  std::vector<std::optional<bool>> is_payload_;
  std::vector<Place> places_;
};

void check_for_sense(const trace::Trace& trace, std::uint64_t most_of_one_visitor, std::uint64_t downloads,
                     const UnseenViews& unseen, Reading& reading) {
  // An ordinary site has from 1 to 10 views for each visitor, and from 2 to 100 objects for each view.
  constexpr std::uint64_t fewest_views = 100, most_views_a_visitor = 30, most_objects_a_view = 150;
  auto& doubts = reading.doubts;
  const auto views = reading.views;
  if (trace.relay) doubts.push_back(trace::relay_warning(*trace.relay));
  if (!trace::is_mostly_one_site(trace)) return;
  if (const auto signs = std::max(unseen.payloads, unseen.by_referrers); signs >= 3 && signs * 5 >= views) {
    doubts.push_back(fmt::format(
        "this looks like a single-page site, which navigates in the browser: {}. The log does not show those "
        "views, so the figures cover only the {} views that loaded a whole document",
        unseen.payloads >= unseen.by_referrers
            ? with_commas(signs) + " requests are for a framework's navigation data"
            : fmt::format("objects came {} times for a page that the browser had not asked for",
                          with_commas(signs)),
        with_commas(views)));
  }
  if (downloads > views + reading.objects) {
    doubts.push_back(
        fmt::format("{} requests are for downloads or videos, which outnumber those of pages and are not "
                    "timed as pages. 'prefetchlab simulate' gives the latency of all requests; for video, "
                    "try it with --scenario cdn --predictor sequence",
                    with_commas(downloads)));
  }
  if (views < fewest_views) return;
  if (reading.visitors && views > most_views_a_visitor * *reading.visitors) {
    doubts.push_back(fmt::format(
        "the average visitor has {} page views, which is more than people make on most sites. If a poll or "
        "an image counts as a page, correct it with --role; if visitors share addresses, see --client-key",
        with_commas(views / *reading.visitors)));
  } else if (reading.visitors && most_of_one_visitor * 4 > views) {
    doubts.push_back(
        fmt::format("one visitor has {} of the {} page views. If that is you or a monitor, leave it out with "
                    "--exclude-client",
                    with_commas(most_of_one_visitor), with_commas(views)));
  }
  if (reading.objects * 5 < views) {
    doubts.push_back(fmt::format(
        "the {} page views have only {} images, style sheets and scripts. If another server or a CDN "
        "delivers those, or they are not logged, then a page's time is only that of its document",
        with_commas(views), with_commas(reading.objects)));
  } else if (reading.objects > most_objects_a_view * views) {
    doubts.push_back(
        fmt::format("the average page view has {} objects, which is more than most pages have. If some pages "
                    "are taken for something else, correct that with --role",
                    with_commas(reading.objects / views)));
  }
}

}  // namespace

Reading Reading::of(const trace::Trace& trace, const trace::Parts& parts, std::vector<SiteChange> changes) {
  Reading reading{.changes = std::move(changes)};
  std::vector<std::uint32_t> views_by_url(trace.urls.size());
  absl::flat_hash_map<std::pair<ClientId, std::uint32_t>, std::uint32_t> views_by_visitor;
  std::uint32_t most_of_one_visitor = 0;
  absl::flat_hash_map<const char*, std::uint64_t> reasons;
  std::uint64_t downloads = 0;
  UnseenViews unseen(trace);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto& request = trace.requests[i];
    const auto& part = parts[i];
    if (!request.by_machine()) {
      unseen.add(request, part);
      downloads += part.role == Role::download ? 1 : 0;
    }
    if (const auto* reason = reason_for_leaving_out(request, part)) {
      ++reasons[reason];
    } else if (part.role != Role::page) {
      ++reading.objects;
    } else {
      views_by_url[request.url] += trace::is_redirect(request.status) ? 0 : 1;
      if (part.page != i) continue;
      ++reading.views;
      most_of_one_visitor =
          std::max(most_of_one_visitor, ++views_by_visitor[{request.client, request.agent}]);
    }
  }
  if (!trace.relay) reading.visitors = views_by_visitor.size();
  reading.top_pages = most_viewed(trace, views_by_url);
  for (const auto& [reason, count] : reasons) reading.left_out.push_back({reason, count});
  for (const auto& skipped : trace.skipped)
    reading.left_out.push_back({"skipped: " + skipped.reason, skipped.count});
  std::ranges::sort(reading.left_out, [](const Count& a, const Count& b) {
    return a.count != b.count ? a.count > b.count : a.name < b.name;
  });
  check_for_sense(trace, most_of_one_visitor, downloads, unseen, reading);
  for (const auto& change : reading.changes) {
    reading.doubts.push_back(fmt::format(
        "the site changed within the log: at about {}, {}. {}", format_time(change.time), change.what,
        change.kind == SiteChange::Kind::protocol
            ? "The advice is for the protocol that the site has had since"
            : "Only the part after that shows the site as it is now; --since chooses it"));
  }
  return reading;
}

}  // namespace prefetchlab::site
