#include "base/text_layout.hpp"

#include "base/text.hpp"

namespace prefetchlab::inline base {

std::string wrapped(const std::string& lead, std::string_view text) {
  constexpr std::size_t width = 100;
  auto lines = lead;
  auto column = lead.size();
  for (const auto word : split(text, ' ')) {
    if (column > lead.size()) {
      const bool fits = column + 1 + word.size() <= width;
      lines += fits ? " " : "\n" + std::string(lead.size(), ' ');
      column = fits ? column + 1 : lead.size();
    }
    lines += word;
    column += word.size();
  }
  return lines + "\n";
}

}  // namespace prefetchlab::inline base
