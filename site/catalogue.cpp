#include "site/catalogue.hpp"

#include <algorithm>
#include <set>
#include <span>
#include <utility>

#include "base/error.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "trace/url.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::site {

Catalogue::Object Catalogue::adopt(const Catalogue& other, UrlId url) {
  auto object = other.objects[url];
  const auto first = other.changes.begin() + std::exchange(object.first_change, changes.size());
  changes.insert(changes.end(), first, first + object.versions);
  object.content_type = content_types.intern(other.content_types[object.content_type]);
  return object;
}

cache::Version Catalogue::version(UrlId url, std::uint32_t number) const {
  const auto& object = objects[url];
  number = std::min(number, object.versions - 1);
  return {number,          changes[object.first_change + number].size,
          object.lifetime, object.is_private,
          object.is_asset, object.is_versioned};
}

cache::Version Catalogue::version_at(UrlId url, TraceTime time) const {
  const auto later = std::span(changes).subspan(objects[url].first_change + 1, objects[url].versions - 1);
  return version(url, std::ranges::upper_bound(later, time, {}, &Change::time) - later.begin());
}

cache::Exchange Catalogue::answer_to_guess(std::optional<UrlId> url, TraceTime time) const {
  using Kind = cache::Exchange::Kind;
  if (!url || time < objects[*url].published) return {Kind::one_off, 404};
  const auto current = version_at(*url, time);
  return {objects[*url].cacheable ? Kind::whole : Kind::one_off, objects[*url].status, current.size, current};
}

std::vector<std::string_view> Catalogue::sole_sites() const {
  std::set<std::string_view> sites;
  for (UrlId url = 0; url < urls.size(); ++url) {
    const auto parts = trace::split_url(urls[url]);
    if (parts.host != trace::split_url(urls[0]).host) return {};
    sites.insert(parts.site);
  }
  return {sites.begin(), sites.end()};
}

bool is_media_type(std::string_view text) {
  return contains(text, "/") && text.size() <= 200 && wire::is_visible_ascii(text);
}

ServerTime ServerTime::parse(std::string_view text) {
  if (text == "log") return {.from_log = true};
  const auto time = parse_delay(text);
  if (time > longest_server_time)
    throw InputError("{} is not between 0 and {}", in_quotes(text), format_duration(longest_server_time));
  return {time};
}

}  // namespace prefetchlab::site
