#include "site/warning_patterns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "site/hazard_words.hpp"
#include "site/url_words.hpp"

namespace prefetchlab::site {
namespace {

/// The words of a phrase. Each may begin with a capital, and they may be run together.
using Spelling = std::vector<std::string>;

bool is_small_letter(char c) { return c >= 'a' && c <= 'z'; }
bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }
char capital_of(char c) { return is_small_letter(c) ? static_cast<char>(c - 'a' + 'A') : c; }

/// Those that sign out do most harm, and are also taken in capitals.
std::vector<Spelling> spellings_of(bool (*is_chosen)(const WordMeaning&)) {
  std::vector<Spelling> all;
  for (const auto& phrase : ascii_phrases()) {
    auto words = words_in(phrase);
    const auto& meaning = meaning_of(join(words, ""));
    if (!is_chosen(meaning)) continue;
    all.push_back(words);
    if (!meaning.signs_out) continue;
    for (auto& word : words) std::ranges::transform(word, word.begin(), capital_of);
    all.push_back(words);
  }
  return all;
}

struct WarningSpellings {
  std::vector<Spelling> anywhere = spellings_of(warns_anywhere);
  std::vector<Spelling> whole_names =
      spellings_of([](const WordMeaning& word) { return word.as_whole_name.has_value(); });
};

const WarningSpellings& warning_spellings() {
  static const WarningSpellings spellings;
  return spellings;
}

std::string pattern_of_any(const std::vector<Spelling>& spellings) {
  const auto either_case = [](const std::string& word) {
    return is_small_letter(word[0]) ? fmt::format("[{}{}]{}", capital_of(word[0]), word[0], word.substr(1))
                                    : word;
  };
  const auto phrase = [&](const Spelling& words) { return join(texts_of(words, either_case), "[_\\-]?"); };
  return "(?:" + join(texts_of(spellings, phrase), "|") + ")";
}

/// Whether `text` begins with one of them, and after that ends or has a character that `may_follow`.
bool begins_with_any(std::string_view text, const std::vector<Spelling>& spellings,
                     bool (*may_follow)(char)) {
  return std::ranges::any_of(spellings, [&](const Spelling& words) {
    auto rest = text;
    for (const std::string_view word : words) {
      if (rest.size() < text.size() && (rest.starts_with('_') || rest.starts_with('-')))
        rest.remove_prefix(1);
      if (rest.empty() || (rest[0] != word[0] && rest[0] != capital_of(word[0])) ||
          !rest.substr(1).starts_with(word.substr(1)))
        return false;
      rest.remove_prefix(word.size());
    }
    return rest.empty() || may_follow(rest[0]);
  });
}

}  // namespace

std::vector<std::string> warning_patterns() {
  const auto& [anywhere, whole_names] = warning_spellings();
  return {fmt::format("/((?:.*[^A-Za-z]|.*[a-z](?=[A-Z]))?{}(?:[^a-z].*)?)", pattern_of_any(anywhere)),
          fmt::format("/((?:.*\\/)?{}(?:[.\\/].*)?)", pattern_of_any(whole_names))};
}

bool matches_warning_pattern(std::string_view path) {
  const auto& [anywhere, whole_names] = warning_spellings();
  for (std::size_t at = 1; at < path.size(); ++at) {
    const char before = path[at - 1];
    const bool begins_word = is_small_letter(before) ? is_capital(path[at]) : !is_capital(before);
    if (begins_word && begins_with_any(path.substr(at), anywhere, [](char c) { return !is_small_letter(c); }))
      return true;
    if (before == '/' &&
        begins_with_any(path.substr(at), whole_names, [](char c) { return c == '.' || c == '/'; }))
      return true;
  }
  return false;
}

}  // namespace prefetchlab::site
