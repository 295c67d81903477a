#include "trace/fields/words.hpp"

namespace prefetchlab::trace {

std::size_t find_unescaped(std::string_view text, std::string_view mark, std::size_t from) {
  for (auto at = text.find(mark[0], from); at != std::string_view::npos; at = text.find(mark[0], at + 1)) {
    if (mark.size() > text.size() - at || !std::equal(mark.begin(), mark.end(), &text[at], std::equal_to()))
      continue;
    std::size_t backslashes = 0;
    while (backslashes < at && text[at - backslashes - 1] == '\\') ++backslashes;
    if (backslashes % 2 == 0) return at;
  }
  return std::string_view::npos;
}

std::string_view take_quoted_word(std::string_view& text) {
  if (!take(text, '"')) return take_word(text);
  auto end = find_unescaped(text, "\" ");
  if (end == std::string_view::npos) end = text.size() - (text.ends_with('"') ? 1 : 0);
  const auto word = text.substr(0, end);
  text.remove_prefix(end);
  take_word(text);
  return word;
}

std::string_view unescaped(std::string_view text, std::string& storage) {
  if (text.find('\\') == std::string_view::npos) return text;
  storage.clear();
  while (!text.empty()) {
    const auto coded = escaped_byte(text, "\\x");
    if (text.starts_with("\\\"") || text.starts_with("\\\\")) text.remove_prefix(1);
    storage += coded.value_or(text[0]);
    text.remove_prefix(coded ? 4 : 1);
  }
  return storage;
}

std::string percent_decoded(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const auto byte = escaped_byte(text, "%");
    plain += byte.value_or(text[0]);
    text.remove_prefix(byte ? 3 : 1);
  }
  return plain;
}

std::string_view upper_case(std::string_view text, std::string& storage) {
  storage = text;
  for (char& c : storage) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return storage;
}

bool Cells::split(std::string_view row, char delimiter) {
  values_.clear();
  unquoted_.clear();
  // It never grows beyond this, so views into it stay good.
  unquoted_.reserve(row.size());
  if (delimiter == ' ') row = trim(row);
  do {
    while (take(row, ' ')) continue;
    const auto quoting = take_quoted(row, delimiter);
    if (quoting == Quoting::open) return false;
    if (quoting == Quoting::closed) continue;
    const bool is_time = delimiter == ' ' && row.size() > 27 && row[0] == '[' && row[27] == ']';
    const auto length = std::min(row.find(delimiter, is_time ? 27 : 0), row.size());
    values_.push_back(trim(row.substr(0, length)));
    row.remove_prefix(length);
  } while (take(row, delimiter));
  return true;
}

Cells::Quoting Cells::take_quoted(std::string_view& row, char delimiter) {
  auto rest = row;
  if (!take(rest, '"')) return Quoting::none;
  const auto start = unquoted_.size();
  while (true) {
    if (rest.find('"') == std::string_view::npos) return Quoting::open;
    unquoted_ += take_until(rest, '"');
    if (!take(rest, '"')) break;
    unquoted_ += '"';
  }
  while (delimiter != ' ' && take(rest, ' ')) continue;
  if (!rest.empty() && rest[0] != delimiter) {
    // The quotes were part of the value.
    unquoted_.resize(start);
    return Quoting::none;
  }
  values_.push_back(trim(std::string_view(unquoted_).substr(start)));
  row = rest;
  return Quoting::closed;
}

}  // namespace prefetchlab::trace
