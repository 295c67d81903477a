#include "site/link_filter.hpp"

#include "base/lists.hpp"
#include "base/text.hpp"
#include "site/hazard_words.hpp"
#include "site/url_words.hpp"
#include "site/warning_patterns.hpp"
#include "trace/url.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::site {
namespace {

/// A link with any other extension may lead to a file of any size.
constexpr std::string_view page_extensions = "html|htm|shtml|php|asp|aspx|jsp";
/// Authors mark with these the links that are not for robots, or that a script turns into something else.
constexpr std::string_view unsafe_links =
    "[rel~=nofollow], [download], [role=button], [onclick], [data-method], [data-turbo-method], "
    "[data-remote], "
    ".no-prefetch, .no-prefetch *";

bool has_warning_word(std::string_view path) {
  while (!path.empty()) {
    const auto segment = take_until(path, '/');
    if (meaning_of(join(words_in(segment.substr(0, segment.find('.'))), "")).as_whole_name) return true;
    const auto words = words_in(segment);
    for (std::size_t i = 0; i < words.size(); ++i) {
      if (warns_anywhere(meaning_of(words[i])) ||
          (i > 0 && warns_anywhere(meaning_of(words[i - 1] + words[i]))))
        return true;
    }
  }
  return false;
}

bool looks_like_page(const trace::UrlParts& url) {
  static const auto extensions = split(page_extensions, '|');
  const auto name = url.path.substr(url.path.rfind('/') + 1);
  return url.query.empty() &&
         (!contains(name, ".") || std::ranges::count(extensions, name.substr(name.rfind('.') + 1)) > 0);
}

std::string path_as_sent(std::string_view url) {
  const auto as_sent = wire::to_lab_url(url);
  return std::string(trace::split_url(as_sent).path);
}

/// `mark` stands for `pattern`, and all else for itself.
std::string with_wildcards(std::string_view text, char mark, std::string_view pattern) {
  return join(texts_of(split(text, mark), path_pattern), pattern);
}

/// What a user's pattern says of the path. A rule leaves out every query anyway.
std::optional<std::string> path_of_pattern(std::string_view pattern) {
  if (contains(pattern, "?")) return std::nullopt;
  if (const auto scheme = pattern.find("://"); scheme != std::string_view::npos)
    pattern.remove_prefix(scheme + 3);
  const auto host = pattern.substr(0, pattern.find('/'));
  if (host.starts_with('*') && (host.size() == pattern.size() || !contains(host, ".")))
    return std::string(pattern);
  return host.size() == pattern.size() ? "*" : std::string(pattern.substr(host.size()));
}

}  // namespace

std::string path_pattern(std::string_view path) {
  std::string pattern;
  for (const char c : path) pattern.append(contains("\\:*?+(){}", {&c, 1}) ? 1 : 0, '\\') += c;
  return pattern;
}

LinkFilter::LinkFilter(const trace::Trace& trace, const trace::Parts& parts, std::size_t end,
                       const SafetyRules& rules) {
  for (const auto& [pattern, allows] : rules.patterns.listed()) {
    const auto path = path_of_pattern(pattern);
    if (allows || !path) continue;
    refusing_.push_back(path->starts_with('/') ? *path : "/" + *path);
    if (path->starts_with("*/")) refusing_.push_back(path->substr(1));
  }
  Safety safety(rules);
  std::vector<bool> is_linked(trace.urls.size());
  for (std::size_t i = 0; i < end; ++i) {
    const auto& request = trace.requests[i];
    safety.note(request, trace.method(request), parts[i].role);
    if (parts[i].is_navigation() && trace.in_audience(request) && trace.is_get(request))
      is_linked[request.url] = true;
  }
  std::vector<std::string> unsafe_paths;
  for (UrlId url = 0; url < is_linked.size(); ++url) {
    if (!is_linked[url]) continue;
    auto hazard = safety.hazard(url, trace.urls[url]);
    // A page that is missing, or that few have reached, does no harm.
    if (hazard >= Hazard::error) hazard.reset();
    if (!hazard && safety.is_file(url)) hazard = Hazard::download;
    if (!hazard) continue;
    unsafe.emplace(trace.urls[url], *hazard);
    if (!looks_like_page(trace::split_url(trace.urls[url]))) continue;
    if (auto path = path_as_sent(trace.urls[url]); !matches_warning_pattern(path))
      unsafe_paths.push_back(std::move(path));
  }
  // By paths with their numbers masked, how many more of them are unsafe than are safe.
  std::map<std::string, std::int64_t> leads;
  for (const auto& path : unsafe_paths) leads[trace::with_numbers_masked(path)] = 0;
  for (UrlId url = 0; url < is_linked.size() && !leads.empty(); ++url) {
    const auto lead =
        is_linked[url] ? leads.find(trace::with_numbers_masked(path_as_sent(trace.urls[url]))) : leads.end();
    if (lead != leads.end()) lead->second += unsafe.contains(trace.urls[url]) ? 1 : -1;
  }
  for (const auto& path : unsafe_paths) {
    const auto shape = trace::with_numbers_masked(path);
    unsafe_paths_.insert(leads[shape] >= 0 ? shape : path);
  }
}

bool LinkFilter::allows(std::string_view url) const {
  const auto parts = trace::split_url(url);
  const auto sent = path_as_sent(url);
  return looks_like_page(parts) && !has_warning_word(parts.path) && !unsafe_paths_.contains(sent) &&
         !unsafe_paths_.contains(trace::with_numbers_masked(sent)) &&
         std::ranges::none_of(refusing_,
                              [&](const auto& path) { return Wildcard(path).matches(parts.path); });
}

// A pattern that does not begin with a slash would be taken to begin at the folder of the page.
Json LinkFilter::condition() const {
  const auto path = [](const std::string& pattern) { return Json{{"pathname", pattern}}; };
  auto left_out = Json::array();
  for (const auto& pattern : warning_patterns()) left_out.push_back(path(pattern));
  for (const auto& shape : unsafe_paths_) left_out.push_back(path(with_wildcards(shape, '#', "{(\\d+)}")));
  for (const auto& pattern : refusing_) left_out.push_back(path(with_wildcards(pattern, '*', "{(.*)}")));
  const auto pages = path(fmt::format("/((?:.*\\/)?[^.\\/]*|.*\\.(?:{}))", page_extensions));
  auto where = narrowed({{"href_matches", pages}, {"relative_to", "document"}});
  where["and"].push_back({{"not", {{"href_matches", left_out}, {"relative_to", "document"}}}});
  return where;
}

Json LinkFilter::narrowed(const Json& pages) {
  const Json with_query{{"href_matches", {{"pathname", "/*"}, {"search", "(.+)"}}},
                        {"relative_to", "document"}};
  return {
      {"and", Json::array({pages, {{"not", with_query}}, {{"not", {{"selector_matches", unsafe_links}}}}})}};
}

}  // namespace prefetchlab::site
