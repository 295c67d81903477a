#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "site/hazards.hpp"

namespace prefetchlab::site {

/// What a word, or a phrase without its separators, says about a URL that has it in a name.
struct WordMeaning {
  enum Verb : std::uint8_t {
    no_verb,
    /// It is hardly ever anything but a command, like `delete`.
    command,
    /// It is a command at the head of a name, and may be a noun at its end, like `update`.
    leading,
    /// It is a command only with something to act on, like `pin` in `/topics/12/pin`.
    transitive,
    /// It names a harmless page as often, like `archive`, so only its answers can tell.
    vague
  };

  /// Applies in any short name, like `customer_login.php` or `doLogout`.
  std::optional<Hazard> in_short_name;
  /// Applies only to a whole name, since the title of an article may hold the word too.
  std::optional<Hazard> as_whole_name;
  /// Applies only to the name of a query's parameter.
  std::optional<Hazard> as_parameter;
  Verb verb = no_verb;
  bool signs_out = false;
  bool downloads = false;
  /// Whether a phrase that begins so is a command whatever follows, like `add to`.
  bool opens_command = false;
  /// Whether it is an article, a preposition or a pronoun.
  bool is_particle = false;
  /// Whether a site's commands act on such a thing, like `comment` or `favorites`.
  bool is_object = false;
};

/// `word` is as words_in() gives it. One that is not known has a meaning that says nothing.
const WordMeaning& meaning_of(std::string_view word);

/// Whether a word is a warning wherever it stands in a path.
inline bool warns_anywhere(const WordMeaning& meaning) {
  return meaning.in_short_name || meaning.verb == WordMeaning::command;
}
/// The known phrases that are in ASCII, with hyphens between their words.
std::vector<std::string> ascii_phrases();

}  // namespace prefetchlab::site
