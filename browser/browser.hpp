#pragma once

#include <span>

#include "browser/browser_policy.hpp"
#include "browser/speculation.hpp"

namespace prefetchlab::browser {

/// What one visitor's browser decides: which prefetch goes when, which pauses, and which answers a request.
/// It has no I/O and no clock. The simulator and the load generator each tell it what happens, and carry out
/// its fetches on their own kind of network.
class Browser {
 public:
  using Holds = BrowserPolicy::Holds;

  /// A prefetch to send now.
  struct Fetch {
    cache::Prefetch job;
    /// How to ask for it, if no cache may keep it.
    std::optional<cache::Exchange> one_off;
    /// Set if a rule asks for it, and not a hint.
    std::optional<Speculation::Fetch> by_rule;

    /// The logged request that it is sent ahead of, if a visitor is about to click it.
    std::optional<cache::Exchange> intended() const { return by_rule ? by_rule->intended : std::nullopt; }
    Priority priority() const { return intended() ? Priority::urgent : Priority::prefetch; }
  };

  Browser(ClientId client, const cache::PrefetchLimits& limits, Protocol protocol)
      : client_(client), hints_(limits, protocol) {}

  /// It follows a site's rules in place of hints. They outlive it, and a second call changes nothing.
  void follow(const PageRules& rules);
  bool follows_rules() const { return rules_.has_value(); }

  /// The visitor asks for something, at a logged time. Returns the number of the page that it belongs to.
  std::uint64_t on_request(UrlId url, bool embedded, const Navigation& navigation, TraceTime time);
  /// As for a Speculation.
  void on_intent(UrlId url, const cache::Exchange& exchange, TraceTime time) {
    if (rules_) rules_->on_intent(url, exchange, time);
  }
  /// Between these two, such a request is under way.
  void begin_demand() { hints_.begin_demand(); }
  void end_demand() { hints_.end_demand(); }
  bool is_busy() const { return hints_.is_busy(); }
  /// The prefetch by a rule that answers a request, which may be under way. No second request gets it.
  std::optional<cache::PrefetchId> claim(UrlId url, const cache::Exchange& exchange) {
    return rules_ ? rules_->claim(url, exchange) : std::nullopt;
  }

  /// Whether the answer to its latest request begins with Early Hints.
  bool expects_early_hints(const Navigation& navigation) const {
    return rules_ && navigation.leaves_page && rules_->expects_early_hints();
  }
  void on_early_hints(UrlId page);
  /// A request has its answer. Returns the bytes that a rule has added to that.
  std::uint64_t on_answer(UrlId url, const Navigation& navigation);

  bool has_hint(UrlId url) const { return hints_.has_hint(url); }
  /// Takes the hints that came with `page`, best first. Returns how many older ones its queue has dropped.
  std::uint32_t take_hints(std::span<const UrlId> urls, std::uint64_t page, TraceTime decided, Holds holds);

  /// The next prefetch, if one may go at this time of the trace. on_sent() has to follow, and later
  /// on_prefetch_end().
  std::optional<Fetch> next_prefetch(TraceTime now, Holds holds);
  void on_sent(const Fetch& fetch, cache::PrefetchId id);
  void on_prefetch_end(cache::PrefetchId id, bool succeeded);
  /// Whether it stops reading a prefetch for now. `awaited` says that a request has joined it.
  bool pauses(bool awaited) const { return !rules_ && hints_.pauses(awaited); }

 private:
  ClientId client_;
  BrowserPolicy hints_;
  std::optional<Speculation> rules_;
};

}  // namespace prefetchlab::browser
