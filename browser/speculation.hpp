#pragma once

#include <vector>

#include "browser/browser_policy.hpp"
#include "browser/page_rules.hpp"

namespace prefetchlab::browser {

/// What one browser does with a site's PageRules, as Chromium does with `immediate` ones. It fetches at once,
/// beside the page's own objects. It holds what it gets for one use by the page that it is meant for,
/// whatever its headers say; the cache keeps it too if it may. Times are logged ones.
class Speculation {
 public:
  static constexpr Duration lifetime = 5min;
  static constexpr std::size_t most_prefetches = 50, most_prerenders = 10;

  struct Fetch {
    UrlId url;
    /// Its place in its rule, from 1.
    std::uint32_t rank;
    std::optional<std::uint64_t> uncacheable_size;
    /// The page that may use it.
    UrlId page;
    /// Set if the visitor is about to click it: the request that the click will make.
    std::optional<cache::Exchange> intended;

    /// How to ask for one that no cache may keep.
    cache::Exchange one_off() const {
      return {cache::Exchange::Kind::one_off, 200, *uncacheable_size, {0, *uncacheable_size}};
    }
  };

  /// `rules` outlive it.
  explicit Speculation(const PageRules& rules) : rules_(&rules) {}

  /// Comes before each request. Leaving a page drops all that is not for the new one.
  void on_request(UrlId url, const Navigation& navigation, TraceTime time);
  /// The visitor points at a link, and will click it. The browser's cache will not answer that request.
  void on_intent(UrlId url, const cache::Exchange& exchange, TraceTime time);
  /// The visitor points at links that are not clicked.
  void on_hovers(const Navigation& navigation);
  /// The prefetch that answers a request, which may be under way. No second request gets it.
  std::optional<cache::PrefetchId> claim(UrlId url, const cache::Exchange& exchange);
  /// What a request that is answered from it gets.
  static cache::Version version_for(const cache::Exchange& exchange) {
    return exchange.cacheable() ? exchange.version : cache::Version{0, exchange.bytes};
  }

  bool expects_early_hints() const { return rules_->technique == Technique::early_hints && rule_ != nullptr; }
  void on_early_hints(UrlId page);
  /// A navigation's document has come. Returns the bytes that its rule has cost.
  std::uint64_t on_document(UrlId page);

  /// The next fetch to send, if one may go now. on_sent() has to follow, and later on_end().
  std::optional<Fetch> next(BrowserPolicy::Holds holds);
  void on_sent(const Fetch& fetch, cache::PrefetchId id);
  void on_end(cache::PrefetchId id, bool succeeded);

 private:
  struct Held {
    Fetch fetch;
    cache::PrefetchId id;
    /// Whether the visitor is on its page.
    bool is_current;
  };

  void follow_rule();
  void prerender(const Fetch& document);

  const PageRules* rules_;
  UrlId page_ = no_url;
  TraceTime arrived_;
  /// That of the present page, until its document has come.
  const PageRules::Rule* rule_ = nullptr;
  /// With document rules, whether that page names the site's file, and whether the browser has got the file.
  bool names_file_ = false, has_file_ = false;
  std::vector<Fetch> waiting_;
  std::vector<Held> held_;
  unsigned under_way_ = 0;
};

}  // namespace prefetchlab::browser
