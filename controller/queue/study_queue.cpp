#include "controller/queue/study_queue.hpp"
#include "base/lists.hpp"
#include "base/time.hpp"

namespace prefetchlab::controller {

std::vector<std::string> StudyQueue::names_in(const Path& folder) {
  std::vector<std::pair<std::filesystem::file_time_type, std::string>> files;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const auto name = entry.path().stem().string();
    if (entry.path().extension() == ".toml" && !name.starts_with('.') && entry.is_regular_file(ignored))
      files.emplace_back(entry.last_write_time(ignored), name);
  }
  std::ranges::sort(files);
  return texts_of(files, [](const auto& file) { return file.second; });
}

std::vector<StudyQueue::Failure> StudyQueue::failed() const {
  std::vector<Failure> failures;
  for (const auto& name : names_in(folder_ / "failed")) {
    const auto note = folder_ / "failed" / (name + ".txt");
    failures.push_back({name, exists(note) ? std::string(trim(read_file(note))) : ""});
  }
  return failures;
}

std::string StudyQueue::free_name(const std::string& wanted, const std::vector<const char*>& parts) const {
  for (int number = 1;; ++number) {
    auto name = number == 1 ? wanted : fmt::format("{}-{}", wanted, number);
    const auto has_it = [&](const char* part) { return exists(folder_ / part / (name + ".toml")); };
    if (!exists(run_directory(name)) && std::ranges::none_of(parts, has_it)) return name;
  }
}

std::string StudyQueue::add(const std::string& wanted, std::string_view text) const {
  create_directories(folder_);
  auto name = free_name(wanted, {".", "running", "done", "failed"});
  replace_file(folder_ / (name + ".toml"), text);
  return name;
}

std::optional<std::string> StudyQueue::take() const {
  if (const auto names = running(); !names.empty()) return names.front();
  const auto names = waiting();
  if (names.empty()) return std::nullopt;
  const auto file = folder_ / (names.front() + ".toml");
  // A file that has only just been written may not be whole yet.
  std::error_code gone;
  const auto written = last_write_time(file, gone);
  if (gone || std::chrono::abs(std::filesystem::file_time_type::clock::now() - written) < 1s)
    return std::nullopt;
  auto name = free_name(names.front(), {"done", "failed"});
  create_directories(folder_ / "running");
  rename(file, running_file(name));
  return name;
}

void StudyQueue::finish(const std::string& name, const std::optional<std::string>& failure) const {
  const auto place = folder_ / (failure ? "failed" : "done");
  create_directories(place);
  if (failure) write_file(place / (name + ".txt"), *failure + "\n");
  // The user may have taken it away.
  if (exists(running_file(name))) rename(running_file(name), place / (name + ".toml"));
}

}  // namespace prefetchlab::controller
