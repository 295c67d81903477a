#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace prefetchlab::trace {

struct LogFile {
  /// `-` for standard input.
  std::string path;
  /// Whether it was found in a folder, and so need not be a log.
  bool found = false;
  /// 0 for a pipe.
  std::uint64_t size = 0;
};

/// A pipe gives its text only once.
bool can_be_read_again(const std::string& path);

/// The files that `paths` name, each once. A folder stands for all that is below it, except hidden files,
/// in the order of their names.
std::vector<LogFile> list_log_files(const std::vector<std::string>& paths,
                                    std::vector<std::string>& warnings);

}  // namespace prefetchlab::trace
