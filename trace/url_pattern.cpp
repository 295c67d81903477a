#include "trace/url_pattern.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {

bool UrlPattern::matches(std::string_view url) const {
  const auto parts = split_url(url);
  if (text.starts_with('/')) return urls.matches(parts.target);
  return urls.matches(url) || urls.matches(url.substr(url.size() - parts.site.size() - parts.target.size()));
}

std::string UrlPattern::unused_warning(std::string_view among) const {
  return fmt::format(
      "{}: {} matches no URL {}; a pattern has to match all of a URL or of its path, as in 'example.com/*' "
      "or '/news/*'",
      place, in_quotes(text), among);
}

}  // namespace prefetchlab::trace
