#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/files.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// Keeps the traces of large logs in files, so that the next command need not parse them again. An entry is
/// used only by the build that wrote it, for the same bytes under the same names and settings. No result
/// depends on the cache, and no fault of it is an error.
struct ReadingCache {
  /// In $XDG_CACHE_HOME or ~/.cache, with the limit $PREFETCHLAB_CACHE or else 4 GB. There is none if that is
  /// 0.
  static std::optional<ReadingCache> from_environment(std::string settings);

  /// The trace that was kept for these logs, or else what `read` gives, which is then kept.
  Trace trace_of(const std::vector<std::string>& paths, const MemoryBudget& memory,
                 absl::FunctionRef<Trace()> read) const;

  /// It is not used unless it is closed to all other users.
  Path folder;
  std::uint64_t limit = 0;
  /// All the settings that bear on how a log is read, as any text.
  std::string settings;
  /// Logs with fewer bytes than this are read in a moment anyway.
  std::uint64_t smallest_log = 16 << 20;
};

}  // namespace prefetchlab::trace
