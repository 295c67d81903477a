#pragma once

#include <absl/container/flat_hash_map.h>

#include <optional>

#include "base/renumbering.hpp"
#include "base/string_table.hpp"
#include "base/time.hpp"

namespace prefetchlab::agent {

/// Learns from the proxy's log which prefetches were used, and holds the agent back while few are. It does no
/// I/O and has no clock.
class PrefetchUses {
 public:
  struct Totals {
    std::uint64_t used = 0;
    std::uint64_t wasted = 0;
    std::uint64_t wasted_bytes = 0;
  };

  explicit PrefetchUses(double least_precision) : least_precision_(least_precision) {}

  void note_sent(UrlId url);
  /// It is wasted unless a visitor asks for it before `until`.
  void note_copy(UrlId url, std::uint64_t bytes, Instant until);
  void note_no_copy(UrlId url, std::uint64_t bytes);
  /// It failed, or the cache had the copy already, and so says nothing of the predictor.
  void forget(UrlId url) { open_.erase(url); }
  /// `missed` is set if the log says that the cache did not answer.
  void note_visit(UrlId url, bool missed, Instant time);
  void expire(Instant time);
  /// The prefetch of a URL that is dropped is never settled.
  void renumber(const Renumbering& urls) { urls.move_keys(open_); }

  /// Of about the last hundred that are settled.
  std::optional<double> precision() const {
    return recent_ > 0 ? std::optional(recent_used_ / recent_) : std::nullopt;
  }
  bool is_poor() const;
  /// While precision is poor, a few prefetches still go, since only those can show that it has recovered.
  bool lets_pass();
  const Totals& totals() const { return totals_; }

 private:
  struct Open {
    std::uint64_t bytes = 0;
    Instant until = Instant::max();
  };

  void settle(UrlId url, bool used);

  double least_precision_;
  absl::flat_hash_map<UrlId, Open> open_;
  Totals totals_;
  double recent_ = 0;
  double recent_used_ = 0;
  std::uint64_t asked_while_poor_ = 0;
};

}  // namespace prefetchlab::agent
