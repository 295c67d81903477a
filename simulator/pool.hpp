#pragma once

#include <cstdint>
#include <vector>

namespace prefetchlab::simulator {

/// Slots that are used again, so that memory follows what is under way. take() moves them.
template <class Item>
struct Pool {
  std::vector<Item> items;
  std::vector<std::uint32_t> free;

  Item& operator[](std::uint32_t id) { return items[id]; }
  const Item& operator[](std::uint32_t id) const { return items[id]; }
  std::uint32_t take() {
    if (free.empty()) {
      items.emplace_back();
      return static_cast<std::uint32_t>(items.size() - 1);
    }
    const auto id = free.back();
    free.pop_back();
    return id;
  }
};

}  // namespace prefetchlab::simulator
