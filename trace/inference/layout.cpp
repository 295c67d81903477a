#include "trace/inference/layout.hpp"

#include <fmt/core.h>

#include <map>

#include "trace/fields/splitter.hpp"
#include "trace/fields/words.hpp"
#include "trace/inference/field_roles.hpp"
#include "trace/input/envelope.hpp"
#include "trace/input/records.hpp"

namespace prefetchlab::trace {
namespace {

constexpr std::size_t sampled_records = 1000;
constexpr std::size_t most_sampled_bytes = 8 << 20;
/// Names that differ from line to line are data, and would make the table grow without end.
constexpr std::size_t most_sampled_fields = 300;
/// Stands for JSON among the delimiters.
constexpr char braces = '{';

std::vector<SampledField> fields_of(const std::vector<std::string>& lines, char delimiter) {
  std::vector<SampledField> fields;
  std::map<std::string, std::size_t, std::less<>> places;
  JsonLeaves json;
  Splitter splitter;
  for (std::size_t number = 0; number < lines.size(); ++number) {
    const auto add = [&](std::string_view name, std::string_view value) {
      auto place = places.find(name);
      if (place == places.end()) {
        if (fields.size() == most_sampled_fields ||
            std::ranges::none_of(name, [](char c) { return is_letter(c) || is_digit(c); }))
          return;
        place = places.emplace(name, fields.size()).first;
        fields.push_back({std::string(name), std::vector<std::string>(lines.size())});
      }
      if (!is_unset(trim(value))) fields[place->second].values[number] = trim(value);
    };
    std::string_view line = lines[number];
    if (delimiter != braces) {
      for (const auto& [name, value] : splitter.split(line, delimiter)) add(name, value);
    } else {
      json.read(line.substr(0, line.rfind('}') + 1), add);
    }
  }
  return fields;
}

}  // namespace

std::vector<std::string> sample_records(LogText& text, bool only_json) {
  const auto records = read_records(text);
  EnvelopeOpener envelopes;
  std::vector<std::string> lines;
  for (LogRecord record;
       lines.size() < sampled_records && text.position() < most_sampled_bytes && records->next(record);) {
    auto line = trim(envelopes.open(record.text).text);
    if (only_json && !line.starts_with('{')) line = trim(record.text);
    if (only_json && !line.starts_with('{')) line = without_tag(line);
    // Any request has a slash in its URL.
    if (contains(line, "/") && !line.starts_with('#') && !is_server_message(line)) lines.emplace_back(line);
  }
  return lines;
}

std::optional<InferredLayout> infer_layout(LogText& text, const ParseSettings& settings, bool only_json) {
  const auto lines = sample_records(text, only_json);
  const bool is_json = only_json || 2 * std::ranges::count_if(lines, [](auto& line) {
                                      return line[0] == '{';
                                    }) > std::ssize(lines);
  InferredRoles best;
  char delimiter = braces;
  for (const char tried : is_json ? std::string{braces} : std::string("\t|;, ")) {
    auto roles = infer_roles(fields_of(lines, tried), settings);
    if (!roles.make_requests || roles.count <= best.count) continue;
    best = std::move(roles);
    delimiter = tried;
  }
  if (!best.make_requests) return std::nullopt;

  InferredLayout layout;
  layout.format =
      is_json ? &*std::ranges::find(log_formats(), "json", &LogFormat::name) : &inferred_log_format();
  layout.settings = {
      .times = settings.times, .time_meaning = settings.time_meaning, .fields = settings.fields};
  layout.doubt = best.doubt;
  for (const auto& choice : best.choices) {
    layout.settings.fields.push_back(FieldChoice::parse(choice));
    layout.options += fmt::format(" --field {}", shell_word(printable(choice)));
  }
  layout.settings.vocabulary = FieldVocabulary(layout.settings.fields);
  layout.settings.delimiter = delimiter;
  return layout;
}

}  // namespace prefetchlab::trace
