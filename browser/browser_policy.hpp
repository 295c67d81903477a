#pragma once

#include <absl/functional/function_ref.h>

#include <optional>
#include <vector>

#include "browser/protocol.hpp"
#include "cache/prefetch.hpp"

namespace prefetchlab::browser {

/// When one browser follows hints: only while it has no request of its own under way, and only those of the
/// page that its user is on. Schedule has the rules for its own requests.
class BrowserPolicy {
 public:
  /// How long an idle connection is kept.
  static constexpr Duration keep_alive = 30s;
  /// Whether the browser has a fresh copy of a URL, or a fetch of it under way.
  using Holds = absl::FunctionRef<bool(UrlId)>;

  explicit BrowserPolicy(const cache::PrefetchLimits& limits, Protocol protocol = Protocol::http1);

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
  bool take_hint(const cache::Prefetch& hint, std::uint64_t page, Holds holds);
  /// The next prefetch to send, if one may go now. end_prefetch() has to follow.
  std::optional<cache::Prefetch> start_prefetch(Holds holds);
  void end_prefetch() { --prefetches_; }

 private:
  cache::PrefetchLimits limits_;
  bool can_pause_;
  std::vector<cache::Prefetch> hints_;
  std::uint64_t page_ = 0;
  std::uint32_t demands_ = 0;
  std::uint32_t prefetches_ = 0;
};

}  // namespace prefetchlab::browser
