#include "experiment/browser_caches.hpp"

#include <algorithm>

#include "base/lists.hpp"

namespace prefetchlab::experiment {
namespace {

/// What an entry takes in memory, and how many of those an empty cache is like.
constexpr std::uint64_t bytes_of_an_entry = 100, entries_of_a_cache = 4;

/// A cache's record in the file has its last request in the first of these, and then one for each URL.
struct StoredEntry {
  TraceTime time;
  std::uint64_t size : 60;
  bool is_private : 1;
  bool is_asset : 1;
  bool is_versioned : 1;
  bool is_evicted : 1;
  UrlId url;
  std::uint32_t number;
  std::int32_t lifetime;
  cache::PrefetchId brought_by;
};

}  // namespace

BrowserCaches::BrowserCaches(const cache::CacheSettings& settings, std::size_t clients,
                             const MemoryBudget& memory)
    : settings_(settings),
      allowed_entries_(memory.limit() / 12 / bytes_of_an_entry),
      open_(settings.size.capacity > 0 ? clients : 0) {}

cache::CacheModel& BrowserCaches::open(ClientId client) {
  cache::CacheModel::Contents contents;
  if (client < places_.size() && places_[client].size > 0) {
    std::vector<StoredEntry> entries(places_[client].size);
    file_->read(places_[client].offset, std::as_writable_bytes(std::span(entries)));
    contents.last_request = entries.front().time;
    contents.copies.reserve(entries.size());
    for (const auto& entry : std::span(entries).subspan(1)) {
      const cache::Version version{entry.number,     entry.size,     entry.lifetime,
                                   entry.is_private, entry.is_asset, entry.is_versioned};
      entry.is_evicted ? contents.evicted.push_back(entry.url)
                       : contents.copies.push_back({entry.url, {version, entry.time, entry.brought_by}});
    }
  }
  open_[client] = std::make_unique<cache::CacheModel>(settings_, contents);
  likely_entries_ += entries_of_a_cache + open_[client]->entries();
  return *open_[client];
}

void BrowserCaches::forget(ClientId client) {
  if (client < open_.size()) open_[client].reset();
  if (client < places_.size()) places_[client].size = 0;
}

void BrowserCaches::put_away(ClientId client) {
  const auto contents = std::exchange(open_[client], nullptr)->contents();
  std::vector<StoredEntry> entries{{contents.last_request}};
  entries.reserve(1 + contents.copies.size() + contents.evicted.size());
  for (const auto& [url, copy] : contents.copies) {
    const auto& version = copy.version;
    entries.push_back({copy.fetched, version.size, version.is_private, version.is_asset, version.is_versioned,
                       false, url, version.number, version.lifetime, copy.brought_by});
  }
  for (const auto url : contents.evicted) entries.push_back({.is_evicted = true, .url = url});
  auto& place = by_id(places_, client);
  place.size = entries.size();
  if (place.size > place.room) {
    // Most visitors never come back. One that has will probably do so again.
    place = {file_size_, place.room == 0 ? place.size : place.size + place.size / 2, place.size};
    file_size_ += place.room * sizeof(StoredEntry);
  }
  if (!file_) file_.emplace();
  file_->write(place.offset, std::as_bytes(std::span(entries)));
}

void BrowserCaches::make_room(absl::FunctionRef<bool(ClientId)> release) {
  std::vector<std::pair<TraceTime, ClientId>> oldest_first;
  likely_entries_ = 0;
  for (ClientId client = 0; client < open_.size(); ++client) {
    if (!open_[client]) continue;
    oldest_first.emplace_back(open_[client]->last_request(), client);
    likely_entries_ += entries_of_a_cache + open_[client]->entries();
  }
  std::ranges::sort(oldest_first);
  const auto half = allowed_entries_ / 2;
  for (const auto& [time, client] : oldest_first) {
    if (likely_entries_ <= half) break;
    if (!release(client)) continue;
    likely_entries_ -= entries_of_a_cache + open_[client]->entries();
    put_away(client);
  }
  most_entries_ = std::max(likely_entries_, half) + half;
}

}  // namespace prefetchlab::experiment
