#include "site/findings.hpp"

#include <utility>

#include "base/archive.hpp"
#include "site/site.hpp"

namespace prefetchlab::site {
namespace {

const Site& whole_of(const Site& site) { return site.excerpt ? *site.excerpt->whole : site; }

template <class Fault>
const Fault& found_once(const Site& site, Lazy<Fault> Findings::* place, Fault (*find)(const Site&)) {
  const auto in = [&](const Site& own, auto make) -> const Fault& {
    return (own.findings.get()->*place).get(make);
  };
  const auto& all = in(whole_of(site), [&] { return find(whole_of(site)); });
  return site.excerpt ? in(site, [&] { return site.excerpt->own(all); }) : all;
}

}  // namespace

const RequestIndexes& missing_objects(const Site& site) {
  return found_once(site, &Findings::missing_objects, find_missing_objects);
}

const RequestIndexes& needless_redirects(const Site& site) {
  return found_once(site, &Findings::needless_redirects, find_needless_redirects);
}

const UrlAliases& unstable_urls(const Site& site) {
  return found_once(site, &Findings::unstable_urls, find_unstable_urls);
}

const UrlAliases& tracked_urls(const Site& site) {
  return found_once(site, &Findings::tracked_urls, find_tracked_urls);
}

const RequestIndexes& premade_pages(const Site& site, Duration lifetime) {
  const auto& whole = whole_of(site);
  const auto& all =
      whole.findings->premade_pages.get(lifetime, [&] { return find_premade_pages(whole, lifetime); });
  return site.excerpt ? site.findings->premade_pages.get(lifetime, [&] { return site.excerpt->own(all); })
                      : all;
}

const TextCompression& text_compression(const Site& site) {
  const auto& whole = whole_of(site);
  return whole.findings->text_compression.get(
      [&] { return TextCompression(whole.visits->trace, whole.graph->media, whole.root.get()); });
}

const CopiesMet& copies_met(const Site& site, const cache::CacheSettings& shared_cache, bool only_assets) {
  const auto& whole = whole_of(site);
  return whole.findings->copies_met.get(to_bytes(std::pair(shared_cache, only_assets)), [&] {
    return CopiesMet(whole.visits->trace, whole.shadow, shared_cache, only_assets);
  });
}

}  // namespace prefetchlab::site
