#pragma once

#include <absl/functional/function_ref.h>

#include <memory>
#include <optional>
#include <vector>

#include "base/memory_budget.hpp"
#include "base/spill_file.hpp"
#include "cache/cache_model.hpp"

namespace prefetchlab::experiment {

/// A cache for each client's browser. Together they can hold nearly every request of a log, so those that
/// have been idle longest wait in a file.
class BrowserCaches {
 public:
  BrowserCaches(const cache::CacheSettings& settings, std::size_t clients, const MemoryBudget& memory);

  /// It lasts until it is forgotten or put away.
  cache::CacheModel& of(ClientId client) {
    ++likely_entries_;
    return open_[client] ? *open_[client] : open(client);
  }
  void forget(ClientId client);
  void put_away(ClientId client);

  bool has_room_for(std::uint64_t requests) const { return requests < allowed_entries_ / 2; }
  bool is_crowded() const { return likely_entries_ > most_entries_; }
  /// Puts caches away until there is room. `release` says whether a client's may go, and then lets go of it.
  void make_room(absl::FunctionRef<bool(ClientId)> release);

 private:
  /// In the file.
  struct Place {
    std::uint64_t offset = 0;
    std::uint32_t room = 0;
    std::uint32_t size = 0;
  };

  cache::CacheModel& open(ClientId client);

  cache::CacheSettings settings_;
  std::uint64_t allowed_entries_;
  /// By client.
  std::vector<std::unique_ptr<cache::CacheModel>> open_;
  std::vector<Place> places_;
  /// Never less than the open caches have, but for their prefetches.
  std::uint64_t likely_entries_ = 0;
  std::uint64_t most_entries_ = allowed_entries_;
  std::optional<SpillFile> file_;
  std::uint64_t file_size_ = 0;
};

}  // namespace prefetchlab::experiment
