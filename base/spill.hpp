#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "base/descriptor.hpp"

namespace prefetchlab::inline base {

/// What a command tries to stay under: $PREFETCHLAB_MEMORY, or else 2 GB. No result depends on it.
std::uint64_t memory_limit();

/// A file for what does not fit in memory. It has no name, so it goes with the process however that ends.
/// Each failure, a full disk included, is an Error that names the folder.
class SpillFile {
 public:
  SpillFile();

  void write(std::uint64_t offset, std::span<const std::byte> bytes) const;
  void read(std::uint64_t offset, std::span<std::byte> bytes) const;
  /// Takes the disk's room first, so that no later write can fail. The mapping outlives this object.
  void* map(std::size_t size) const;

 private:
  Descriptor file_;
};

void* allocate_large(std::size_t size);
void free_large(void* block, std::size_t size) noexcept;

/// Makes an item of a LargeVector without touching its memory.
struct Unset {};

template <class Item>
struct LargeAllocator {
  using value_type = Item;

  LargeAllocator() = default;
  template <class Other>
  LargeAllocator(const LargeAllocator<Other>&) {}

  Item* allocate(std::size_t count) { return static_cast<Item*>(allocate_large(count * sizeof(Item))); }
  void deallocate(Item* items, std::size_t count) { free_large(items, count * sizeof(Item)); }
  void construct(Item*, Unset) {}
  bool operator==(const LargeAllocator&) const = default;
};

/// For what has an item for each request of a log. Beyond a share of the memory limit it lies in a SpillFile,
/// and only the parts that were lately used stay in memory. So it is to be gone through in order, or nearly
/// so; base/regrouping.hpp gets it into another order.
template <class Item>
using LargeVector = std::vector<Item, LargeAllocator<Item>>;

}  // namespace prefetchlab::inline base
