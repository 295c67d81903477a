#include "trace/fields/cache_status.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::trace {
namespace {

/// Like take_until(), but a separator within quotes is passed over.
std::string_view take_list_item(std::string_view& text, char separator) {
  std::size_t end = 0;
  for (bool in_quotes = false; end < text.size() && (in_quotes || text[end] != separator); ++end) {
    if (text[end] == '"') in_quotes = !in_quotes;
    if (in_quotes && text[end] == '\\') ++end;
  }
  const auto item = text.substr(0, end);
  text.remove_prefix(std::min(end + 1, text.size()));
  return trim(item);
}

/// Reads what follows a cache's name in Cache-Status, like `fwd=uri-miss; stored`.
CacheStatus status_by_parameters(std::string_view parameters) {
  using enum CacheStatus;
  while (!parameters.empty()) {
    auto value = take_list_item(parameters, ';');
    const auto key = take_until(value, '=');
    if (key == "hit" && value != "?0") return hit;
    if (key == "fwd") return value == "stale" ? expired : is_among(value, "bypass method") ? passed : miss;
  }
  return unknown;
}

CacheStatus status_by_word(std::string_view text) {
  using enum CacheStatus;
  // These are also parts of other words, so they count only by themselves.
  if (is_among(text, "cached fresh prerender")) return hit;
  if (is_among(text, "valid invalid")) return expired;
  if (is_among(text, "uncached")) return miss;
  if (is_among(text, "pipe")) return passed;
  // The first that is found counts, as in `HIT-PASS` and `RefreshHit`.
  static constexpr auto words =
      std::to_array<std::pair<std::string_view, CacheStatus>>({{"pass", passed},
                                                               {"dynamic", passed},
                                                               {"nocache", passed},
                                                               {"no-cache", passed},
                                                               {"noconfig", passed},
                                                               {"nostore", passed},
                                                               {"nc_miss", passed},
                                                               {"hitmiss", passed},
                                                               {"hit-for-miss", passed},
                                                               {"uncacheable", passed},
                                                               {"client_refresh", miss},
                                                               {"refresh", expired},
                                                               {"revalidated", expired},
                                                               {"cache_validated", expired},
                                                               {"expired", expired},
                                                               {"fwd=stale", expired},
                                                               {"hit", hit},
                                                               {"from_cache", hit},
                                                               {"stale", hit},
                                                               {"updating", hit},
                                                               {"miss", miss}});
  // The name of the cache may hold any of those.
  const auto lower = lower_case(text.substr(0, text.find(" from ")));
  const auto word =
      std::ranges::find_if(words, [&](const auto& known) { return contains(lower, known.first); });
  return word == words.end() ? unknown : word->second;
}

}  // namespace

CacheStatus read_cache_status(std::string_view text) {
  if (text == "TCP_MISS") return CacheStatus::miss;
  const bool has_parameters = contains(text, ";");
  auto nearest = CacheStatus::unknown;
  while (!text.empty()) {
    auto member = take_list_item(text, ',');
    const auto name = take_list_item(member, ';');
    const auto status = has_parameters ? status_by_parameters(member) : status_by_word(name);
    if (status != CacheStatus::unknown) nearest = status;
  }
  return nearest;
}

bool looks_like_cache_status(std::string_view text) {
  if (read_cache_status(text) == CacheStatus::unknown) return false;
  const auto is_code = [](char c) { return (c >= 'A' && c <= 'Z') || c == '_' || c == '-'; };
  if (contains(text, ";") || std::ranges::all_of(text, is_code)) return true;
  return is_among(text.substr(0, text.find_first_of(" ,")),
                  "hit miss pass bypass stale expired revalidated updating refreshhit");
}

}  // namespace prefetchlab::trace
