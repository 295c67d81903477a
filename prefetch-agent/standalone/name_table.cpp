#include "prefetch-agent/standalone/name_table.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/lists.hpp"

namespace prefetchlab::agent {

std::uint64_t NameTable::bytes_for(std::string_view name) {
  // This is about what the agent's tables together keep for a name, beside its text.
  constexpr std::uint64_t bytes_beside_a_name = 200;
  return name.size() + bytes_beside_a_name;
}

std::uint32_t NameTable::use(std::string_view name, float times) {
  const auto id = names_.intern(name);
  if (id == usage_.size()) bytes_ += bytes_for(name);
  auto& usage = by_id(usage_, id);
  usage = {++uses_, usage.count + times};
  return id;
}

std::vector<bool> NameTable::choose(std::uint64_t room, std::span<const std::uint32_t> needed) const {
  std::vector<bool> stays(names_.size());
  std::uint64_t taken = 0;
  const auto keep_within = [&](std::span<const std::uint32_t> ids, std::uint64_t limit) {
    for (const auto id : ids) {
      if (stays[id]) continue;
      if (taken + bytes_for(names_[id]) > limit) return;
      taken += bytes_for(names_[id]);
      stays[id] = true;
    }
  };
  keep_within(needed, UINT64_MAX);
  std::vector<std::uint32_t> ids(names_.size());
  std::iota(ids.begin(), ids.end(), 0);
  // A new name has had no time to be used often. A third of the room is for such names, and no more, so that
  // a crawler cannot push out what visitors use.
  std::ranges::sort(ids, std::greater(), [&](auto id) { return usage_[id].latest; });
  keep_within(ids, room / 3);
  std::ranges::stable_sort(ids, std::greater(), [&](auto id) { return usage_[id].count; });
  keep_within(ids, room);
  return stays;
}

Renumbering NameTable::forget_down_to(std::uint64_t room, std::span<const std::uint32_t> needed) {
  Renumbering ids(choose(room, needed));
  const auto old = std::exchange(names_, StringTable());
  bytes_ = 0;
  for (std::uint32_t id = 0; id < old.size(); ++id) {
    if (!ids(id)) continue;
    names_.intern(old[id]);
    bytes_ += bytes_for(old[id]);
  }
  ids.move_items(usage_);
  for (auto& usage : usage_) usage.count /= 2;
  return ids;
}

}  // namespace prefetchlab::agent
