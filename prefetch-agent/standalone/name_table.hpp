#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "base/renumbering.hpp"
#include "base/string_table.hpp"

namespace prefetchlab::agent {

/// The URLs, or the clients, that a running agent knows. It tracks how lately and how often each is used, so
/// that it can forget the right ones.
class NameTable {
 public:
  /// The memory that is counted for a name.
  static std::uint64_t bytes_for(std::string_view name);

  /// Returns the name's id, which it gets now if it is new.
  std::uint32_t use(std::string_view name, float times = 1);
  /// Keeps the `needed` ids, and as many others as fit in `room` bytes with them: first the most recently
  /// used, and then the most often used. Views of the names end with it.
  Renumbering forget_down_to(std::uint64_t room, std::span<const std::uint32_t> needed);

  const StringTable& names() const { return names_; }
  std::uint64_t bytes() const { return bytes_; }

 private:
  struct Usage {
    /// The number of its latest use, among those of all names.
    std::uint64_t latest = 0;
    /// It is halved whenever names are forgotten, so what was popular long ago goes in the end.
    float count = 0;
  };

  std::vector<bool> choose(std::uint64_t room, std::span<const std::uint32_t> needed) const;

  StringTable names_;
  /// By id.
  std::vector<Usage> usage_;
  std::uint64_t uses_ = 0;
  std::uint64_t bytes_ = 0;
};

}  // namespace prefetchlab::agent
