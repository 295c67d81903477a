#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include <set>
#include "prefetch-agent/agent_core.hpp"
#include "prefetch-agent/feed_socket.hpp"
#include "prefetch-agent/live_safety.hpp"
#include "prefetch-agent/standalone/agent_counts.hpp"
#include "prefetch-agent/standalone/line_parser.hpp"
#include "prefetch-agent/standalone/live_model.hpp"
#include "prefetch-agent/standalone/log_follower.hpp"
#include "prefetch-agent/standalone/own_lines.hpp"
#include "prefetch-agent/standalone/prefetch_uses.hpp"
#include "prefetch-agent/standalone/scope.hpp"
#include "prefetch-agent/standalone/site_fetcher.hpp"
#include "prefetch-agent/standalone/throttle.hpp"

namespace prefetchlab::agent {

/// Learns from the lines of the user's proxy, and prefetches into it. It prints a line for each prefetch.
class StandaloneAgent {
 public:
  struct Settings {
    /// The proxy's log: a file to follow, or else where it arrives over UDP.
    Path follow;
    std::optional<Endpoint> feed;
    trace::ReadSettings reading;
    /// A dry run needs none.
    std::optional<SiteFetcher::Settings> proxy;
    bool dry_run = false;
    /// The agent's address in the log, if it is not the one that it sends from.
    std::optional<std::string> logged_as;
    AgentScope scope;
    LiveModel::Settings model;
    Throttle::Limits throttle;
    cache::PrefetchLimits limits;
    /// Its lifetimes are the answers' own, unless the user has given one for all.
    cache::CacheSettings cache;
    /// Whether the user says that the proxy keeps no error that the agent gets.
    bool may_guess = false;
    double least_precision = 0;
  };

  StandaloneAgent(EventLoop& loop, Settings settings);

  void on_line(std::string_view line);
  void save_model() { model_.save(); }
  AgentCounts counts();

 private:
  struct Object {
    /// As last logged; 0 if it is not known.
    std::uint64_t size = 0;
    std::int32_t lifetime = cache::unknown_lifetime;
    /// The log has shown a hit, so the proxy keeps it whatever its headers say.
    bool was_hit = false;
    /// Of its latest prefetch.
    bool was_refreshed = false;
    bool was_not_found = false;
    /// A prefetch or the log has shown that no shared cache keeps it.
    bool uncacheable = false;
  };

  AgentCounts::Line take(const HeardRequest& heard);
  AgentCounts::Line learn(const HeardRequest& heard, const LiveModel::Sighting& seen);
  /// For a line that shows the cache to have answered, about a URL that has been prefetched or may have been.
  void check_hit(const HeardRequest& heard, bool is_own);
  void note_secure_site(std::string_view url);
  void send_prefetches();
  void send(const cache::Prefetch& job);
  std::optional<AgentCounts::Withheld> reason_to_withhold(const cache::Prefetch& job);
  void on_answer(const cache::Prefetch& job, SiteAnswer answer);
  void watch_origin(const SiteAnswer& answer);
  /// Ends a prefetch that has left a copy, which was `age` old when it came.
  void finish_with_copy(const cache::Prefetch& job, std::uint64_t bytes, Duration age);
  void stop_guessing();
  void warn_once(const std::string& text);
  /// As it is asked for.
  std::string url_to_fetch(UrlId url) const;
  /// The log's own times may be in any zone, so a request has the time at which it is heard of.
  TraceTime trace_time() const { return timeline_.trace_time(loop_.now() - epoch_); }

  EventLoop& loop_;
  Instant epoch_ = loop_.now();
  Timeline timeline_{calendar_time()};
  bool people_only_;
  bool tls_;
  bool reaches_secure_sites_;
  bool may_guess_;
  cache::Freshness freshness_;
  LiveLineParser parser_;
  AgentScope scope_;
  LiveSafety safety_{cache::Safety(scope_.rules.safety)};
  Throttle throttle_;
  LiveModel model_;
  AgentCore core_;
  PrefetchUses uses_;
  OwnLines own_lines_;
  std::optional<SiteFetcher> fetcher_;
  /// By URL.
  std::vector<Object> objects_;
  AgentCounts counts_;
  std::set<std::string> warnings_;
  Timer retry_;
  Ticker sweeper_;
  std::optional<LogFollower> follower_;
  std::optional<Ticker> poller_;
  std::optional<FeedSocket> feed_;
};

}  // namespace prefetchlab::agent
