#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "cache/cache_model.hpp"
#include "results/arm_result.hpp"
#include "site/cache_rules.hpp"
#include "site/reading.hpp"
#include "trace/audience/audience.hpp"
#include "trace/trace.hpp"
#include "trace/windows.hpp"

namespace prefetchlab::controller {

/// What `inspect` works out about a trace. Its text and its JSON are both made from this.
struct LogSurvey {
  /// Learnability says little about a shorter history.
  static constexpr std::uint64_t least_history = 200;

  struct BusyWindow {
    trace::Window window;
    std::uint64_t requests = 0;
    std::uint64_t clients = 0;
  };

  /// Caching alone, in caches of unlimited size.
  struct Baseline {
    std::string placement;
    Duration ttl;
    std::uint64_t hits = 0;
  };

  /// Over the requests that the log gives a cache status for.
  struct CacheComparison {
    std::uint64_t requests = 0;
    std::uint64_t logged_hits = 0;
    /// In a cache of unlimited size, with the lifetimes that the log shows.
    std::uint64_t modelled_hits = 0;
  };

  LogSurvey(const trace::Trace& trace, const trace::Parts& parts, const site::CacheRules& rules,
            const cache::CacheSettings& shared_cache);

  double share(std::uint64_t requests) const { return *results::ratio(requests, all.requests); }
  /// By how much the best history-based prefetcher would raise the baseline's hits, if it has any.
  results::Figure best_gain(const Baseline& baseline) const {
    return results::increase(repeats, baseline.hits);
  }

  /// The caller sets these two, since they are of the whole log even if the trace has only its people.
  trace::AudienceSplit audience;
  site::Reading reading;
  /// Those of the sources, each once.
  std::string formats;
  bool synthetic = false;
  std::uint64_t hosts = 0;
  std::uint64_t sessions = 0;
  std::uint64_t pages = 0;
  /// Requests, by trace::Role.
  std::array<std::uint64_t, trace::role_names.size()> roles{};
  results::Traffic all;
  results::Traffic cacheable;
  results::Traffic only_in_browsers;
  results::Traffic tunnels;
  std::optional<CacheComparison> cache_status;
  std::map<std::uint16_t, std::uint64_t> statuses;
  std::vector<BusyWindow> busy;
  /// Accesses to a URL that was accessed before.
  std::uint64_t repeats = 0;
  std::vector<Baseline> baselines;
  /// Of one shared cache that starts cold, and its options as they were given.
  cache::Misses misses;
  std::string cache_size;
  std::string ttl;
  /// Of each client with a long enough history, in ascending order.
  std::vector<double> learnability;
  std::vector<std::string> warnings;
};

std::string survey_text(const trace::Trace& trace, const LogSurvey& survey);
std::string survey_json(const trace::Trace& trace, const LogSurvey& survey);

}  // namespace prefetchlab::controller
