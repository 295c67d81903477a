#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.hpp"

namespace prefetchlab::experiment {

/// One setting. It is a flag of the command line and, for an experiment, a key of its file.
struct Option {
  enum Arity {
    /// One value.
    one,
    /// No value on the command line, and true or false in a file.
    flag,
    /// One value each time that it is given.
    repeated,
    /// Any number of values after one mention.
    list
  };

  /// Without the leading dashes, like `cache-size`.
  std::string name;
  std::string value_name;
  /// Empty if it has none.
  std::string fallback;
  std::string help;
  Arity arity = one;

  /// Its name in files, like `cache_size`.
  std::string key() const;
  bool takes_many() const { return arity == repeated || arity == list; }
  /// Whether its value is like `ppm:order=2,max=3` or `rtt=50ms,loss=1%`.
  bool has_keys() const { return value_name == "SPEC" || value_name == "LINK"; }
};

using OptionTable = std::vector<Option>;

OptionTable operator+(OptionTable first, const OptionTable& second);

/// Those of a table that have one of these names.
OptionTable only(OptionTable table, const std::vector<std::string_view>& names);

/// The values for a table of options. Each remembers where it came from, so that errors name the place.
class Options {
 public:
  explicit Options(OptionTable table) : table_(std::move(table)) {}

  const OptionTable& table() const { return table_; }
  /// The same values, where `table` has the fallbacks for what this lacks.
  Options over(const OptionTable& table) const;

  /// Replaces what was given before. Without a `place`, errors name the flag.
  void set(const std::string& name, std::vector<std::string> values, const std::string& place = "");

  /// Takes all that was given in `other`, with its places.
  void override_with(const Options& other);

  bool given(std::string_view name) const { return given_.contains(name); }
  /// The value that was given, or else the fallback.
  const std::string& text(std::string_view name) const;
  /// All that were given.
  const std::vector<std::string>& texts(std::string_view name) const;
  bool flag(std::string_view name) const;
  std::string place(std::string_view name) const;

  /// The value as `parse` reads it.
  template <class Parse, class... Limits>
  auto get(std::string_view name, Parse parse, Limits... limits) const {
    return at_place(place(name), [&] { return parse(text(name), limits...); });
  }

  /// The same for an option without a fallback.
  template <class Parse, class... Limits>
  auto find(std::string_view name, Parse parse, Limits... limits) const {
    return given(name) ? std::optional(get(name, parse, limits...)) : std::nullopt;
  }

  /// The value, which has to be one of `choices`.
  const std::string& choice(std::string_view name, const std::vector<std::string>& choices) const;

 private:
  struct Given {
    std::vector<std::string> values;
    std::string place;
  };

  OptionTable table_;
  std::map<std::string, Given, std::less<>> given_;
};

}  // namespace prefetchlab::experiment
