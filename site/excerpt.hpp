#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "base/renumbering.hpp"
#include "site/faults/faults.hpp"

namespace prefetchlab::site {

struct Site;

/// How a site that has only some of a log's requests stands to the site of the whole log. It keeps all that
/// the whole log shows of its objects, pages and faults, under numbers of its own.
struct Excerpt {
  /// A page view is to be kept whole or not at all.
  static std::shared_ptr<const Site> make(std::shared_ptr<const Site> whole, RequestIndexes indexes,
                                          double cache_share);

  // What is left here of something that was found in the whole log.
  RequestIndexes own(const RequestIndexes& of_whole) const;
  UrlAliases own(const UrlAliases& of_whole) const;

  /// Whether other visitors, whose requests it lacks, fill a shared cache with its objects too.
  bool shares_objects() const { return cache_share == 1; }

  /// Of the whole log's requests, up to its last one.
  double share() const {
    return indexes.empty() ? 1 : static_cast<double>(indexes.size()) / (indexes.back() + 1);
  }

  std::shared_ptr<const Site> whole;
  /// In the whole log, of each request and each URL.
  RequestIndexes indexes;
  std::vector<UrlId> whole_urls;
  Renumbering urls;
  /// The part of a shared cache that its objects may take. It is less than 1 if it has all requests for
  /// those.
  double cache_share = 1;
};

}  // namespace prefetchlab::site
