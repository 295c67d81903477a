#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "base/id_map.hpp"

namespace prefetchlab::cache {

/// Values by id, each with a weight. The least recently used go when the total passes the capacity.
/// A pointer to a value lasts until the next store.
template <class Value>
class LruCache {
 public:
  explicit LruCache(std::uint64_t capacity = UINT64_MAX) : capacity_(capacity) {}

  /// Looks without counting as a use.
  const Value* peek(std::uint32_t id) const {
    const auto slot = index_[id];
    return slot == nowhere ? nullptr : &slots_[slot].value;
  }

  Value* peek(std::uint32_t id) { return const_cast<Value*>(std::as_const(*this).peek(id)); }

  Value* use(std::uint32_t id) {
    const auto slot = index_[id];
    if (slot == nowhere) return nullptr;
    unlink(slot);
    append(slot);
    return &slots_[slot].value;
  }

  /// Replaces what is kept for the id. A value that is heavier than the whole cache is not kept.
  void store(std::uint32_t id, std::uint64_t weight, Value value) {
    store(id, weight, std::move(value), [](std::uint32_t) {});
  }

  /// Calls `on_evict(id)` for each that has to go.
  void store(std::uint32_t id, std::uint64_t weight, Value value, auto on_evict) {
    erase(id);
    if (capacity_ == 0 || weight > capacity_) return;
    while (weight_ + weight > capacity_) {
      on_evict(slots_[oldest_].id);
      erase(slots_[oldest_].id);
    }
    if (free_ == nowhere) {
      free_ = static_cast<Index>(slots_.size());
      slots_.emplace_back();
    }
    const Index slot = free_;
    free_ = slots_[slot].newer;
    slots_[slot] = {.id = id, .weight = weight, .value = std::move(value)};
    append(slot);
    index_.add(id, slot);
    weight_ += weight;
  }

  void erase(std::uint32_t id) {
    const auto slot = index_[id];
    if (slot == nowhere) return;
    weight_ -= slots_[slot].weight;
    unlink(slot);
    slots_[slot].newer = std::exchange(free_, slot);
    index_.erase(id);
  }

  void reserve(std::size_t count) { slots_.reserve(count + count / 4); }
  std::size_t size() const { return index_.size(); }
  std::uint64_t weight() const { return weight_; }
  // These three are for a cache that is not empty, and an id that it holds.
  std::uint64_t weight_of(std::uint32_t id) const { return slots_[index_[id]].weight; }
  std::uint32_t oldest() const { return slots_[oldest_].id; }
  std::optional<std::uint32_t> newer_than(std::uint32_t id) const {
    const auto slot = slots_[index_[id]].newer;
    return slot == nowhere ? std::nullopt : std::optional(slots_[slot].id);
  }
  void clear() { *this = LruCache(capacity_); }

  /// Calls `visit(id, value)` for each, least recently used first.
  void for_each(auto visit) const {
    for (Index slot = oldest_; slot != nowhere; slot = slots_[slot].newer) {
      visit(slots_[slot].id, slots_[slot].value);
    }
  }

 private:
  // The order is linked through indexes, because a node for each entry would triple a simulation's time.
  using Index = std::uint32_t;
  static constexpr Index nowhere = IdMap::none;

  struct Slot {
    std::uint32_t id = 0;
    Index older = nowhere;
    Index newer = nowhere;
    std::uint64_t weight = 0;
    Value value;
  };

  void unlink(Index slot) {
    const Index older = slots_[slot].older;
    const Index newer = slots_[slot].newer;
    (older == nowhere ? oldest_ : slots_[older].newer) = newer;
    (newer == nowhere ? newest_ : slots_[newer].older) = older;
  }

  void append(Index slot) {
    slots_[slot].older = newest_;
    slots_[slot].newer = nowhere;
    (newest_ == nowhere ? oldest_ : slots_[newest_].newer) = slot;
    newest_ = slot;
  }

  std::uint64_t capacity_;
  std::uint64_t weight_ = 0;
  std::vector<Slot> slots_;
  /// The first of the free slots, which are linked too.
  Index free_ = nowhere;
  Index oldest_ = nowhere;
  Index newest_ = nowhere;
  IdMap index_;
};

}  // namespace prefetchlab::cache
