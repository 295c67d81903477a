#include "prefetch-agent/predictors/names.hpp"

#include <absl/container/flat_hash_set.h>

namespace prefetchlab::agent {

void Names::adopt(const std::vector<std::string>& saved, std::string (*form)(std::string_view)) {
  const absl::flat_hash_set<std::string_view> as_saved(saved.begin(), saved.end());
  for (const auto& name : saved) {
    const auto formed = form != nullptr ? form(name) : name;
    saved_.intern(as_saved.contains(formed) || saved_.find(formed) ? name : formed);
  }
  ids_.resize(saved_.size());
}

Renumbering Names::renumber(const Renumbering& of_table) {
  std::vector<bool> stays(size());
  own_.clear();
  std::uint32_t kept = 0;
  for (std::uint32_t number = 0; number < size(); ++number) {
    const auto id = ids_[number] ? of_table(*ids_[number]) : table_->find(saved_[number]);
    if (!id) continue;
    stays[number] = true;
    ids_[number] = id;
    by_id(own_, *id) = kept++;
  }
  Renumbering numbers(stays);
  numbers.move_items(ids_);
  saved_ = StringTable();

  return numbers;
}

std::vector<std::string> Names::all() const {
  std::vector<std::string> names;
  names.reserve(size());
  for (std::uint32_t number = 0; number < size(); ++number) names.emplace_back((*this)[number]);
  return names;
}

std::uint32_t Names::meet(std::uint32_t id) {
  const auto number = saved_.size() == 0 ? size() : saved_.find(name_of(id)).value_or(size());
  by_id(ids_, number) = id;
  return number;
}

}  // namespace prefetchlab::agent
