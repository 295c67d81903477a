#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/lists.hpp"
#include "base/renumbering.hpp"
#include "base/string_table.hpp"

namespace prefetchlab::agent {

/// A model's own numbers for the URLs, or the clients, of a log: from 0, in the order that it met them.
/// So a model does not depend on what else the log's table holds, and fits any other log.
class Names {
 public:
  /// `table` outlives this object, and may grow. Without one, only own() may be used.
  /// Any `continuation` has the names whose ids follow those of a table that cannot grow.
  explicit Names(const StringTable* table, const StringTable* continuation = nullptr)
      : table_(table), continuation_(continuation) {}

  /// Gives the first numbers to the names of a saved model, each in `form` unless another has that already.
  /// It comes before any other use.
  void adopt(const std::vector<std::string>& saved, std::string (*form)(std::string_view) = nullptr);

  /// Follows a table that has dropped some names and renumbered the rest. The model keeps only names that
  /// the table now has. Returns what becomes of the model's own numbers.
  Renumbering renumber(const Renumbering& of_table);

  /// The model's number for an id of the table.
  std::uint32_t own(std::uint32_t id) {
    auto& number = by_id(own_, id);
    if (!number) number = meet(id);
    return *number;
  }

  /// The same without giving it one.
  std::optional<std::uint32_t> find_own(std::uint32_t id) const {
    if (id < own_.size() && own_[id]) return own_[id];
    return saved_.size() > 0 && id < table_->size() ? saved_.find((*table_)[id]) : std::nullopt;
  }

  /// The table's id for a number of the model. The table may lack a name from a saved model.
  std::optional<std::uint32_t> in_table(std::uint32_t number) const {
    return ids_[number] ? ids_[number] : table_->find(saved_[number]);
  }

  std::string_view operator[](std::uint32_t number) const {
    return number < saved_.size() ? saved_[number] : name_of(*ids_[number]);
  }

  std::uint32_t size() const { return static_cast<std::uint32_t>(ids_.size()); }
  std::vector<std::string> all() const;

 private:
  std::uint32_t meet(std::uint32_t id);
  std::string_view name_of(std::uint32_t id) const {
    return id < table_->size() ? (*table_)[id] : (*continuation_)[id - table_->size()];
  }

  const StringTable* table_;
  const StringTable* continuation_;
  StringTable saved_;

  std::vector<std::optional<std::uint32_t>> own_;
  std::vector<std::optional<std::uint32_t>> ids_;
};

}  // namespace prefetchlab::agent
