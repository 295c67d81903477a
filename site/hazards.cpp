#include "site/hazards.hpp"

#include <span>
#include <string>

#include "site/hazard_words.hpp"
#include "site/url_words.hpp"
#include "trace/content.hpp"
#include "trace/fields/words.hpp"
#include "trace/tracking.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

using Words = std::vector<std::string>;

/// A longer name is a title, unless it has nothing but the words of a command.
constexpr std::size_t short_name = 3, longest_command = 6;

/// Whether a name is a record's, like `12` or `k3v9`. A year or a version like `v2` is none.
bool is_record_id(std::string_view name) {
  constexpr std::size_t shortest_code = 4, uuid_size = 36;
  if (trace::all_digits(name)) return name.size() != 4 || !(name.starts_with("19") || name.starts_with("20"));
  const auto is_in_code = [&](char c) {
    return trace::is_letter(c) || trace::is_digit(c) || (c == '-' && name.size() == uuid_size);
  };
  return name.size() >= shortest_code && std::ranges::any_of(name, trace::is_digit) &&
         std::ranges::all_of(name, is_in_code);
}

/// Whether a name is spelled as in a program, like `pin_to_top` or `pinToTop`, and not as a title is.
bool is_identifier(std::string_view name) {
  return !name.empty() && lower_case(name[0]) == name[0] && name.find_first_of("- +") == std::string::npos;
}

/// Appends the particles and the object that `text` runs together, as in `tofavorites`, if it is only those.
bool split_complement(std::string_view text, Words& words) {
  constexpr std::size_t longest_particle = 4;
  if (meaning_of(text).is_object) return words.emplace_back(text), true;
  for (std::size_t size = 2; size <= longest_particle && size < text.size(); ++size) {
    if (!meaning_of(text.substr(0, size)).is_particle) continue;
    words.emplace_back(text.substr(0, size));
    if (split_complement(text.substr(size), words)) return true;
    words.pop_back();
  }
  return false;
}

/// The words of a command that is written as one, like `addtofavorites`; otherwise that one word.
Words split_command(const std::string& word) {
  constexpr std::size_t shortest_word = 3, longest_verb = 11;
  for (auto size = shortest_word; size <= longest_verb && size + shortest_word < word.size(); ++size) {
    if (meaning_of(std::string_view(word).substr(0, size)).verb == WordMeaning::no_verb) continue;
    if (Words words{word.substr(0, size)}; split_complement(std::string_view(word).substr(size), words))
      return words;
  }
  return {word};
}

/// The meanings of a name's words without its particles. Two words that make a known phrase count as one.
std::vector<const WordMeaning*> terms_of(Words words) {
  std::erase_if(words, [](const std::string& word) { return meaning_of(word).is_particle; });
  std::vector<const WordMeaning*> terms;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const auto* pair = i + 1 < words.size() ? &meaning_of(words[i] + words[i + 1]) : nullptr;
    const bool is_phrase = pair != nullptr && (pair->signs_out || pair->verb != WordMeaning::no_verb);
    terms.push_back(is_phrase ? pair : &meaning_of(words[i]));
    i += is_phrase ? 1 : 0;
  }
  return terms;
}

/// Reads one URL's names, and gathers what they suggest.
class LookReader {
 public:
  const UrlLook& look() const { return look_; }

  /// `names_record` says whether the URL's query names a record.
  void read_path(std::string_view path, bool names_record) {
    while (!path.empty() && !look_.hazard) {
      auto segment = take_until(path, '/');
      if (segment.starts_with('.') && segment.size() > 2) return find(Hazard::probe);
      if (contains(segment, ";") && contains(lower_case(segment), "sessionid=")) return find(Hazard::token);
      const bool is_id = is_record_id(segment);
      if (path.empty()) segment = segment.substr(0, segment.rfind('.'));
      read_name(segment, &WordMeaning::as_whole_name, after_id_ || (path.empty() && names_record));
      after_id_ = is_id;
    }
  }

  void read_parameter(std::string_view pair, bool of_asset) {
    const auto name = percent_decoded(take_until(pair, '='));
    if (trace::is_tracking_parameter(name)) return;
    const auto key = join(words_in(name), "");
    if (contains(key, "token") || contains(key, "nonce") || contains(key, "csrf") || contains(key, "xsrf") ||
        key.ends_with("signature"))
      return find(Hazard::token);
    if (of_asset) return;
    // A parameter like `start` or `close` says nothing of the page.
    const bool may_act = look_.may_act;
    read_name(name, &WordMeaning::as_parameter, false);
    look_.may_act = may_act;

    const auto value = percent_decoded(pair);
    const bool orders = is_one_of(key, {"action", "act", "do", "op", "cmd", "command", "task", "veaction"});
    // Some sites route by a parameter.
    after_id_ = false;
    if (orders || is_one_of(key, {"q", "r", "route", "page", "p", "controller", "view", "mode", "module",
                                  "option", "title"}))
      read_path(value, false);
    const bool only_shows = is_one_of(lower_case(value), {"", "view", "show", "display", "read", "list",
                                                          "browse", "index", "search", "history"});
    if (orders && !only_shows) find(Hazard::action);
  }

 private:
  static bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
    return std::ranges::count(words, word) > 0;
  }

  /// The first hazard stands.
  void find(std::optional<Hazard> hazard, bool signs_out = false) {
    if (look_.hazard || !hazard) return;
    look_.hazard = hazard;
    look_.signs_out = signs_out && hazard == Hazard::sign_in;
  }

  void read_name(std::string_view name, std::optional<Hazard> WordMeaning::* as_whole, bool of_record) {
    auto words = words_in(name);
    if (words.empty() || words.size() > longest_command) return;
    if (words.size() <= short_name) read_short_name(words, as_whole, of_record);
    if (look_.hazard) return;
    if (words.size() == 1) words = split_command(words[0]);
    read_command(words, of_record, of_record && is_identifier(name));
  }

  void read_short_name(const Words& words, std::optional<Hazard> WordMeaning::* as_whole, bool of_record) {
    const auto& whole = meaning_of(join(words, ""));
    find(whole.*as_whole, whole.signs_out);
    for (std::size_t i = 0; i < words.size(); ++i) {
      const auto& word = words.size() == 1 ? whole : meaning_of(words[i]);
      find(word.in_short_name, word.signs_out);
      look_.may_download |= word.downloads;
      if (i == 0) continue;
      const auto& pair = meaning_of(words[i - 1] + words[i]);
      find(pair.in_short_name, pair.signs_out);
    }
    look_.may_download |= whole.downloads;
    look_.downloads_record |= whole.downloads && of_record;
  }

  /// A command has a verb, and beside it only particles and things that sites act on. `is_method` says that
  /// the name looks like a record's method, which may have any words after its verb.
  void read_command(const Words& words, bool of_record, bool is_method) {
    using enum WordMeaning::Verb;
    if (words.size() > 2 && meaning_of(words[0] + words[1]).opens_command) return find(Hazard::action);
    const auto terms = terms_of(words);
    if (terms.empty()) return;
    const auto are_objects = [](std::span<const WordMeaning* const> some) {
      return std::ranges::all_of(some, &WordMeaning::is_object);
    };
    const auto &first = *terms.front(), &last = *terms.back();
    const bool first_governs = are_objects(std::span(terms).subspan(1));
    const bool last_governs = are_objects(std::span(terms).first(terms.size() - 1));
    if ((first.signs_out && first_governs) || (last.signs_out && last_governs))
      return find(Hazard::sign_in, true);

    look_.may_act |= first.verb != no_verb;
    const bool has_target = terms.size() > 1 || of_record;
    const bool leads =
        first.verb == command || first.verb == leading || (first.verb == transitive && has_target);
    if ((leads && (first_governs || is_method)) || (last.verb == command && last_governs))
      find(Hazard::action);
  }

  UrlLook look_;
  /// Whether the previous name of the path was a record's.
  bool after_id_ = false;
};

bool names_a_record(std::string_view query) {
  while (!query.empty()) {
    auto pair = take_until(query, '&');
    const auto name = take_until(pair, '=');
    if ((name == "id" || name == "file" || name.ends_with("_id") || name.ends_with("Id")) &&
        !trace::is_tracking_parameter(name))
      return true;
  }
  return false;
}

}  // namespace

UrlLook look_of(std::string_view url) {
  const auto parts = trace::split_url(url);
  // An icon of a cart has no effect, but the files of a back office are not for visitors.
  const bool of_asset = trace::is_asset(trace::content_kind(url));
  const auto path = of_asset ? parts.path.substr(0, parts.path.rfind('/') + 1) : parts.path;
  LookReader reader;
  reader.read_path(contains(path, "%") ? percent_decoded(path) : path, names_a_record(parts.query));
  if (of_asset && reader.look().hazard != Hazard::back_office) reader = {};
  if (!reader.look().hazard && parts.host.starts_with("admin.")) return {Hazard::back_office};
  for (auto query = parts.query; !query.empty() && !reader.look().hazard;)
    reader.read_parameter(take_until(query, '&'), of_asset);
  return reader.look();
}

}  // namespace prefetchlab::site
