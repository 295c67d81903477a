#pragma once

#include <absl/container/flat_hash_map.h>

#include "base/renumbering.hpp"
#include "site/files/site_root.hpp"
#include "site/media.hpp"

namespace prefetchlab::site {

/// When a browser asks for an object of a page, and what waits for it.
enum class Stage : std::uint8_t {
  /// A style sheet or a script that the first paint waits for.
  blocking,
  /// The document names it, and only the load event waits for it. So is any request that is in no page.
  body,
  /// It is asked for once the page can be drawn, as are fonts, backgrounds and what scripts add.
  rendering,
  /// Nobody waits for it, as for an icon or for an image that is loaded on scrolling.
  after_load
};

/// A larger object does not fit a new socket's buffer, and so is logged later than it was asked for.
inline constexpr std::uint64_t largest_logged_in_order = 64 << 10;

/// How the pages of a log load. docs/pages.md has the rules.
class PageGraph {
 public:
  /// `root` may be null.
  PageGraph(const trace::Trace& trace, const trace::Parts& parts, const SiteRoot* root);

  /// Of some of another's requests and URLs.
  PageGraph(const PageGraph& whole, const std::vector<std::uint32_t>& indexes, const Renumbering& urls);

  /// Of the trace's request at `index`.
  Stage stage(std::size_t index) const { return stages_[index]; }
  /// What has named the object that a request is for: a document, a style sheet, a script or a frame.
  UrlId source_of(const trace::Request& request) const;

  /// By URL.
  std::vector<Medium> media;
  /// The page views, and those of them whose documents were read from the site's files.
  std::uint64_t views = 0, views_from_files = 0;

 private:
  LargeVector<Stage> stages_;
  /// By URL, the style sheet that names it in the site's files.
  absl::flat_hash_map<UrlId, UrlId> sheets_;
};

}  // namespace prefetchlab::site
