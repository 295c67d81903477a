#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace prefetchlab::inline base {

// Clients and URLs go by their numbers in a table.
using ClientId = std::uint32_t;
using UrlId = std::uint32_t;
inline constexpr UrlId no_url = std::numeric_limits<UrlId>::max();

/// Keeps each distinct string once, and numbers them from 0 in the order that they came.
/// The views that it hands out last as long as the table.
class StringTable {
 public:
  StringTable();
  StringTable(const StringTable& other);
  StringTable(StringTable&&) noexcept;
  StringTable& operator=(StringTable&&) noexcept;
  ~StringTable();

  std::uint32_t intern(std::string_view text);
  std::optional<std::uint32_t> find(std::string_view text) const;
  std::string_view operator[](std::uint32_t id) const { return strings_[id]; }
  std::uint32_t size() const { return static_cast<std::uint32_t>(strings_.size()); }

  void save(auto& archive) const {
    archive(size());
    for (const auto text : strings_) archive(std::string(text));
  }

  void load(auto& archive) {
    std::uint32_t count = 0;
    archive(count);
    for (std::string text; count > 0; --count) {
      archive(text);
      intern(text);
    }
  }

 private:
  struct Storage;
  std::unique_ptr<Storage> storage_;
  std::vector<std::string_view> strings_;
};

}  // namespace prefetchlab::inline base
