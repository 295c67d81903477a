#include "prefetch-agent/standalone/scope.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "trace/url.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::agent {

bool is_plain_site(std::string_view text, std::string_view more) {
  return !text.empty() && std::ranges::all_of(text, [&](char c) {
    return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || contains(".-_:", {&c, 1}) ||
           contains(more, {&c, 1});
  });
}

bool AgentScope::serves(std::string_view client) const {
  return clients.empty() ||
         std::ranges::any_of(clients, [&](const auto& pattern) { return pattern.matches(client); });
}

bool AgentScope::has_site(std::string_view url) const {
  const auto site = trace::split_url(url).site;
  return std::ranges::any_of(sites, [&](const auto& pattern) { return pattern.matches(site); });
}

bool AgentScope::allows(std::string_view url) {
  constexpr std::size_t longest_prefetched_url = 4000;
  const auto parts = trace::split_url(url);
  // Squid logs a URL without its query as ending in a question mark.
  const bool sendable = parts.scheme == "http" && is_plain_site(parts.site) && wire::is_visible_ascii(url) &&
                        url.size() <= longest_prefetched_url && !contains(url, "#") && !url.ends_with('?');
  return sendable && has_site(url) && !secure_sites.contains(parts.site) && rules.may_be_shared(url);
}

}  // namespace prefetchlab::agent
