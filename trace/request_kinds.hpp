#pragma once

#include <vector>

#include "trace/content.hpp"

namespace prefetchlab::trace {

/// The kind of each request of a trace: by the user's rules, by what the browser said, by what the log shows
/// of its URL and of others of that shape, by the logged type, and only then by the look of the URL.
class RequestKinds {
 public:
  /// `trace` outlives it.
  explicit RequestKinds(const Trace& trace);

  ContentKind of(const Request& request) const;

 private:
  struct Url {
    ContentKind kind = ContentKind::container;
    bool is_typed : 1 = false;
    bool is_set_by_user : 1 = false;
    /// Whether the log shows that a browser never displays its answer.
    bool is_dead_end : 1 = false;
  };

  void learn_from_referrers();

  const Trace& trace_;
  std::optional<std::uint32_t> get_ = trace_.methods.find("GET");
  std::vector<Url> urls_;
};

}  // namespace prefetchlab::trace
