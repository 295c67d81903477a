#include "prefetch-agent/predictors/program_files.hpp"
#include "base/text.hpp"

namespace prefetchlab::agent {

std::vector<std::string> words_of_command(std::string_view command) {
  std::vector<std::string> words;
  for (const auto word : split(command, ' ')) {
    if (!word.empty()) words.emplace_back(word);
  }
  return words;
}

std::set<Path> program_files(const PredictorSpec& spec) {
  std::set<Path> files;
  if (spec.type->name != "external") return files;
  for (const auto& word : words_of_command(spec.settings.text("command"))) {
    const auto path = Path(word).lexically_normal();
    if (std::error_code ignored; !stays_inside(path) || !is_regular_file(path, ignored)) continue;
    files.insert(path);
    if (path.extension() != ".py") continue;
    for (const auto& entry : std::filesystem::directory_iterator(Path(".") / path.parent_path())) {
      if (entry.path().extension() == ".py" && entry.is_regular_file())
        files.insert(entry.path().lexically_normal());
    }
  }
  return files;
}

}  // namespace prefetchlab::agent
