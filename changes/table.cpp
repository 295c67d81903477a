#include "changes/change.hpp"

namespace prefetchlab::changes {

#define CHANGE(function) Change function();
#include "changes/table.inc"
#undef CHANGE

const std::vector<Change>& all_changes() {
  static const std::vector<Change> table{
#define CHANGE(function) function(),
#include "changes/table.inc"
#undef CHANGE
  };
  return table;
}

std::string describe_changes() {
  std::string text = "Changes, as NAME:key=value; join several with +, like http2+longer-lifetimes:\n";
  for (const auto& change : all_changes())
    text += fmt::format("  {}: {}\n{}", change.name, change.action, describe_keys(change.keys));
  return text;
}

}  // namespace prefetchlab::changes
