#include "site/faults/faults.hpp"
#include "site/site.hpp"
#include "trace/tracking.hpp"

namespace prefetchlab::site {

UrlAliases find_tracked_urls(const Site& site) {
  auto aliases = trace::untracked_aliases(site.visits->trace.urls);
  // Where the answers differ, as a redirect that drops the parameters does, one copy cannot stand for both.
  const auto& objects = site.shadow.catalogue.objects;
  absl::erase_if(aliases, [&](const auto& alias) {
    return alias.first == alias.second || objects[alias.first].status != 200 ||
           objects[alias.second].status != 200;
  });
  return aliases;
}

}  // namespace prefetchlab::site
