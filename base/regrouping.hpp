#pragma once

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>
#include <queue>
#include <span>

#include "base/cores.hpp"
#include "base/memory_budget.hpp"

namespace prefetchlab::inline base {

// Ways to get a LargeVector into another order. None goes to and fro in more of it than fits in memory.

/// How many items may be gone through in any order. It is a power of two.
template <class Item>
std::size_t items_in_a_block(const MemoryBudget& memory) {
  return std::bit_floor(memory.limit() / 16 / sizeof(Item));
}

/// Takes each item of a list once, in any order, with its place.
template <class Item>
class Scatter {
 public:
  Scatter(std::size_t count, const MemoryBudget& memory)
      : block_bits_(std::countr_zero(items_in_a_block<Item>(memory))),
        filled_((count >> block_bits_) + 1),
        items_(memory),
        places_(memory) {
    make_unset(items_, count);
    if (filled_.size() > 1) make_unset(places_, count);
  }

  void put(std::size_t place, const Item& item) {
    if (places_.empty()) return void(items_[place] = item);
    // For now it only gets into the right block.
    const auto block = place >> block_bits_;
    const auto at = (block << block_bits_) + filled_[block]++;
    items_[at] = item;
    places_[at] = static_cast<std::uint32_t>(place);
  }

  LargeVector<Item> finish() && {
    constexpr std::size_t step = 1 << 16;
    std::vector<Item> block;
    for (std::size_t first = 0; first < places_.size(); first += block.size()) {
      const auto own = std::span(items_).subspan(first, filled_[first >> block_bits_]);
      block.resize(own.size());
      for_each_range(own.size(), step, [&](std::size_t from, std::size_t to) {
        for (auto i = from; i < to; ++i) block[places_[first + i] - first] = own[i];
      });
      for_each_range(own.size(), step, [&](std::size_t from, std::size_t to) {
        std::ranges::copy(std::span(block).subspan(from, to - from), own.subspan(from).begin());
      });
    }
    return std::move(items_);
  }

 private:
  int block_bits_;
  /// By block.
  std::vector<std::size_t> filled_;
  LargeVector<Item> items_;
  LargeVector<std::uint32_t> places_;
};

/// Items by a dense key, such as a client or a URL. Those of one key stay in the order in which they came.
/// The groups are to be gone through in the order of their keys.
template <class Item>
class Groups {
 public:
  Groups() = default;
  /// `list(add)` calls `add(key, item)` for each item. It is called twice.
  Groups(std::size_t keys, const MemoryBudget& memory, const auto& list) : ends_(keys + 1) {
    list([&](std::uint32_t key, const Item&) { ++ends_[key + 1]; });
    std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
    Scatter<Item> scatter(ends_.back(), memory);
    ends_.pop_back();
    list([&](std::uint32_t key, const Item& item) { scatter.put(ends_[key]++, item); });
    items_ = std::move(scatter).finish();
  }

  std::size_t size() const { return ends_.size(); }
  std::span<const Item> operator[](std::uint32_t key) const {
    return std::span(items_).first(ends_[key]).subspan(key == 0 ? 0 : ends_[key - 1]);
  }

 private:
  std::vector<std::uint32_t> ends_;
  LargeVector<Item> items_;
};

/// As std::ranges::stable_sort(). It sorts each block, and merges those.
template <class Item>
void sort_large(LargeVector<Item>& items, auto key) {
  using Run = std::span<Item>;
  const auto is_after = [&](const Run& a, const Run& b) {
    return std::pair(std::invoke(key, a[0]), a.data()) > std::pair(std::invoke(key, b[0]), b.data());
  };
  std::priority_queue<Run, std::vector<Run>, decltype(is_after)> runs(is_after);
  const auto block = items_in_a_block<Item>(budget_of(items));
  for (Run rest = items; !rest.empty();) {
    const auto run = rest.first(std::min(rest.size(), block));
    std::ranges::stable_sort(run, {}, key);
    runs.push(run);
    rest = rest.subspan(run.size());
  }
  if (runs.size() < 2) return;
  LargeVector<Item> merged(budget_of(items));
  merged.reserve(items.size());
  while (!runs.empty()) {
    auto run = runs.top();
    runs.pop();
    for (; !run.empty() && (runs.empty() || !is_after(run, runs.top())); run = run.subspan(1))
      merged.push_back(run[0]);
    if (!run.empty()) runs.push(run);
  }
  items = std::move(merged);
}

}  // namespace prefetchlab::inline base
