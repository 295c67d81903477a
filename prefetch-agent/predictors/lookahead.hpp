#pragma once

#include <absl/container/inlined_vector.h>

#include <span>
#include <vector>

#include "base/lists.hpp"
#include "trace/access.hpp"

namespace prefetchlab::agent {

/// Each session's latest accesses: those whose lookahead windows the next access falls in.
class Lookahead {
 public:
  struct Entry {
    UrlId url;
    bool embedded;
    /// Whether the model counted it.
    bool counted;
  };

  explicit Lookahead(std::size_t window) : window_(window) {}

  void begin_session(ClientId client) { by_id(sessions_, client).clear(); }
  void end_all_sessions() { sessions_.clear(); }

  void add(const trace::Access& access, bool counted) {
    auto& entries = sessions_[access.client];
    if (entries.size() == window_) entries.pop_back();
    entries.insert(entries.begin(), {access.url, access.embedded, counted});
  }

  /// Newest first.
  std::span<const Entry> recent(ClientId client) const { return sessions_[client]; }

 private:
  std::size_t window_;
  std::vector<absl::InlinedVector<Entry, 5>> sessions_;
};

}  // namespace prefetchlab::agent
