#pragma once

#include <atomic>
#include <cstdint>
#include <string>

#include "base/time.hpp"

namespace prefetchlab::inline base {

/// A bar for one step of a command, which shows only if the step takes a while. Any thread may move it.
class Progress {
 public:
  /// `total` is 0 if it is not known. The amounts are then bytes.
  Progress(std::string doing, std::uint64_t total) : doing_(std::move(doing)), total_(total) {}
  ~Progress();

  void add(std::uint64_t amount);
  /// 1 if the total is not known.
  double share_done() const {
    return done_ >= total_ ? 1 : static_cast<double>(done_) / static_cast<double>(total_);
  }
  /// For a loop whose turns are the amounts, and which counts from 0.
  void count(std::uint64_t turn) {
    constexpr std::uint64_t stride = 1 << 14;
    if (turn % stride == stride - 1) add(stride);
  }

 private:
  std::string doing_;
  std::uint64_t total_;
  std::atomic<std::uint64_t> done_ = 0;
  Instant began_ = now();
  std::atomic<Instant> next_drawing_{began_ + 300ms};
  std::atomic<bool> was_drawn_ = false;
};

}  // namespace prefetchlab::inline base
