#pragma once

#include "base/hash.hpp"
#include "base/regrouping.hpp"
#include "trace/pages.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// Stands for the document of a page view, which a predictor does not see if no cache may keep it.
using PageMark = std::uint32_t;
/// Nobody waits for a request that is in no view.
inline constexpr PageMark in_no_view = 0, unknown_page = 1;

/// Its top bit is set, so it is neither of those, nor the number of a URL.
inline PageMark mark_of_page(std::string_view url) {
  return static_cast<PageMark>(stable_hash(url)) | 1U << 31;
}

/// A successful, cacheable GET, which is all that a predictor sees of a log.
struct Access {
  TraceTime time;
  /// The body that the client got; 0 for a 304.
  std::uint64_t bytes = 0;
  ClientId client = 0;
  UrlId url = 0;
  bool embedded = false;
  /// Of its object, as in a cache::Version; -1 if that is not known.
  std::int32_t lifetime = -1;
  PageMark page = unknown_page;

  void serialize(auto& archive) { archive(time, bytes, client, url, embedded, lifetime, page); }
};

struct TimedUrl {
  TraceTime time;
  UrlId url = 0;
};

/// Accesses, by client.
using ClientHistories = Groups<TimedUrl>;

/// A server writes in blocks, so a transfer that a client broke off ends on a block's boundary.
inline bool may_be_cut_short(std::uint64_t bytes) {
  constexpr std::uint64_t block = 4096;
  return bytes % block == 0;
}

/// Whether a request with this answer is an access, if its object is cacheable.
inline bool is_successful_get(std::string_view method, unsigned status) {
  return method == "GET" && (status == 200 || status == 304);
}

/// The same for a proxy's agent, which also takes ranges: many players ask for each segment as `bytes=0-`.
inline bool is_successful_get_or_range(std::string_view method, unsigned status) {
  return is_successful_get(method, status == 206 ? 200 : status);
}

/// Whether an answer says that there is no such object.
inline bool is_absence(long status) { return status == 404 || status == 410; }

}  // namespace prefetchlab::trace
