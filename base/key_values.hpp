#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.hpp"

namespace prefetchlab::inline base {

/// One key of a `key=value,key=value` string.
struct Key {
  std::string name;
  std::string fallback;
  std::string help;
};

/// A `key=value,key=value` string, checked against the keys that it may have.
class KeyValues {
 public:
  /// Where `keys` names a key twice, the first counts. An unknown or repeated key in `text` is an error.
  KeyValues(std::string_view text, const std::vector<Key>& keys);

  /// The value that was given, or else the key's fallback.
  const std::string& text(std::string_view key) const;

  /// The value as `parse` reads it. An error from `parse` names the key.
  template <class Parse, class... Limits>
  auto get(std::string_view key, Parse parse, Limits... limits) const {
    return at_place(key, [&] { return parse(text(key), limits...); });
  }

  /// The value, which has to be one of `choices`.
  const std::string& choice(std::string_view key, const std::vector<std::string>& choices) const;

  /// Every key with its value, so that the string means the same if a fallback changes.
  std::string resolved() const;

 private:
  struct Entry {
    std::string key;
    std::string value;
    bool given = false;
  };
  std::vector<Entry> entries_;
};

/// One indented line for each key, for --help.
std::string describe_keys(const std::vector<Key>& keys);

/// The same `key=value,key=value` string, with each value as `change(key, value)` gives it. A name and a
/// colon may come before the first key. Nothing is checked.
std::string with_key_values(std::string_view text,
                            const std::function<std::string(std::string_view, std::string_view)>& change);

}  // namespace prefetchlab::inline base
