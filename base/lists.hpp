#pragma once

#include <algorithm>
#include <functional>

#include "base/error.hpp"
#include "base/text.hpp"

namespace prefetchlab::inline base {

/// The item for a dense id, such as a client's or a URL's. The vector grows to hold it.
template <class Item, class Allocator>
Item& by_id(std::vector<Item, Allocator>& items, std::size_t id) {
  if (id >= items.size()) [[unlikely]]
    id == items.size() ? void(items.emplace_back()) : items.resize(id + 1);
  return items[id];
}

void add_once(auto& list, const auto& item) {
  if (std::ranges::count(list, item) == 0) list.push_back(item);
}

std::vector<std::string> texts_of(const auto& items, auto text_of) {
  std::vector<std::string> texts;
  texts.reserve(std::size(items));
  for (const auto& item : items) texts.emplace_back(std::invoke(text_of, item));
  return texts;
}

/// The row of a table that the user has named. Any other name is an InputError, which calls it a `what`.
template <class NameOf = std::identity>
auto& find_named(auto&& table, std::string_view what, std::string_view name, NameOf name_of = {}) {
  const auto row = std::ranges::find(table, name, name_of);
  if (row == std::end(table)) throw InputError("{}", unknown_word(what, name, texts_of(table, name_of)));
  return *row;
}

}  // namespace prefetchlab::inline base
