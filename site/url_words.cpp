#include "site/url_words.hpp"

#include <utf8proc.h>

#include <cstdlib>
#include <memory>
#include <optional>

#include "base/text.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::site {
namespace {

bool is_beyond_ascii(char c) { return static_cast<unsigned char>(c) >= 0x80; }

std::string latin_1_to_utf8(std::string_view bytes) {
  std::string text;
  for (const unsigned char byte : bytes) {
    if (byte >= 0x80) text += static_cast<char>(0xc0 | byte >> 6);
    text += static_cast<char>(byte < 0x80 ? byte : byte & 0xbf);
  }
  return text;
}

/// In lower case and without accents, and with ASCII for dashes and apostrophes. Nothing unless it is UTF-8.
std::optional<std::string> folded(std::string_view text) {
  constexpr auto options =
      UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_STRIPMARK | UTF8PROC_LUMP;
  utf8proc_uint8_t* bytes = nullptr;
  const auto size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text),
                                 &bytes, static_cast<utf8proc_option_t>(options));
  const std::unique_ptr<void, void (*)(void*)> owner(bytes, &std::free);
  if (size < 0) return std::nullopt;
  return std::string(reinterpret_cast<const char*>(bytes), size);
}

std::vector<std::string> split_into_words(std::string_view name) {
  const auto is_in_word = [](char c) { return trace::is_letter(c) || is_beyond_ascii(c); };
  std::vector<std::string> words;
  char before = ' ';
  for (const char c : name) {
    const bool begins = !is_in_word(before) || (lower_case(c) != c && lower_case(before) == before);
    if (is_in_word(c)) (begins ? words.emplace_back() : words.back()) += lower_case(c);
    before = c;
  }
  return words;
}

}  // namespace

std::vector<std::string> words_in(std::string_view name) {
  if (std::ranges::none_of(name, is_beyond_ascii)) return split_into_words(name);
  const auto text = folded(name);
  return split_into_words(text ? *text : folded(latin_1_to_utf8(name)).value_or(""));
}

}  // namespace prefetchlab::site
