#pragma once

#include "prefetch-agent/live_safety.hpp"
#include "prefetch-agent/surrogate/hinter.hpp"
#include "site/cache_rules.hpp"
#include "trace/pages.hpp"

namespace prefetchlab::agent {

/// How a page names a URL of its own site: by a path, which holds under any name and scheme that the site is
/// reached by, and which is safe in a header. Empty for a URL elsewhere.
std::string path_from(std::string_view page, std::string_view url);

/// Stands before a real web server, and hints what its visitors may ask for next.
class SiteSurrogate final : Relay::Owner {
 public:
  struct Settings {
    Endpoint listen;
    Endpoint upstream;
    site::CacheRules rules;
    /// By URL, whether a shared cache may keep it, where the log tells.
    std::vector<std::optional<bool>> cacheable;
    /// It has heard of the log.
    site::Safety safety;
  };

  /// What a visitor's cache is taken to be. A real browser keeps more, so this errs towards spare hints.
  static constexpr cache::CacheSettings assumed_browser{{10 << 20}, {1h}, true, 90min};

  /// `prefetcher` works on the names of `trace`, to which more are added. Both outlive the surrogate.
  SiteSurrogate(EventLoop& loop, Settings settings, trace::Trace& trace, Prefetcher& prefetcher);
  Endpoint endpoint() const { return relay_.endpoint(); }

 private:
  std::string more_headers(const HttpHead& request, const HttpHead& response,
                           const std::string& peer) override;
  void on_shortage(const Shortage& shortage) override;
  /// As the log would have it; empty if `target` is no URL.
  std::string logged_url(std::string_view target, std::string_view host) const;
  bool is_cacheable(std::string_view url);

  EventLoop& loop_;
  Settings settings_;
  trace::Trace& trace_;
  /// The scheme that the log has for each site. Behind the end of TLS, every request is plain HTTP.
  std::map<std::string, std::string, std::less<>> schemes_;
  trace::PageFinder pages_;
  LiveSafety safety_{std::move(settings_.safety)};
  Hinter hinter_;
  Instant epoch_ = loop_.now();
  Timeline timeline_{calendar_time()};
  std::optional<Instant> warned_;
  Relay relay_{loop_, settings_.listen, settings_.upstream, *this};
};

}  // namespace prefetchlab::agent
