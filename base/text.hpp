#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace prefetchlab::inline base {

std::string_view trim(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// Removes from `text` all up to and including the first `separator`, and returns what stood before it.
inline std::string_view take_until(std::string_view& text, char separator) {
  const auto at = text.find(separator);
  const auto head = text.substr(0, at);
  text.remove_prefix(at == std::string_view::npos ? text.size() : at + 1);
  return head;
}

inline bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

inline char lower_case(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
std::string lower_case(std::string_view text);
inline bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, [](char x, char y) { return lower_case(x) == lower_case(y); });
}

/// The number that is the whole of `text`, if it is one and fits.
template <class Number>
std::optional<Number> to_number(std::string_view text, auto... base) {
  Number value{};
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(end - text.size(), end, value, base...);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return value;
}

/// The byte of the two hexadecimal digits after `mark`, if `text` begins with these.
inline std::optional<char> escaped_byte(std::string_view text, std::string_view mark) {
  if (!text.starts_with(mark) || text.size() < mark.size() + 2) return std::nullopt;
  return to_number<std::uint8_t>(text.substr(mark.size(), 2), 16);
}

/// Valid UTF-8 without control characters: every other byte is written as %XX.
std::string printable(std::string_view bytes);
/// Printable, shortened and in quotes, for a message.
std::string in_quotes(std::string_view bytes);
/// One printable CSV field. Text that a spreadsheet would run as a formula gets an apostrophe in front.
std::string csv_field(std::string_view bytes);
void append_csv_field(std::string_view bytes, std::string& row);
/// One word for a shell, in quotes if it needs them.
std::string shell_word(const std::string& text);

/// A file name that differs for different bytes, stays in its folder and fits every file system.
std::string safe_file_name(std::string_view bytes);

/// The message for a word that is not among `choices`; it offers the nearest one.
std::string unknown_word(std::string_view what, std::string_view word,
                         const std::vector<std::string>& choices);

using TableRow = std::vector<std::string>;

/// Lines with aligned columns: the first `left_columns` to the left and the rest to the right.
std::string text_table(const std::vector<TableRow>& rows, std::size_t left_columns = 1);

}  // namespace prefetchlab::inline base
