#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

namespace prefetchlab::inline base {

/// The memory that a command tries to stay under. No result depends on it. The program makes one and hands it
/// to what reads a log or a run, and all that is made from those draws on the same one. Copies share their
/// account, and may be used from any thread.
class MemoryBudget {
 public:
  /// Has no limit, so nothing spills.
  MemoryBudget() = default;
  explicit MemoryBudget(std::uint64_t limit);
  /// $PREFETCHLAB_MEMORY, or else 2 GB.
  static MemoryBudget from_environment();

  // There is no move, because a vector that was moved from still has to have its budget.
  MemoryBudget(const MemoryBudget&) = default;
  MemoryBudget& operator=(const MemoryBudget&) = default;

  std::uint64_t limit() const;
  /// Of the large blocks that are allocated now, the bytes that lie in files.
  std::uint64_t spilled_bytes() const;

  void* allocate(std::size_t size) const;
  void free(void* block, std::size_t size) const noexcept;

  bool operator==(const MemoryBudget&) const = default;

 private:
  class Account;

  bool is_large(std::size_t size) const;

  std::shared_ptr<Account> account_;
};

/// Makes an item of a LargeVector without touching its memory.
struct Unset {};

template <class Item>
struct LargeAllocator {
  using value_type = Item;
  using propagate_on_container_copy_assignment = std::true_type;
  using propagate_on_container_move_assignment = std::true_type;
  using propagate_on_container_swap = std::true_type;

  LargeAllocator() = default;
  LargeAllocator(const MemoryBudget& memory) : budget(memory) {}
  template <class Other>
  LargeAllocator(const LargeAllocator<Other>& other) : budget(other.budget) {}

  Item* allocate(std::size_t count) { return static_cast<Item*>(budget.allocate(count * sizeof(Item))); }
  void deallocate(Item* items, std::size_t count) { budget.free(items, count * sizeof(Item)); }
  void construct(Item*, Unset) {}
  bool operator==(const LargeAllocator&) const = default;

  MemoryBudget budget;
};

/// For what has an item for each request of a log. It is to be made with a budget, or assigned from one that
/// was. Beyond a share of that budget it lies in a SpillFile, and only the parts that were lately used stay
/// in memory. So it is to be gone through in order, or nearly so; base/regrouping.hpp gets it into another
/// order.
template <class Item>
using LargeVector = std::vector<Item, LargeAllocator<Item>>;

template <class Item>
MemoryBudget budget_of(const LargeVector<Item>& items) {
  return items.get_allocator().budget;
}

/// Gives an empty vector so many items, which are all to be written before they are read.
template <class Item>
void make_unset(LargeVector<Item>& items, std::size_t count) {
  items.reserve(count);
  while (count-- > 0) items.emplace_back(Unset());
}

}  // namespace prefetchlab::inline base
