#include <map>

#include "base/text.hpp"
#include "site/faults/faults.hpp"
#include "site/site.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {

UrlAliases find_unstable_urls(const Site& site) {
  // A release gives a file a new query too, but mostly a new size with it.
  constexpr std::size_t fewest_queries_a_size = 5;
  // The query of a counting pixel is its message.
  constexpr std::uint64_t smallest_file = 200;
  const auto& urls = site.visits->trace.urls;
  const auto& catalogue = site.shadow.catalogue;
  absl::flat_hash_map<std::string_view, std::map<std::uint64_t, std::vector<UrlId>>> files;
  for (UrlId url = 0; url < urls.size(); ++url) {
    const auto& object = catalogue.objects[url];
    if (!object.is_asset || !object.cacheable || !contains(urls[url], "?") ||
        trace::is_resized_image(urls[url]))
      continue;
    const auto file = urls[url].substr(0, urls[url].find('?'));
    if (trace::is_asset(trace::content_kind(file)))
      files[file][catalogue.version(url, 0).size].push_back(url);
  }
  UrlAliases aliases;
  for (const auto& [file, by_size] : files) {
    std::size_t queries = 0;
    for (const auto& [size, same] : by_size) queries += same.size();
    if (queries < fewest_queries_a_size * by_size.size() || by_size.begin()->first < smallest_file) continue;
    for (const auto& [size, same] : by_size) {
      for (const auto url : same) aliases[url] = same.front();
    }
  }
  return aliases;
}

}  // namespace prefetchlab::site
