#pragma once

#include <optional>
#include <string>

#include "prefetch-agent/standalone/agent_state.hpp"

namespace prefetchlab::agent {

/// Sends the prefetches that the agent has queued, as far as its limits allow, and notes their answers. It
/// prints a line for each.
class PrefetchSender {
 public:
  /// `state` outlives it.
  PrefetchSender(EventLoop& loop, const AgentSettings& settings, AgentState& state);

  /// Sends what may go now. The rest follows by itself.
  void send_prefetches();

 private:
  void send(const cache::Prefetch& job);
  std::optional<AgentCounts::Withheld> reason_to_withhold(const cache::Prefetch& job);
  void on_answer(const cache::Prefetch& job, SiteAnswer answer);
  void watch_origin(std::string_view site, const SiteAnswer& answer);
  /// Ends a prefetch that has left a copy, which was `age` old when it came.
  void finish_with_copy(const cache::Prefetch& job, std::uint64_t bytes, Duration age);
  /// As it is asked for.
  std::string url_to_fetch(UrlId url) const;
  TraceTime trace_time() const { return state_.trace_time(loop_.now()); }

  EventLoop& loop_;
  AgentState& state_;
  bool tls_;
  cache::Freshness freshness_;
  /// A dry run has none.
  std::optional<SiteFetcher> fetcher_;
  Timer retry_;
};

}  // namespace prefetchlab::agent
