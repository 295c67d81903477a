#pragma once

#include <string>
#include <string_view>

namespace prefetchlab::report {

/// Safe as the text of an element of HTML or SVG.
inline std::string markup_text(std::string_view text) {
  std::string markup;
  for (const char c : text)
    markup += c == '<' ? "&lt;" : c == '>' ? "&gt;" : c == '&' ? "&amp;" : std::string(1, c);
  return markup;
}

}  // namespace prefetchlab::report
