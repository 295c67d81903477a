#include "prefetch-agent/learnability.hpp"

#include <absl/container/flat_hash_map.h>

#include <cmath>

#include "base/cores.hpp"
#include "base/progress.hpp"
#include "prefetch-agent/predictors/count_trie.hpp"

namespace prefetchlab::agent {

std::optional<double> learnability_of(std::span<const trace::TimedUrl> history, const StringTable& urls,
                                      const Fuzziness& fuzziness) {
  SphereIndex centres;
  absl::flat_hash_map<UrlId, std::uint32_t> sphere_of;
  CountTrie tree;
  auto phrase = CountTrie::root;
  for (const auto& [time, url] : history) {
    const auto [entry, is_new] = sphere_of.try_emplace(url, sphere_of.size());
    if (is_new) {
      const auto nearest = centres.nearest(urls[url], fuzziness);
      if (!nearest) centres.add(urls[url], entry->second);
      entry->second = nearest.value_or(entry->second);
    }
    phrase = tree.add(phrase, entry->second);
    if (tree.count(phrase) == 1) phrase = CountTrie::root;
  }
  if (sphere_of.size() < 2) return std::nullopt;
  // An unfinished last phrase has to be encoded too.
  const auto phrases = static_cast<double>(tree.followed(CountTrie::root));
  return 1 - (phrases * std::log2(phrases) + phrases) /
                 (static_cast<double>(history.size()) * std::log2(sphere_of.size()));
}

std::vector<std::optional<double>> learnability_of_each(const trace::ClientHistories& histories,
                                                        const StringTable& urls, std::size_t least) {
  constexpr std::size_t clients_at_a_time = 64;
  std::vector<std::optional<double>> values(histories.size());
  Progress progress("Measuring learnability", values.size());
  for_each_range(values.size(), clients_at_a_time, [&](ClientId first, ClientId end) {
    for (auto client = first; client < end; ++client) {
      if (histories[client].size() >= least) values[client] = learnability_of(histories[client], urls);
    }
    progress.add(end - first);
  });
  return values;
}

}  // namespace prefetchlab::agent
