#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "prefetch-agent/predictors/predictor.hpp"
#include "prefetch-agent/standalone/prefetch_uses.hpp"

namespace prefetchlab::agent {

/// What the agent has done since it started.
struct AgentCounts {
  /// What became of a line of the log.
  enum Line { learned, own, other_client, not_prefetchable, no_room, unreadable };
  /// Why a prefetch was not sent.
  enum Withheld { dry_run, not_allowed, backing_off, link_busy, over_budget, low_precision };

  /// By SiteAnswer::Result.
  static constexpr std::array result_names{"fetched", "uncacheable", "cut_off", "failed", "not_found"};

  std::array<std::uint64_t, 6> lines{};
  std::array<std::uint64_t, 6> withheld{};
  std::uint64_t issued = 0;
  std::uint64_t refreshes = 0;
  PrefetchUses::Totals uses;
  std::optional<double> precision;
  std::array<std::uint64_t, result_names.size()> results{};
  std::uint64_t bytes = 0;
  std::uint64_t dropped = 0;
  ModelSize model;
  std::uint64_t names_bytes = 0;
  std::uint64_t names_forgotten = 0;
  std::uint64_t budget_left = 0;

  /// In Prometheus's text format.
  std::string metrics_text() const;
};

}  // namespace prefetchlab::agent
