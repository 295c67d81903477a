#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "prefetch-agent/feed_socket.hpp"
#include "prefetch-agent/standalone/agent_state.hpp"
#include "prefetch-agent/standalone/line_parser.hpp"
#include "prefetch-agent/standalone/log_follower.hpp"
#include "prefetch-agent/standalone/prefetch_sender.hpp"

namespace prefetchlab::agent {

/// Learns from the lines of the user's proxy, and has its sender prefetch into that proxy.
class StandaloneAgent {
 public:
  StandaloneAgent(EventLoop& loop, const AgentSettings& settings);

  void on_line(std::string_view line);
  void save_model() { state_.model.save(); }
  AgentCounts counts();

 private:
  /// The views last until the next call.
  std::optional<HeardRequest> parse(std::string_view line);
  /// Takes the lines that were held back until their sender was known. Returns whether there were any.
  bool take_held_lines();
  void sweep();
  void take(const HeardRequest& heard, bool is_own);
  AgentCounts::Line take_visitors_line(const HeardRequest& heard);
  AgentCounts::Line learn(const HeardRequest& heard, const LiveModel::Sighting& seen);
  /// For a line that shows the cache to have answered, about a URL that has been prefetched or may have been.
  void check_hit(const HeardRequest& heard, bool is_own);

  EventLoop& loop_;
  bool people_only_;
  bool tls_;
  bool dry_run_;
  LiveLineParser parser_;
  std::string plain_url_;
  AgentState state_;
  PrefetchSender sender_;
  Ticker sweeper_;
  std::optional<LogFollower> follower_;
  std::optional<Ticker> poller_;
  std::optional<FeedSocket> feed_;
};

}  // namespace prefetchlab::agent
