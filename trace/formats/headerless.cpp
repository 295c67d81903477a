#include "trace/formats/headerless.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <string>

#include "base/text.hpp"
#include "trace/fields/columns.hpp"
#include "trace/fields/words.hpp"
#include "trace/input/envelope.hpp"

namespace prefetchlab::trace {
namespace {

bool has_epoch_time(const std::string& line) {
  constexpr std::ptrdiff_t digits = 10;
  return !std::ranges::search_n(line, digits, true, {}, is_digit).empty();
}

/// The columns of the lines that have the usual number of them.
std::vector<SampledField> sampled_columns(const std::vector<std::string>& lines, char delimiter) {
  // No vendor offers this many fields.
  constexpr std::size_t most_columns = 150;
  std::map<std::size_t, std::size_t> lines_by_width;
  const auto width_of = [&](const std::string& line) -> std::size_t {
    return std::ranges::count(line, delimiter) + 1;
  };
  for (const auto& line : lines) {
    if (!line.starts_with('{')) ++lines_by_width[width_of(line)];
  }
  const auto usual =
      std::ranges::max_element(lines_by_width, {}, [](const auto& entry) { return entry.second; });
  if (usual == lines_by_width.end() || usual->first < 2 || usual->first > most_columns) return {};
  std::vector<SampledField> columns(usual->first);
  for (const auto& line : lines) {
    if (width_of(line) != columns.size()) continue;
    std::string_view rest = line;
    for (auto& column : columns) {
      const auto cell = trim(take_until(rest, delimiter));
      column.values.emplace_back(is_unset(cell) ? "" : cell);
    }
  }
  return columns;
}

class HeaderlessParser : public LogParser {
 public:
  HeaderlessParser(ParseContext& context, const HeaderlessTable& table)
      : context_(context), fields_(context) {
    // Most other logs are thus spared the splitting of their sample.
    if (!context.sample ||
        2 * std::ranges::count_if(*context.sample, has_epoch_time) < std::ssize(*context.sample))
      return;
    auto lines = *context.sample;
    if (find_columns(lines, table)) return;
    for (auto& line : lines) line = std::string(without_tag(line));
    if (lines != *context.sample) find_columns(lines, table);
  }

  SkipReason parse(std::string_view line, LogEntry& entry) override {
    if (columns_.size() == 0) return wrong_shape;
    cells_ = split(trim(line), delimiter_);
    if (cells_.size() != columns_.size()) return "more or fewer fields than most lines have";
    for (auto& cell : cells_) cell = trim(cell);
    columns_.fill(cells_, fields_);
    if (is_guess_) context_.remarks.assume(context_.made_assumption);
    return fields_.read(entry);
  }

 private:
  bool find_columns(const std::vector<std::string>& lines, const HeaderlessTable& table) {
    for (const char delimiter : table.delimiters) {
      const auto columns = sampled_columns(lines, delimiter);
      const auto names = columns.empty() ? std::vector<std::string_view>() : table.name_columns(columns);
      if (names.empty()) continue;
      delimiter_ = delimiter;
      is_guess_ = table.is_guess;
      adopt(names);
      return true;
    }
    return false;
  }

  void adopt(std::vector<std::string_view> names) {
    std::vector<std::string> numbers(names.size());
    std::vector<std::string> guesses;
    for (std::size_t i = 0; i < names.size(); ++i) {
      numbers[i] = std::to_string(i + 1);
      if (fields_.find(numbers[i])) {
        names[i] = numbers[i];
      } else if (!names[i].empty()) {
        guesses.push_back(fmt::format("{} is {}", numbers[i], names[i]));
      }
    }
    columns_ = Columns(names, fields_);
    context_.made_assumption = fmt::format(
        "the log has no header, so its columns were told by their shapes: {}. To read another column or to "
        "change that, give --field ROLE=NUMBER",
        join(guesses, ", "));
  }

  ParseContext& context_;
  NamedFields fields_;
  Columns columns_;
  std::vector<std::string_view> cells_;
  char delimiter_ = '\t';
  bool is_guess_ = false;
};

}  // namespace

std::unique_ptr<LogParser> make_headerless_parser(ParseContext& context, const HeaderlessTable& table) {
  return std::make_unique<HeaderlessParser>(context, table);
}

}  // namespace prefetchlab::trace
