#pragma once

#include <optional>
#include <string>

#include "base/text.hpp"

namespace prefetchlab::browser {

// A hint is a header line that asks a browser to prefetch a URL.

inline constexpr std::string_view hint_start = "Link: <";
inline constexpr std::string_view hint_end = ">; rel=prefetch";

/// `url` has to be in the lab's form, which cannot end the line or the brackets.
inline std::string hint_line(std::string_view url) {
  return std::string(hint_start).append(url).append(hint_end).append("\r\n");
}

/// The bytes of that line.
constexpr std::size_t hint_size(std::string_view url) {
  return hint_start.size() + url.size() + hint_end.size() + 2;
}

inline std::optional<std::string_view> hinted_url(std::string_view name, std::string_view value) {
  if (!value.ends_with(hint_end) || !equal_ignoring_case(name, "link")) return std::nullopt;
  take_until(value, '<');
  return take_until(value, '>');
}

}  // namespace prefetchlab::browser
