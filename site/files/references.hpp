#pragma once

#include <absl/container/flat_hash_set.h>

#include "site/page_graph.hpp"

namespace prefetchlab::site {

/// A URL as it is written in a document or a style sheet.
struct Reference {
  std::string url;
  Stage stage = Stage::body;

  bool operator==(const Reference&) const = default;
};

/// What a browser fetches for a document, in the document's order.
std::vector<Reference> references_in_html(std::string_view html);
std::vector<Reference> references_in_css(std::string_view css);

/// What the site's files say of the URLs of a log.
struct References {
  /// Those that were read.
  absl::flat_hash_set<UrlId> documents;
  /// Of the objects that those name.
  absl::flat_hash_map<UrlId, Stage> stages;
  /// By object, a style sheet that names it.
  absl::flat_hash_map<UrlId, UrlId> sheets;
};

References read_references(const trace::Trace& trace, const std::vector<Medium>& media, const SiteRoot& root);

}  // namespace prefetchlab::site
