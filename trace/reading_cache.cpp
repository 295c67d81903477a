#include "trace/reading_cache.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <stdexcept>
#include <tuple>

#include "base/archive.hpp"
#include "base/error.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "trace/input/log_files.hpp"
#include "trace/trace_file.hpp"

namespace prefetchlab::trace {
namespace {

namespace fs = std::filesystem;

/// A trace has visitors' addresses, and is not to outlast its log for long.
constexpr auto longest_unused = std::chrono::days(7);

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

/// What shows, without reading them, that the logs have changed.
struct LogState {
  explicit LogState(const std::vector<std::string>& paths) {
    for (const auto& file : list_log_files(paths, warnings)) {
      has_pipe |= !can_be_read_again(file.path);
      bytes += file.size;
      std::error_code unknown;
      files.emplace_back(file.path, file.size, fs::last_write_time(file.path, unknown));
    }
  }
  bool operator==(const LogState&) const = default;

  std::vector<std::tuple<std::string, std::uint64_t, fs::file_time_type>> files;
  std::vector<std::string> warnings;
  std::uint64_t bytes = 0;
  bool has_pipe = false;
};

bool is_private_folder(const Path& folder) {
  std::error_code ignored;
  create_directories(folder.parent_path(), ignored);
  ::mkdir(folder.c_str(), 0700);
  struct stat status{};
  return ::lstat(folder.c_str(), &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == ::geteuid() &&
         (status.st_mode & 077) == 0;
}

/// Removes the entries that were used longest ago, until the rest fit.
void trim_entries(const Path& folder, std::uint64_t limit) {
  std::vector<std::tuple<fs::file_time_type, std::uint64_t, Path>> entries;
  for (const auto& entry : fs::directory_iterator(folder)) {
    if (entry.is_regular_file())
      entries.emplace_back(entry.last_write_time(), entry.file_size(), entry.path());
  }
  std::ranges::sort(entries, std::greater());
  std::uint64_t bytes = 0;
  for (const auto& [used, size, path] : entries) {
    bytes += size;
    if (bytes > limit || fs::file_time_type::clock::now() - used > longest_unused) remove(path);
  }
}

void keep_trace(const Trace& trace, const Path& entry, std::uint64_t limit) {
  // The command's own temporary files come first.
  constexpr std::uint64_t free_room_needed = 8;
  const auto folder = entry.parent_path();
  const TraceFile file(trace);
  if (file.size() > limit || space(folder).available < free_room_needed * file.size()) return;
  trim_entries(folder, limit - file.size());
  file.write(entry);
  say(fmt::format("What was read is kept in {} for the next command; PREFETCHLAB_CACHE=0 turns that off.",
                  printable(folder.string())));
}

/// Gives up on work for which a file cannot be read or written.
void if_possible(auto work) {
  try {
    work();
  } catch (const std::runtime_error&) {
    return;
  }
}

}  // namespace

std::optional<ReadingCache> ReadingCache::from_environment(std::string settings) {
  const auto given = environment("PREFETCHLAB_CACHE");
  const auto limit = at_place("PREFETCHLAB_CACHE", [&] { return parse_size(given.empty() ? "4GB" : given); });
  Path home = environment("XDG_CACHE_HOME");
  if (!home.is_absolute()) home = Path(environment("HOME")) / ".cache";
  if (limit == 0 || !home.is_absolute()) return std::nullopt;
  return ReadingCache{home / "prefetchlab" / "logs", limit, std::move(settings)};
}

Trace ReadingCache::trace_of(const std::vector<std::string>& paths, const MemoryBudget& memory,
                             absl::FunctionRef<Trace()> read) const {
  const LogState logs(paths);
  if (logs.has_pipe || logs.bytes < smallest_log || !is_private_folder(folder)) return read();
  Path entry;
  std::optional<Trace> trace;
  if_possible([&] {
    std::vector<std::string> contents{sha256_of_file("/proc/self/exe"), settings};
    for (const auto& [path, size, changed] : logs.files)
      contents.push_back(path + ":" + sha256_of_file(path));
    entry = folder / sha256_of(to_bytes(std::array{paths, contents, logs.warnings}));
    trim_entries(folder, limit);
    trace = TraceFile::read(entry, memory);
    last_write_time(entry, fs::file_time_type::clock::now());
  });
  if (!trace) {
    trace = read();
    // A log that is still being written may have given more than was hashed.
    if (!entry.empty())
      if_possible([&] {
        if (LogState(paths) == logs) keep_trace(*trace, entry, limit);
      });
  }
  return std::move(*trace);
}

}  // namespace prefetchlab::trace
