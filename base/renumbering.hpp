#pragma once

#include <cstdint>
#include <deque>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

namespace prefetchlab::inline base {

/// New numbers for dense ids, after some of them have been dropped. Those that stay keep their order, and
/// are numbered from 0 again.
class Renumbering {
 public:
  /// `stays` is by old id. Any id beyond its end is dropped.
  explicit Renumbering(const std::vector<bool>& stays) {
    ids_.reserve(stays.size());
    for (const bool kept : stays) ids_.push_back(kept ? size_++ : dropped);
  }

  /// The new id, or nothing if it is dropped.
  std::optional<std::uint32_t> operator()(std::uint32_t id) const {
    return id < ids_.size() && ids_[id] != dropped ? std::optional(ids_[id]) : std::nullopt;
  }

  /// The items that stay, of a vector that is indexed by id.
  template <class Item>
  std::vector<Item> copy_items(const std::vector<Item>& items) const {
    std::vector<Item> kept;
    for (std::uint32_t id = 0; id < items.size(); ++id) {
      if ((*this)(id)) kept.push_back(items[id]);
    }
    return kept;
  }

  /// For a vector that is indexed by id.
  template <class Item>
  void move_items(std::vector<Item>& items) const {
    std::size_t kept = 0;
    for (std::uint32_t id = 0; id < items.size(); ++id) {
      if (!(*this)(id)) continue;
      if (kept != id) items[kept] = std::move(items[id]);
      ++kept;
    }
    items.erase(items.begin() + kept, items.end());
    // A vector that will soon be as long again keeps its room.
    if (kept < items.capacity() / 4) items.shrink_to_fit();
  }

  /// For a map whose keys are ids.
  template <class Map>
  void move_keys(Map& map) const {
    for (auto& [id, value] : std::exchange(map, {})) {
      if (const auto moved = (*this)(id)) map.emplace(*moved, std::move(value));
    }
  }

  /// For a sequence of items that each hold an id, to which `id_of` gives a reference. An item goes with its
  /// id.
  template <class Items>
  void replace_in(Items& items, auto id_of) const {
    std::erase_if(items, [&](auto& item) { return !(*this)(id_of(item)); });
    for (auto& item : items) id_of(item) = ids_[id_of(item)];
  }

  /// For a sequence of ids.
  void replace_in(std::vector<std::uint32_t>& ids) const {
    replace_in(ids, [](auto& id) -> auto& { return id; });
  }

 private:
  static constexpr std::uint32_t dropped = std::numeric_limits<std::uint32_t>::max();

  std::vector<std::uint32_t> ids_;
  std::uint32_t size_ = 0;
};

}  // namespace prefetchlab::inline base
