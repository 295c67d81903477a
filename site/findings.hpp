#pragma once

#include <string>

#include "base/memo.hpp"
#include "site/copies_met.hpp"
#include "site/faults/faults.hpp"
#include "site/text_compression.hpp"

namespace prefetchlab::site {

/// What takes a pass over a whole log to find, and is asked for by many arms.
struct Findings {
  Lazy<RequestIndexes> missing_objects, needless_redirects;
  Lazy<UrlAliases> unstable_urls, tracked_urls;
  Lazy<TextCompression> text_compression;
  Memo<Duration, RequestIndexes> premade_pages;
  Memo<std::string, CopiesMet> copies_met;
};

// Each of these is found once, in the site as it was logged. An excerpt has its part of the whole log's.

const RequestIndexes& missing_objects(const Site& site);
const RequestIndexes& needless_redirects(const Site& site);
const UrlAliases& unstable_urls(const Site& site);
const UrlAliases& tracked_urls(const Site& site);
const RequestIndexes& premade_pages(const Site& site, Duration lifetime);
const TextCompression& text_compression(const Site& site);
/// It is by the indexes of the whole log.
const CopiesMet& copies_met(const Site& site, const cache::CacheSettings& shared_cache, bool only_assets);

}  // namespace prefetchlab::site
