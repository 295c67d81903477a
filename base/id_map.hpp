#pragma once

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

namespace prefetchlab::inline base {

/// A number for each of some ids. Ids are given out in the order of first use, so the low ones are asked for
/// most. As far as a map has enough of those, it keeps them in a plain array.
class IdMap {
 public:
  static constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

  std::uint32_t operator[](std::uint32_t id) const {
    if (id < low_.size()) return low_[id];
    const auto found = high_.find(id);
    return found == high_.end() ? none : found->second;
  }

  /// The id has no number yet.
  void add(std::uint32_t id, std::uint32_t number) {
    ++size_;
    if (id < low_.size()) return void(low_[id] = number);
    high_.emplace(id, number);
    if (size_ >= next_widening_) widen();
  }

  /// The id has a number.
  void erase(std::uint32_t id) {
    --size_;
    id < low_.size() ? void(low_[id] = none) : void(high_.erase(id));
  }

  std::size_t size() const { return size_; }

 private:
  void widen() {
    constexpr std::size_t ids_an_entry = 8;
    const auto width = size_ * ids_an_entry;
    // Ids that are hashes would leave the array empty.
    const auto would_move =
        std::ranges::count_if(high_, [&](const auto& entry) { return entry.first < width; });
    next_widening_ = 2 * size_;
    if (would_move * 4 < std::ssize(high_)) return;
    low_.resize(width, none);
    absl::erase_if(high_, [&](const auto& entry) {
      if (entry.first < low_.size()) low_[entry.first] = entry.second;
      return entry.first < low_.size();
    });
  }

  std::vector<std::uint32_t> low_;
  absl::flat_hash_map<std::uint32_t, std::uint32_t> high_;
  std::uint32_t size_ = 0;
  std::uint32_t next_widening_ = 512;
};

}  // namespace prefetchlab::inline base
