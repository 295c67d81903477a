#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/descriptor.hpp"

namespace prefetchlab::inline base {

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

}  // namespace prefetchlab::inline base
