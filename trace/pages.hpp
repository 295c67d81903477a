#pragma once

#include <array>
#include <optional>
#include <vector>

#include "trace/content.hpp"

namespace prefetchlab::trace {

/// A client's session ends after a gap longer than this.
inline constexpr Duration default_session_idle = 30min;

/// The index, in its trace, of the request that began a page.
using PageId = std::uint32_t;
inline constexpr PageId no_page = std::numeric_limits<PageId>::max();

enum class Role : std::uint8_t { page, embedded, api, download, speculative };

inline constexpr auto role_names =
    std::to_array<std::string_view>({"page", "embedded", "api", "download", "speculative"});

/// The part that one request plays in a visit.
struct Part {
  /// The page view that a visitor waited for it in, which may begin with a redirect.
  PageId page = no_page;
  /// For an embedded object in a page, the document that names it; else the request itself.
  PageId container = 0;
  Role role = Role::page;
  ContentKind kind = ContentKind::container;

  /// Whether the visitor went there.
  bool is_navigation() const { return role == Role::page || role == Role::download; }
};

/// One for each request of a trace.
using Parts = LargeVector<Part>;

inline bool is_redirect(unsigned status) { return status > 300 && status <= 308 && status != 304; }

/// Whether a visitor opened a document, and got it.
bool opens_page(const Trace& trace, const Request& request, const Part& part);

/// Tells the parts of requests, one by one and in the order of their times. docs/visitors.md has the rules.
class PageFinder {
 public:
  /// `own` is the request's index.
  Part add(const Request& request, ContentKind kind, PageId own = 0);
  /// The earlier requests that the latest one has shown to be prefetches, though they were taken for pages.
  const std::vector<PageId>& retracted() const { return retracted_; }

 private:
  /// A document, or a style sheet or script that it names.
  struct Source {
    TraceTime time;
    UrlId url;
    std::uint32_t agent;
    PageId page;
    PageId container;
    UrlId referrer = no_url;
    bool has_objects = false;
  };

  struct Client {
    ClientId id = 0;
    TraceTime latest;
    /// The latest ones, newest last.
    std::vector<Source> documents;
    std::vector<Source> sheets;
    /// The latest document, if it was a redirect.
    std::optional<Request> redirect;
    /// The latest document that was fetched in a burst.
    std::optional<Source> burst;
  };

  Client& client_of(const Request& request);
  Part add_navigation(Client& client, const Request& request, ContentKind kind, PageId own);
  bool is_in_burst(Client& client, const Source& document);
  static Source* source_of(Client& client, const Request& request);

  /// Only those who were lately active, in the first `active_` places. The rest is room to use again.
  std::vector<Client> clients_;
  std::uint32_t active_ = 0;
  /// By client, one more than its place, or 0.
  std::vector<std::uint32_t> places_;
  std::vector<PageId> retracted_;
};

Parts find_parts(const Trace& trace);

/// A server that logs requests as they end can log a slow page after objects that it names. This moves each
/// such page before the first of those, and finds the parts anew. Otherwise a replay would take their gap for
/// idle time.
void put_pages_before_their_objects(Trace& trace, Parts& parts);

std::uint64_t count_sessions(const Trace& trace, Duration idle = default_session_idle);

}  // namespace prefetchlab::trace
