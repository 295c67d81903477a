#include "site/url_patterns.hpp"

namespace prefetchlab::site {

std::optional<bool> UrlPatterns::allow(std::string_view url) {
  std::optional<bool> allowed;
  for (auto& pattern : patterns_) {
    if (!pattern.urls.matches(url)) continue;
    pattern.used = true;
    allowed = allowed.value_or(true) && pattern.allows;
  }
  return allowed;
}

std::vector<std::pair<std::string, bool>> UrlPatterns::listed() const {
  std::vector<std::pair<std::string, bool>> all;
  all.reserve(patterns_.size());
  for (const auto& pattern : patterns_) all.emplace_back(pattern.urls.text, pattern.allows);
  return all;
}

std::vector<std::string> UrlPatterns::unused() const {
  std::vector<std::string> warnings;
  for (const auto& pattern : patterns_) {
    if (!pattern.used) warnings.push_back(pattern.urls.unused_warning("with a successful GET"));
  }
  return warnings;
}

}  // namespace prefetchlab::site
