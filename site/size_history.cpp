#include "site/size_history.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "trace/access.hpp"

namespace prefetchlab::site {
namespace {

bool all_equal(std::span<const std::uint64_t> sizes) {
  return std::ranges::adjacent_find(sizes, std::not_equal_to()) == sizes.end();
}

/// The fixed part covers headers that a cache adds or drops; the share covers the framing of chunks.
std::uint64_t header_jitter(std::uint64_t size) { return 128 + size / 500; }

}  // namespace

std::vector<std::uint64_t> without_header_jitter(std::span<const std::uint64_t> logged) {
  std::vector<std::uint64_t> sizes(logged.begin(), logged.end());
  if (all_equal(logged)) return sizes;

  auto sorted = sizes;
  std::ranges::sort(sorted);
  absl::flat_hash_map<std::uint64_t, std::uint64_t> medians;
  for (auto first = sorted.begin(); first != sorted.end();) {
    const auto end = std::upper_bound(first, sorted.end(), *first + header_jitter(*first));
    const auto median = first[(end - first - 1) / 2];
    for (; first != end; ++first) medians[*first] = median;
  }
  for (auto& size : sizes) size = medians[size];
  return sizes;
}

std::vector<std::uint64_t> full_sizes(std::span<const std::uint64_t> logged) {
  std::vector<std::uint64_t> full(logged.begin(), logged.end());
  if (all_equal(logged)) return full;

  struct Seen {
    std::size_t last = 0;
    std::size_t times = 0;
  };
  absl::flat_hash_map<std::uint64_t, Seen> seen;
  // First pass, backwards: what a size on a boundary may be the start of.
  for (auto i = logged.size(); i-- > 0;) {
    ++seen.try_emplace(logged[i], Seen{.last = i}).first->second.times;
    if (trace::may_be_cut_short(logged[i]) && i + 1 < logged.size())
      full[i] = std::max(logged[i], full[i + 1]);
  }
  for (std::size_t i = 1; i < logged.size(); ++i) {
    const auto current = full[i - 1];
    const auto own = seen[logged[i]];
    const auto before = seen[current];
    const bool usual = own.times >= 3 && own.times > before.times;
    const bool cut_short =
        logged[i] < current && (trace::may_be_cut_short(logged[i]) || (before.last > i && !usual));
    if (cut_short || logged[i] == current) full[i] = current;
  }
  return full;
}

bool looks_generated(std::span<const std::uint64_t> full) {
  return full.size() >= 10 &&
         absl::flat_hash_set<std::uint64_t>(full.begin(), full.end()).size() * 4 > full.size() * 3;
}

}  // namespace prefetchlab::site
