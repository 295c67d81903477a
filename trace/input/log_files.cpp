#include "trace/input/log_files.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "base/error.hpp"
#include "trace/input/log_text.hpp"

namespace prefetchlab::trace {
namespace {

std::vector<std::string> files_below(const std::string& folder) {
  std::vector<std::string> files;
  try {
    for (std::filesystem::recursive_directory_iterator entry(folder), end; entry != end; ++entry) {
      if (entry->path().filename().native().starts_with('.')) {
        entry.disable_recursion_pending();
      } else if (entry->is_regular_file()) {
        files.push_back(entry->path());
      }
    }
  } catch (const std::filesystem::filesystem_error& error) {
    throw InputError("{}: cannot list all that is in this folder: {}", log_name(folder),
                     error.code().message());
  }
  if (files.empty()) throw InputError("{}: the folder holds no files", log_name(folder));
  std::ranges::sort(files);
  return files;
}

}  // namespace

bool can_be_read_again(const std::string& path) {
  std::error_code ignored;
  return path != "-" && std::filesystem::is_regular_file(path, ignored);
}

std::vector<LogFile> list_log_files(const std::vector<std::string>& paths,
                                    std::vector<std::string>& warnings) {
  std::vector<LogFile> files;
  std::set<std::pair<dev_t, ino_t>> seen;
  const auto add = [&](const std::string& path, bool found) {
    struct stat status{};
    const bool exists = path == "-" || ::stat(path.c_str(), &status) == 0;
    if (!exists || seen.emplace(status.st_dev, status.st_ino).second) {
      files.push_back({path, found, static_cast<std::uint64_t>(status.st_size)});
    } else {
      warnings.push_back(fmt::format("{}: the file is named twice, and is read once", log_name(path)));
    }
  };
  for (const auto& path : paths) {
    if (std::error_code ignored; path == "-" || !std::filesystem::is_directory(path, ignored)) {
      add(path, false);
    } else {
      for (const auto& file : files_below(path)) add(file, true);
    }
  }
  return files;
}

}  // namespace prefetchlab::trace
