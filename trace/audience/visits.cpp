#include <absl/container/flat_hash_map.h>
#include <fmt/core.h>

#include "base/hash.hpp"
#include "trace/audience/audience.hpp"
#include "trace/entry_names.hpp"

namespace prefetchlab::trace {
namespace {

/// Follows referrers from request to request among those that have the same browser.
class VisitFinder {
 public:
  explicit VisitFinder(Trace& trace) : trace_(trace), kinds_(trace.urls.size()) {
    for (UrlId url = 0; url < kinds_.size(); ++url) kinds_[url] = content_kind(trace.urls[url]);
  }

  ClientId visit_of(const Request& request) {
    if (constexpr std::size_t between_sweeps = 1 << 20; ++seen_ % between_sweeps == 0) {
      absl::erase_if(openers_, [&](const auto& entry) { return has_ended(entry.second, request); });
    }
    const auto address = trace_.relay->keeps_address ? without_browser(trace_.clients[request.client]) : "";
    const auto key = mix(request.agent, address.empty() ? 0 : stable_hash(address));
    auto& browser = browsers_[key];
    const auto opener = request.referrer == no_url ? openers_.end() : openers_.find({key, request.referrer});
    if (opener != openers_.end() && !has_ended(opener->second, request)) {
      opener->second.time = request.time;
      browser.latest.visit = opener->second.visit;
    } else if (browser.visits == 0 || has_ended(browser.latest, request) || is_arrival(request, browser)) {
      const auto name =
          fmt::format("visit {:08x}-{}", mix(stable_hash(trace_.agent(request)), stable_hash(address)) >> 32,
                      ++browser.visits);
      browser.latest.visit = trace_.clients.intern(name);
      browser.is_bare = true;
    }
    browser.latest.time = request.time;
    browser.is_bare &= request.referrer == no_url;
    browser.was_redirected = is_redirect(request.status);
    if (kinds_[request.url] != ContentKind::embeddable) openers_[{key, request.url}] = browser.latest;
    return browser.latest.visit;
  }

 private:
  struct Sighting {
    TraceTime time;
    ClientId visit = 0;
  };

  struct Browser {
    Sighting latest;
    std::uint32_t visits = 0;
    /// Whether nothing in its latest visit has had a referrer of the site.
    bool is_bare = true;
    bool was_redirected = false;
  };

  static bool has_ended(const Sighting& sighting, const Request& request) {
    return request.time - sighting.time > default_session_idle;
  }

  /// A page that no page of the site has led to begins a visit. Bare ones stay together, so that a monitor or
  /// a crawler still shows by what it does.
  bool is_arrival(const Request& request, const Browser& browser) const {
    return request.referrer == no_url && kinds_[request.url] == ContentKind::container &&
           !browser.was_redirected && (!browser.is_bare || request.referred);
  }

  Trace& trace_;
  std::vector<ContentKind> kinds_;
  absl::flat_hash_map<std::uint64_t, Browser> browsers_;
  /// By browser and URL, the visit that asked for it last.
  absl::flat_hash_map<std::pair<std::uint64_t, UrlId>, Sighting> openers_;
  std::size_t seen_ = 0;
};

}  // namespace

void recover_visits(Trace& trace) {
  if (!trace.relay || !trace.relay->recovers_visits) return;
  VisitFinder finder(trace);
  for (auto& request : trace.requests) request.client = finder.visit_of(request);
}

}  // namespace prefetchlab::trace
