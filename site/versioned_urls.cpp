#include "site/versioned_urls.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

constexpr std::string_view version_parameters = "v|ver|version|rev|hash";
constexpr std::size_t shortest_hash = 8;

}  // namespace

bool is_versioned(std::string_view url) {
  const auto parts = trace::split_url(url);
  static const auto names = split(version_parameters, '|');
  for (auto query = parts.query; !query.empty();) {
    auto pair = take_until(query, '&');
    if (std::ranges::count(names, take_until(pair, '=')) > 0 && !pair.empty()) return true;
  }
  const auto stem = parts.path.substr(0, parts.path.rfind('.'));
  const auto before = stem.find_last_not_of("0123456789abcdef");
  return before != std::string_view::npos && contains("._-", stem.substr(before, 1)) &&
         stem.size() - before > shortest_hash &&
         stem.substr(before + 1, shortest_hash).find_first_of("abcdef") != std::string_view::npos;
}

std::string versioned_url_pattern() {
  std::vector<std::string> starts(shortest_hash);
  for (std::size_t letter = 0; letter < shortest_hash; ++letter) {
    for (std::size_t place = 0; place < shortest_hash; ++place)
      starts[letter] += place < letter ? "[0-9]" : place == letter ? "[a-f]" : "[0-9a-f]";
  }
  return fmt::format("(?:[?&](?:{})=[^&]|[._-](?:{})[0-9a-f]*[.][0-9A-Za-z]+(?:[?]|$))", version_parameters,
                     join(starts, "|"));
}

}  // namespace prefetchlab::site
