#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"

namespace prefetchlab::trace {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return lower_case(c) >= 'a' && lower_case(c) <= 'z'; }
inline bool all_digits(std::string_view text) { return !text.empty() && std::ranges::all_of(text, is_digit); }

/// Whether a field holds no value, which most logs write as a dash.
inline bool is_unset(std::string_view field) { return field.empty() || field == "-"; }

/// Removes from `text` its leading characters that pass `test`, and returns them.
inline std::string_view take_while(std::string_view& text, auto test) {
  std::size_t length = 0;
  while (length < text.size() && test(text[length])) ++length;
  const auto head = text.substr(0, length);
  text.remove_prefix(length);
  return head;
}

/// Removes `c` from the front of `text`, if it stands there.
inline bool take(std::string_view& text, char c) {
  if (!text.starts_with(c)) return false;
  text.remove_prefix(1);
  return true;
}

/// Removes the first word and the blanks after it, and returns the word.
inline std::string_view take_word(std::string_view& text) {
  const auto word = take_until(text, ' ');
  while (take(text, ' ')) continue;
  return word;
}

/// Whether `word`, in any case, is one of `words`, which blanks divide.
inline bool is_among(std::string_view word, std::string_view words) {
  while (!words.empty()) {
    if (equal_ignoring_case(word, take_word(words))) return true;
  }
  return false;
}

/// What is within round or square brackets; any other text stays as it is.
inline std::string_view without_brackets(std::string_view text) {
  const bool has_them =
      (text.starts_with('(') && text.ends_with(')')) || (text.starts_with('[') && text.ends_with(']'));
  return has_them ? text.substr(1, text.size() - 2) : text;
}

/// Where `mark` first stands at or after `from` without a backslash that escapes it.
std::size_t find_unescaped(std::string_view text, std::string_view mark, std::size_t from = 0);

/// Like take_word(), but a word in quotes may hold blanks and escaped quotes. The quotes are dropped.
std::string_view take_quoted_word(std::string_view& text);

/// Undoes the `\"`, `\\` and `\xHH` of Apache and nginx. The result may point into `storage`.
std::string_view unescaped(std::string_view text, std::string& storage);

/// With each `%XX` replaced by its byte.
std::string percent_decoded(std::string_view text);

/// The result points into `storage`.
std::string_view upper_case(std::string_view text, std::string& storage);

/// The cells of one row, with the quoting of RFC 4180.
class Cells {
 public:
  /// A blank as `delimiter` stands for any run of blanks, and a time in brackets is then one cell.
  /// Returns false if the row ends within quotes.
  bool split(std::string_view row, char delimiter);

  /// Without blanks around them. They last until the next split().
  const std::vector<std::string_view>& values() const { return values_; }

 private:
  enum class Quoting { none, closed, open };
  Quoting take_quoted(std::string_view& row, char delimiter);

  std::vector<std::string_view> values_;
  std::string unquoted_;
};

}  // namespace prefetchlab::trace
