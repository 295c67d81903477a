#include "base/key_values.hpp"

#include <algorithm>

#include "base/lists.hpp"
#include "base/text.hpp"

namespace prefetchlab::inline base {

KeyValues::KeyValues(std::string_view text, const std::vector<Key>& keys) {
  for (const auto& key : keys) {
    if (std::ranges::count(entries_, key.name, &Entry::key) == 0)
      entries_.push_back({key.name, key.fallback});
  }
  if (trim(text).empty()) return;
  for (auto pair : split(text, ',')) {
    if (!contains(pair, "=")) throw InputError("{} is not of the form key=value", in_quotes(pair));
    const auto name = trim(take_until(pair, '='));
    auto& entry = find_named(entries_, "key", name, &Entry::key);
    if (std::exchange(entry.given, true)) throw InputError("the key '{}' is given twice", name);
    entry.value = trim(pair);
  }
}

const std::string& KeyValues::text(std::string_view key) const {
  const auto entry = std::ranges::find(entries_, key, &Entry::key);
  if (entry == entries_.end()) throw Error("the key '{}' was never declared", key);
  return entry->value;
}

const std::string& KeyValues::choice(std::string_view key, const std::vector<std::string>& choices) const {
  at_place(key, [&] { find_named(choices, "value", text(key)); });
  return text(key);
}

std::string KeyValues::resolved() const {
  std::vector<std::string> pairs;
  for (const auto& entry : entries_) {
    if (!entry.value.empty()) pairs.push_back(entry.key + "=" + entry.value);
  }
  return join(pairs, ",");
}

std::string describe_keys(const std::vector<Key>& keys) {
  std::string lines;
  for (const auto& key : keys) {
    lines += fmt::format("      {:<22} {}\n", key.name + "=" + key.fallback, key.help);
  }
  return lines;
}

std::string with_key_values(std::string_view text,
                            const std::function<std::string(std::string_view, std::string_view)>& change) {
  const auto changed = [&](std::string_view pair) {
    if (!contains(pair, "=")) return std::string(pair);
    const auto lead = take_until(pair, '=');
    return fmt::format("{}={}", lead, change(trim(lead.substr(lead.find(':') + 1)), pair));
  };
  return join(texts_of(split(text, ','), changed), ",");
}

}  // namespace prefetchlab::inline base
