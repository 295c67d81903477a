#include "site/url_patterns.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {

/// A pattern may leave out the scheme, or the scheme and the site.
bool UrlPatterns::Pattern::matches(std::string_view url) const {
  const auto parts = trace::split_url(url);
  if (text.starts_with('/')) return urls.matches(parts.target);
  return urls.matches(url) || urls.matches(url.substr(url.size() - parts.site.size() - parts.target.size()));
}

std::optional<bool> UrlPatterns::allow(std::string_view url) {
  std::optional<bool> allowed;
  for (auto& pattern : patterns_) {
    if (!pattern.matches(url)) continue;
    pattern.used = true;
    allowed = allowed.value_or(true) && pattern.allows;
  }
  return allowed;
}

std::vector<std::string> UrlPatterns::unused() const {
  std::vector<std::string> warnings;
  for (const auto& pattern : patterns_) {
    if (pattern.used) continue;
    warnings.push_back(
        fmt::format("{}: {} matches no URL with a successful GET; a pattern has to match all of a URL or "
                    "of its path, as in 'example.com/*' or '/news/*'",
                    pattern.place, in_quotes(pattern.text)));
  }
  return warnings;
}

}  // namespace prefetchlab::site
