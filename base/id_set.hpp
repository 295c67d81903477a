#pragma once

#include <absl/container/flat_hash_set.h>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace prefetchlab::inline base {

/// Some ids. As far as it has enough of the low ones, it keeps a bit for each.
class IdSet {
 public:
  bool contains(std::uint32_t id) const { return id < low_.size() ? low_[id] : high_.contains(id); }
  std::size_t size() const { return size_; }

  void insert(std::uint32_t id) {
    if (id < low_.size()) {
      size_ += low_[id] ? 0 : 1;
      low_[id] = true;
    } else if (high_.insert(id).second && ++size_ >= next_widening_) {
      widen();
    }
  }

  std::vector<std::uint32_t> all() const {
    std::vector<std::uint32_t> ids(high_.begin(), high_.end());
    for (std::uint32_t id = 0; id < low_.size(); ++id) {
      if (low_[id]) ids.push_back(id);
    }
    return ids;
  }

 private:
  void widen() {
    constexpr std::size_t bits_an_entry = 64;
    low_.resize(size_ * bits_an_entry);
    next_widening_ = 2 * size_;
    absl::erase_if(high_, [&](std::uint32_t id) {
      if (id < low_.size()) low_[id] = true;
      return id < low_.size();
    });
  }

  std::vector<bool> low_;
  absl::flat_hash_set<std::uint32_t> high_;
  std::size_t size_ = 0;
  std::size_t next_widening_ = 4096;
};

}  // namespace prefetchlab::inline base
