#include "base/string_table.hpp"

#include <absl/container/flat_hash_set.h>

#include <memory_resource>

namespace prefetchlab::inline base {

struct StringTable::Storage {
  /// A slot keeps its string's hash, so that the index grows without reading any string.
  struct Slot {
    std::uint32_t hash;
    std::uint32_t id;
  };

  struct Sought {
    std::string_view text;
    const std::vector<std::string_view>& strings;
    std::uint32_t hash =
        static_cast<std::uint32_t>(absl::Hash<absl::string_view>()({text.data(), text.size()}));
  };

  struct Hash {
    using is_transparent = void;
    std::size_t operator()(const auto& key) const { return key.hash; }
  };

  struct Equal {
    using is_transparent = void;
    bool operator()(Slot a, Slot b) const { return a.id == b.id; }
    bool operator()(Slot a, const Sought& b) const { return a.hash == b.hash && b.strings[a.id] == b.text; }
  };

  std::pmr::monotonic_buffer_resource arena;
  absl::flat_hash_set<Slot, Hash, Equal> ids;
};

StringTable::StringTable() : storage_(std::make_unique<Storage>()) {}
StringTable::StringTable(const StringTable& other) : StringTable() {
  for (const auto text : other.strings_) intern(text);
}
StringTable::StringTable(StringTable&&) noexcept = default;
StringTable& StringTable::operator=(StringTable&&) noexcept = default;
StringTable::~StringTable() = default;

std::uint32_t StringTable::intern(std::string_view text) {
  const Storage::Sought sought{text, strings_};
  const auto entry = storage_->ids.lazy_emplace(sought, [&](const auto& construct) {
    auto* copy = static_cast<char*>(storage_->arena.allocate(text.size(), 1));
    std::ranges::copy(text, copy);
    strings_.emplace_back(copy, text.size());
    construct(Storage::Slot{sought.hash, size() - 1});
  });
  return entry->id;
}

std::optional<std::uint32_t> StringTable::find(std::string_view text) const {
  const auto entry = storage_->ids.find(Storage::Sought{text, strings_});
  if (entry == storage_->ids.end()) return std::nullopt;
  return entry->id;
}

}  // namespace prefetchlab::inline base
