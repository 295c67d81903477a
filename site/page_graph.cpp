// A log has whole seconds and mostly the ends of requests, so one view says little. Each view therefore votes
// on the place of each of its objects, by the order of its lines, and the majority decides for all views.

#include "site/page_graph.hpp"

#include <algorithm>

#include "base/progress.hpp"
#include "site/files/references.hpp"

namespace prefetchlab::site {
namespace {

bool is_in_page(const trace::Part& part) {
  return part.role == trace::Role::embedded && part.page != trace::no_page;
}
bool is_code(Medium medium) { return medium == Medium::style || medium == Medium::script; }

/// Of the views in which one URL was asked for.
struct Places {
  std::uint32_t views = 0;
  std::uint32_t after_image = 0, after_rendering = 0, after_pause = 0;

  bool mostly(std::uint32_t count) const { return count > views - count; }
};

/// What has been logged of a client's latest view.
struct ViewSoFar {
  TraceTime latest;
  trace::PageId document = trace::no_page;
  float largest = 0;
  bool has_image = false, has_rendering = false, has_paused = false, has_ended = false;

  /// Whether the time before a request is more than `least`, and what objects take on a link of that rate.
  bool is_after_pause(const trace::Request& request, Duration least, double bytes_a_second) const {
    // A server logs a request when its socket has taken the last byte, and the rest of it is still on its
    // way.
    constexpr float most_on_its_way = 400'000;
    const double bytes = static_cast<double>(request.bytes) + std::min(largest, most_on_its_way);
    return request.time - latest >= least + from_seconds(bytes / bytes_a_second);
  }
};

/// Sets the stage `after_load` where a single view leaves no doubt, and returns the votes by URL.
std::vector<Places> count_places(const trace::Trace& trace, const trace::Parts& parts,
                                 const std::vector<Medium>& media, LargeVector<Stage>& stages) {
  // Most visitors' links are faster than the first, and nearly all are faster than the second.
  constexpr double slow_link = 200'000, slowest_link = 50'000;
  std::vector<Places> places(media.size());
  std::vector<ViewSoFar> views(trace.clients.size());
  Progress progress("Working out how pages load", parts.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    progress.count(i);
    const auto& request = trace.requests[i];
    // Without a referrer, a late object may as well have come over a modem.
    if (!is_in_page(parts[i]) || request.referrer == no_url) continue;
    auto& view = views[request.client];
    if (const auto document = parts[i].container; view.document != document)
      view = {trace.requests[document].time, document, static_cast<float>(trace.requests[document].bytes)};
    view.has_paused |= view.is_after_pause(request, 2s, slow_link);
    view.has_ended |= view.is_after_pause(request, 5s, slowest_link);
    if (view.has_ended) stages[i] = Stage::after_load;
    auto& own = places[request.url];
    ++own.views;
    own.after_image += view.has_image && request.bytes <= largest_logged_in_order ? 1 : 0;
    own.after_rendering += view.has_rendering ? 1 : 0;
    own.after_pause += view.has_paused ? 1 : 0;
    const auto medium = media[request.url];
    if (is_image(medium) || medium == Medium::font) {
      view.has_image |= is_image(medium);
      view.has_rendering |= media[request.referrer] == Medium::style;
    }
    view.latest = std::max(view.latest, request.time);
    view.largest = std::max(view.largest, static_cast<float>(request.bytes));
  }
  return places;
}

/// A script or a style sheet has the same place whatever its query, which is mostly a version.
void pool_by_path(const StringTable& urls, const std::vector<Medium>& media, std::vector<Places>& places) {
  absl::flat_hash_map<std::pair<std::string_view, Medium>, Places> pooled;
  const auto pool_of = [&](UrlId url) -> Places& {
    return pooled[{urls[url].substr(0, urls[url].find('?')), media[url]}];
  };
  for (UrlId url = 0; url < places.size(); ++url) {
    if (!is_code(media[url])) continue;
    auto& all = pool_of(url);
    for (const auto count :
         {&Places::views, &Places::after_image, &Places::after_rendering, &Places::after_pause})
      all.*count += places[url].*count;
  }
  for (UrlId url = 0; url < places.size(); ++url) {
    if (is_code(media[url])) places[url] = pool_of(url);
  }
}

Stage stage_by_log(std::string_view url, Medium medium, const Places& places) {
  if (trace::is_icon(url) || url.ends_with(".ico") || url.ends_with(".webmanifest") ||
      (places.views > 1 && places.mostly(places.after_pause)))
    return Stage::after_load;
  // A browser asks for images only after all that blocks, and for fonts and backgrounds only once that has
  // come.
  if (places.mostly(places.after_rendering)) return Stage::rendering;
  return !is_code(medium) || places.mostly(places.after_image) ? Stage::body : Stage::blocking;
}

}  // namespace

PageGraph::PageGraph(const trace::Trace& trace, const trace::Parts& parts, const SiteRoot* root)
    : media(find_media(trace, parts)), stages_(parts.size(), Stage::body, trace.memory()) {
  auto places = count_places(trace, parts, media, stages_);
  pool_by_path(trace.urls, media, places);
  auto files = root != nullptr ? read_references(trace, media, *root) : References();
  sheets_ = std::move(files.sheets);
  std::vector<std::optional<Stage>> by_url(media.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto& request = trace.requests[i];
    if (parts[i].page == i && trace.in_audience(request)) {
      ++views;
      views_from_files += files.documents.contains(request.url) ? 1 : 0;
    }
    if (!is_in_page(parts[i]) || stages_[i] == Stage::after_load) continue;
    const auto medium = media[request.url];
    auto& usual = by_url[request.url];
    if (!usual) usual = stage_by_log(trace.url(request), medium, places[request.url]);
    auto& stage = stages_[i] = *usual;
    const auto source = source_of(request);
    const bool is_from_sheet = source != no_url && media[source] == Medium::style;
    if (const auto named = files.stages.find(request.url); named != files.stages.end()) {
      // Only the log shows whether a lazy image is in view from the start.
      if (named->second != Stage::rendering || stage != Stage::after_load) stage = named->second;
    } else if (stage != Stage::after_load && is_from_sheet) {
      stage = medium == Medium::style ? Stage::blocking : Stage::rendering;
    } else if (stage != Stage::after_load && root != nullptr &&
               files.documents.contains(trace.requests[parts[i].container].url)) {
      // What the document itself does not name, a script has asked for.
      stage = Stage::rendering;
    }
  }
}

PageGraph::PageGraph(const PageGraph& whole, const std::vector<std::uint32_t>& indexes,
                     const Renumbering& urls)
    : media(urls.copy_items(whole.media)),
      views(whole.views),
      views_from_files(whole.views_from_files),
      stages_(budget_of(whole.stages_)) {
  stages_.reserve(indexes.size());
  for (const auto index : indexes) stages_.push_back(whole.stages_[index]);
  for (const auto& [url, sheet] : whole.sheets_) {
    if (urls(url) && urls(sheet)) sheets_[*urls(url)] = *urls(sheet);
  }
}

UrlId PageGraph::source_of(const trace::Request& request) const {
  const auto sheet = request.referrer == no_url ? sheets_.find(request.url) : sheets_.end();
  return sheet != sheets_.end() ? sheet->second : request.referrer;
}

}  // namespace prefetchlab::site
