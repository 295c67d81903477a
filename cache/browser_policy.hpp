#pragma once

#include <absl/functional/function_ref.h>

#include <optional>
#include <vector>

#include "cache/cache_model.hpp"
#include "cache/protocol.hpp"

namespace prefetchlab::cache {

/// A prefetch that has been decided on.
struct Prefetch {
  UrlId url = 0;
  ClientId client = 0;
  TraceTime decided;
  /// Its place in its prediction, from 1.
  std::uint32_t rank = 1;
  /// Whether it renews a copy that is still fresh.
  bool refreshes = false;
  /// Set if nobody has asked for its URL yet: the logged time of the request that led to it.
  std::optional<TraceTime> guessed_at;
};

struct PrefetchLimits {
  /// Prefetches that may be under way, and that may wait.
  std::uint64_t concurrency = 0;
  std::uint64_t queue = 0;
  void serialize(auto& archive) { archive(concurrency, queue); }
};

/// When one browser follows hints: only while it has no request of its own under way, and only those of the
/// page that its user is on. Schedule has the rules for its own requests.
class BrowserPolicy {
 public:
  /// How long an idle connection is kept.
  static constexpr Duration keep_alive = 30s;
  /// Whether the browser has a fresh copy of a URL, or a fetch of it under way.
  using Holds = absl::FunctionRef<bool(UrlId)>;

  explicit BrowserPolicy(const PrefetchLimits& limits, Protocol protocol = Protocol::http1);

  /// The user asks for something. Returns the number of the page that it belongs to.
  std::uint64_t on_request(bool embedded);
  void begin_demand() { ++demands_; }
  void end_demand() { --demands_; }
  bool is_busy() const { return demands_ > 0; }
  /// Whether the browser stops reading a hint's prefetch for now. `awaited` says that a request has joined
  /// it. It cannot on a connection that its own requests share.
  bool pauses(bool awaited) const { return can_pause_ && is_busy() && !awaited; }

  bool has_hint(UrlId url) const;
  /// Takes a hint that came with `page`. Returns whether a full queue dropped its oldest for it.
  bool take_hint(const Prefetch& hint, std::uint64_t page, Holds holds);
  /// The next prefetch to send, if one may go now. end_prefetch() has to follow.
  std::optional<Prefetch> start_prefetch(Holds holds);
  void end_prefetch() { --prefetches_; }

 private:
  PrefetchLimits limits_;
  bool can_pause_;
  std::vector<Prefetch> hints_;
  std::uint64_t page_ = 0;
  std::uint32_t demands_ = 0;
  std::uint32_t prefetches_ = 0;
};

}  // namespace prefetchlab::cache
