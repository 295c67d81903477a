#pragma once

#include <optional>
#include <string>

#include "cache/prefetch.hpp"
#include "prefetch-agent/standalone/live_model.hpp"
#include "prefetch-agent/standalone/scope.hpp"
#include "prefetch-agent/standalone/site_fetcher.hpp"
#include "prefetch-agent/standalone/throttle.hpp"

namespace prefetchlab::agent {

/// What the user has told the stand-alone agent.
struct AgentSettings {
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

}  // namespace prefetchlab::agent
