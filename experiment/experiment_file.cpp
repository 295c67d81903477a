#include "experiment/experiment_file.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "base/files.hpp"
#include "base/key_values.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "experiment/forgotten_units.hpp"

namespace prefetchlab::experiment {
namespace {

/// Changes the paths of files within an option's value, as in `ppm:model=FILE` or `rtt=50ms,trace=FILE`.
std::string with_paths(const Option& option, std::string_view value,
                       const std::function<Path(const Path&)>& change) {
  if (option.name == "site-root" && !value.empty()) return change(value).string();
  if (!option.has_keys()) return std::string(value);
  return with_key_values(value, [&](std::string_view key, std::string_view path) {
    const bool names_file = !trim(path).empty() && (key == "model" || netem::LinkSpec::key_takes_path(key));
    return names_file ? change(trim(path)).string() : std::string(path);
  });
}

/// Reads the keys of one TOML table. Both `cache_size` and `cache-size` are taken.
class TableReader {
 public:
  TableReader(std::string path, const toml::table& table) : path_(std::move(path)) {
    for (const auto& [key, node] : table) {
      if (!unread_.emplace(Option{std::string(key.str())}.key(), &node).second) {
        throw InputError("{}: is given twice", place(key.str(), node));
      }
    }
  }

  std::string place(std::string_view key, const toml::node& node) const {
    return fmt::format("{}:{}: {}", path_, node.source().begin.line, printable(key));
  }

  const toml::node* take(const std::string& key) {
    valid_.push_back(key);
    const auto entry = unread_.extract(key);
    return entry.empty() ? nullptr : entry.mapped();
  }

  /// The texts of a value, or of an array where `many` allows one.
  std::vector<std::string> texts(std::string_view key, const toml::node& node, bool many) const {
    if (!many || !node.is_array()) return {text(key, node)};
    return texts_of(*node.as_array(), [&](const toml::node& element) { return text(key, element); });
  }

  /// Takes the options, and refuses what is then left.
  void finish(Options& options) {
    for (const auto& option : options.table()) {
      // How a result is printed is no part of an experiment.
      if (option.name == "json" || option.name == "resume") continue;
      const auto key = option.key();
      if (const auto* node = take(key)) {
        auto values = texts(key, *node, option.takes_many());
        at_place(place(key, *node), [&] {
          for (auto& value : values)
            value = with_paths(option, value, [&](const Path& path) { return locate(path); });
        });
        options.set(option.name, values, place(key, *node));
      }
    }
    if (unread_.empty()) return;
    const auto line = [](const auto& entry) { return entry.second->source().begin.line; };
    const auto& first = *std::ranges::min_element(unread_, {}, line);
    throw InputError("{}:{}: {}", path_, line(first), unknown_word("key", first.first, valid_));
  }

 private:
  /// Beside the experiment file if it is there, and else from the current folder.
  Path locate(const Path& path) const {
    std::error_code ignored;
    const auto beside = Path(path_).parent_path() / path;
    if (!exists(beside, ignored) || equivalent(beside, path, ignored)) return path;
    auto found = from_current_folder(beside);
    if (!contains(found.string(), ",")) return found;
    throw InputError("{} has a comma, which would end the value; start in that folder, or rename it",
                     in_quotes(found.string()));
  }

  std::string text(std::string_view key, const toml::node& node) const {
    if (node.is_array() || node.is_table()) {
      throw InputError("{}: expected one value, such as a string or a number", place(key, node));
    }
    if (node.is_string()) return node.as_string()->get();
    if (node.is_integer()) return std::to_string(node.as_integer()->get());
    if (node.is_floating_point()) return fmt::format("{}", node.as_floating_point()->get());
    std::ostringstream stream;
    node.visit([&](const auto& value) { stream << value; });
    return stream.str();
  }

  std::string path_;
  std::map<std::string, const toml::node*> unread_;
  std::vector<std::string> valid_;
};

toml::table parse_toml(const std::string& path, std::string bytes) {
  // TOML's lines end in LF or CRLF, and some editors end them in CR alone.
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (bytes[i] == '\r' && bytes[i + 1] != '\n') bytes[i] = '\n';
  }
  if (contains(std::string_view(bytes).substr(0, 4), std::string(1, '\0'))) {
    throw InputError("{}:1: the file is in UTF-16 or is not text; save it as UTF-8, as TOML asks", path);
  }
  try {
    return toml::parse(bytes);
  } catch (const toml::parse_error& error) {
    throw InputError("{}:{}: not valid TOML: {}. {}", path, error.source().begin.line,
                     printable(error.description()),
                     contains(error.description(), "utf-8") ? "Save the file as UTF-8"
                                                            : "Values like 1h and 256MB need quotes");
  }
}

ArmRequest read_arm(const std::string& path, const toml::table& table) {
  TableReader reader(path, table);
  ArmRequest arm{"", Options(own_arm_options())};
  if (const auto* name = reader.take("name")) arm.name = reader.texts("name", *name, false).front();
  reader.finish(arm.options);
  return arm;
}

std::string toml_string(const std::string& text) {
  std::ostringstream stream;
  stream << toml::toml_formatter(toml::value(text), toml::format_flags::allow_unicode_strings);
  return stream.str();
}

std::string toml_line(const std::string& name, const std::vector<std::string>& values, bool many) {
  const auto strings = texts_of(values, toml_string);
  return fmt::format("{} = {}\n", name, many ? "[" + join(strings, ", ") + "]" : strings.back());
}

/// With paths that hold from any folder, where a value can hold such a path, and with no number
/// that would be taken for a slip.
std::string option_line(const Option& option, std::vector<std::string> values, bool has_grids) {
  // Only what an arm can set for itself may be a grid.
  const bool is_grid = has_grids && !only(own_arm_options(), {option.name}).empty();
  for (auto& value : values) {
    value = with_paths(option, with_units(option, value, is_grid), [&](const Path& path) {
      const auto whole = absolute(path);
      return contains(whole.string(), ",") && option.has_keys() ? path : whole;
    });
  }
  return toml_line(option.key(), values, option.takes_many());
}

std::string option_lines(const Options& options, bool with_fallbacks, bool has_grids) {
  // These belong to one run, or are written as arms.
  const std::set<std::string> left_out{"json", "out", "live", "resume", "predictor", "change"};
  std::string lines;
  for (const auto& option : options.table()) {
    if (left_out.contains(option.name)) continue;
    if (options.given(option.name)) {
      lines += option_line(option, options.texts(option.name), has_grids);
    } else if (with_fallbacks && !option.fallback.empty()) {
      lines += toml_line(option.key(), {option.fallback}, false);
    }
  }
  return lines;
}

}  // namespace

void read_experiment_file(const std::string& path, std::string text, Experiment& experiment) {
  const auto table = parse_toml(path, std::move(text));
  const auto beside_file = [&](const std::string& name) -> std::string {
    return name == "-" ? Path(name) : Path(path).parent_path() / name;
  };
  TableReader reader(path, table);
  if (const auto* version = reader.take("version");
      version &&
      reader.texts("version", *version, false).front() != std::to_string(experiment_file_version)) {
    throw InputError("{}: this release reads version {}; a later one needs a later prefetchlab",
                     reader.place("version", *version), experiment_file_version);
  }
  if (const auto* logs = reader.take("log")) {
    for (const auto& name : reader.texts("log", *logs, true)) {
      std::error_code ignored;
      const bool is_only_here = !exists(Path(beside_file(name)), ignored) && exists(Path(name), ignored);
      experiment.logs.push_back(is_only_here ? name : beside_file(name));
    }
  }
  if (const auto* arms = reader.take("arm")) {
    if (!arms->is_array_of_tables())
      throw InputError("{}: write each arm as [[arm]]", reader.place("arm", *arms));
    for (const auto& arm : *arms->as_array()) experiment.arms.push_back(read_arm(path, *arm.as_table()));
  }
  auto& options = experiment.options;
  reader.finish(options);
  if (options.given("out")) options.set("out", {beside_file(options.text("out"))}, options.place("out"));
}

std::set<Path> files_in_settings(const Experiment& experiment) {
  std::set<Path> files;
  const auto collect = [&](const Options& options) {
    for (const auto& option : options.table()) {
      for (const auto& value : options.texts(option.name))
        with_paths(option, value, [&](const Path& path) { return *files.insert(path).first; });
    }
  };
  collect(experiment.options);
  for (const auto& arm : experiment.arms) collect(arm.options);
  return files;
}

std::string with_logs(std::string_view text, const std::vector<std::string>& logs) {
  std::string changed;
  while (!text.empty()) {
    const auto line = take_until(text, '\n');
    changed += line.starts_with("log = ") ? toml_line("log", logs, true) : std::string(line) + "\n";
  }
  return changed;
}

std::string experiment_file_text(const Experiment& experiment, const Options& options,
                                 const std::vector<ArmSetup>& arms) {
  const auto logs = texts_of(
      experiment.logs, [](const Path& log) { return log == "-" ? log : absolute(log).lexically_normal(); });
  auto text = fmt::format("version = {}\n", experiment_file_version) + toml_line("log", logs, true) +
              option_lines(options, true, experiment.has_grids);
  for (const auto& setup : arms) {
    text += "\n[[arm]]\n" + toml_line("name", {setup.arm.name}, false);
    if (!setup.arm.change.empty()) text += toml_line("change", {setup.arm.change}, false);
    if (!setup.arm.resolved_predictor.empty())
      text += option_line(own_arm_options().front(), {setup.arm.resolved_predictor}, experiment.has_grids);
    text += option_lines(setup.own, false, experiment.has_grids);
  }
  return text;
}

}  // namespace prefetchlab::experiment
