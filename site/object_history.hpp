#pragma once

#include <span>
#include <vector>

#include "base/regrouping.hpp"
#include "site/cache_rules.hpp"

namespace prefetchlab::site {

/// A request, where it stands among those of its URL.
struct Sighting : trace::Request {
  /// In its trace.
  std::uint32_t index = 0;
  trace::Role role = trace::Role::page;
  trace::ContentKind kind = trace::ContentKind::container;
};

/// Those of one URL, in time order.
using Sightings = std::span<const Sighting>;

inline bool is_plain_get(const trace::Trace& trace, const trace::Request& request) {
  return request.status == 200 && trace.is_get(request);
}

/// Whether the request shows that its URL names an object.
inline bool gets_object(const trace::Trace& trace, const trace::Request& request) {
  const bool answered =
      request.status == 200 || request.status == 304 || (request.status == 206 && request.bytes > 0);
  return answered && trace.is_get(request);
}

/// Reads from a log what it shows of each URL's caching.
class ObjectHistories {
 public:
  /// `trace` outlives it. It is to be asked in the order of the URLs.
  ObjectHistories(const trace::Trace& trace, const trace::Parts& parts);

  Sightings requests(UrlId url) const { return requests_[url]; }
  /// Its `sizes` are those of its like, if it has too few of its own. They say nothing of an asset or a
  /// download.
  CacheEvidence evidence(UrlId url) const;

 private:
  Sizes sizes_between_visitors(UrlId url, std::vector<UrlId>& last_url_of_client) const;
  void share_among_like_urls();

  const trace::Trace& trace_;
  Groups<Sighting> requests_;
  std::vector<cache::CacheControl> controls_;
  std::vector<Sizes> sizes_;
};

}  // namespace prefetchlab::site
