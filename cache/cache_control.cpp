#include "cache/cache_control.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace prefetchlab::cache {

void CacheControl::take_header(std::string_view name, std::string_view value) {
  sets_cookie |= equal_ignoring_case(name, "set-cookie");
  never_fresh |= equal_ignoring_case(name, "vary") && contains(value, "*");
  if (!equal_ignoring_case(name, "cache-control")) return;
  const auto directives = lower_case(value);
  for (std::string_view rest = directives; !rest.empty();) {
    auto argument = trim(take_until(rest, ','));
    const auto word = take_until(argument, '=');
    const auto seconds = [&] {
      if (argument.size() > 2 && argument.starts_with('"') && argument.ends_with('"'))
        argument = argument.substr(1, argument.size() - 2);
      return static_cast<std::int32_t>(
          std::min<std::uint64_t>(to_number<std::uint64_t>(argument).value_or(0), INT32_MAX));
    };
    no_store |= word == "no-store";
    is_public |= word == "public";
    // With an argument, these two hold only for the headers that it names.
    is_private |= word == "private" && argument.empty();
    never_fresh |= word == "no-cache" && argument.empty();
    if (word == "max-age") max_age = seconds();
    if (word == "s-maxage") shared_max_age = seconds();
  }
}

}  // namespace prefetchlab::cache
