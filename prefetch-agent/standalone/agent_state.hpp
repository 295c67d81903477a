#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "prefetch-agent/agent_core.hpp"
#include "prefetch-agent/live_safety.hpp"
#include "prefetch-agent/standalone/agent_counts.hpp"
#include "prefetch-agent/standalone/agent_settings.hpp"
#include "prefetch-agent/standalone/own_lines.hpp"
#include "prefetch-agent/standalone/prefetch_uses.hpp"

namespace prefetchlab::agent {

/// What the stand-alone agent has learned from the log and from the answers to its prefetches. Every table
/// that holds the id of a URL or a client is here, because ids change when old names are forgotten.
class AgentState {
 public:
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

  AgentState(const AgentSettings& settings, Instant start);

  /// Forgets old names if a request's own need the room. No id from before it is valid afterwards.
  void make_room_for(const HeardRequest& heard);

  /// The site of this URL has shown that its visitors use HTTPS.
  void note_secure_site(std::string_view url);
  void note_ignored_refresh();
  /// The proxy has kept the 404 of a guess.
  void stop_guessing();
  bool allows_guess(std::string_view url) {
    return may_guess_ && scope.allows(url) && safety.allows_guess(url);
  }
  void warn_once(const std::string& text);

  /// The log's own times may be in any zone, so a request has the time at which it is heard of.
  TraceTime trace_time(Instant time) const { return timeline_.trace_time(time - start_); }
  Instant instant(TraceTime time) const { return start_ + timeline_.real(time - timeline_.from); }

  AgentScope scope;
  LiveSafety safety{site::Safety(scope.rules.safety)};
  Throttle throttle;
  LiveModel model;
  AgentCore core;
  PrefetchUses uses;
  OwnLines own_lines;
  /// By URL.
  std::vector<Object> objects;
  AgentCounts counts;

 private:
  Instant start_;
  Timeline timeline_{calendar_time()};
  bool reaches_secure_sites_;
  bool may_guess_;
  std::set<std::string> warnings_;
};

}  // namespace prefetchlab::agent
