#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"
#include "base/json.hpp"
#include "base/memory_budget.hpp"
#include "base/string_table.hpp"
#include "results/arm_result.hpp"

namespace prefetchlab::report {

/// As much of a row of requests.csv as the report needs.
struct StoredRequest {
  Duration planned{};
  Duration latency{};
  ClientId client = 0;
  results::Outcome outcome = results::Outcome::error;
};

struct StoredPrefetch : StoredRequest {
  UrlId url = 0;
  std::uint64_t bytes = 0;
};

struct StoredArm {
  std::string name;
  LargeVector<StoredRequest> requests;
  LargeVector<StoredPrefetch> prefetches;
};

/// A run directory, read back.
struct StoredRun {
  /// The folder's own.
  std::string name;
  Json summary;
  /// The text of experiment.toml; empty if it is gone.
  std::string experiment;
  /// The baseline comes first. There are none without rows in requests.csv.
  std::vector<StoredArm> arms;
  StringTable clients;
  /// Those that were prefetched.
  StringTable urls;
  /// By client.
  std::vector<results::Figure> learnability;

  bool complete() const { return summary.value("complete", true); }
};

/// A folder without one of a known format is an InputError.
Json read_summary(const Path& folder);

/// A run that was killed has no prefetches here: a wasted one is written only when the run ends, so its file
/// holds just the good ones.
StoredRun read_stored_run(const Path& folder, const MemoryBudget& memory);

}  // namespace prefetchlab::report
