#pragma once

#include "base/files.hpp"
#include "base/json.hpp"

namespace prefetchlab::controller {

/// Of bundle.json, and so of the bundle.
inline constexpr int bundle_format = 1;

/// Packs what it takes to repeat a run or a sweep. `logs` name the logs if they have moved.
void write_bundle(const Path& run_directory, const Path& file, bool with_log,
                  const std::vector<std::string>& logs);

struct RepeatRequest {
  Path bundle;
  /// Needed unless the bundle has them.
  std::vector<std::string> logs;
  /// A new folder, for the unpacked bundle/ and the repeat's run/.
  Path out;
  /// Whether a bundle may start programs, or give the proxy lines, which can do the same.
  bool is_trusted = false;
};

/// Returns compare_figures() of the two, with the `versions` that differ and whether the repeat is `valid`.
Json repeat_bundle(const RepeatRequest& request);

}  // namespace prefetchlab::controller
