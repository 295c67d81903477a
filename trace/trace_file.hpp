#pragma once

#include <cstdint>
#include <string>

#include "base/files.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// A trace as read_logs() gives it without `logged_referrers`, in a file. Requests are written as they lie in
/// memory, so only the same build can read it, and it is no format for users to store.
class TraceFile {
 public:
  /// `trace` outlives it.
  explicit TraceFile(const Trace& trace);

  std::uint64_t size() const;
  /// Only its owner may read the file, and it appears whole or not at all.
  void write(const Path& path) const;
  /// A file that is missing or damaged is an Error. The trace lacks its `role_rules`.
  static Trace read(const Path& path, const MemoryBudget& memory);

 private:
  const Trace& trace_;
  /// All but the requests.
  std::string tables_;
};

}  // namespace prefetchlab::trace
