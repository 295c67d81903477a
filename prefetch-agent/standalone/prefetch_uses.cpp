#include "prefetch-agent/standalone/prefetch_uses.hpp"

#include <vector>

namespace prefetchlab::agent {

void PrefetchUses::note_sent(UrlId url) {
  settle(url, false);
  open_[url] = {};
}

void PrefetchUses::note_copy(UrlId url, std::uint64_t bytes, Instant until) {
  if (const auto open = open_.find(url); open != open_.end()) open->second = {bytes, until};
}

void PrefetchUses::note_no_copy(UrlId url, std::uint64_t bytes) {
  note_copy(url, bytes, {});
  settle(url, false);
}

void PrefetchUses::note_visit(UrlId url, bool missed, Instant time) {
  if (const auto open = open_.find(url); open != open_.end())
    settle(url, !missed && time < open->second.until);
}

void PrefetchUses::expire(Instant time) {
  std::vector<UrlId> overdue;
  for (const auto& [url, open] : open_) {
    if (open.until <= time) overdue.push_back(url);
  }
  for (const auto url : overdue) settle(url, false);
}

void PrefetchUses::settle(UrlId url, bool used) {
  constexpr double fading = 0.99;
  const auto open = open_.extract(url);
  if (!open) return;
  ++(used ? totals_.used : totals_.wasted);
  totals_.wasted_bytes += used ? 0 : open.mapped().bytes;
  recent_ = recent_ * fading + 1;
  recent_used_ = recent_used_ * fading + (used ? 1 : 0);
}

bool PrefetchUses::is_poor() const {
  constexpr std::uint64_t fewest_to_judge = 20;
  return totals_.used + totals_.wasted >= fewest_to_judge && precision() < least_precision_;
}

bool PrefetchUses::lets_pass() {
  constexpr std::uint64_t one_in = 10;
  return !is_poor() || ++asked_while_poor_ % one_in == 0;
}

}  // namespace prefetchlab::agent
