#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace prefetchlab::inline base {

using Path = std::filesystem::path;

/// A buffered file on which every failure, a full disk included, is an error that names the file.
/// Only flush() tells that the last bytes were written.
class OutputFile {
 public:
  explicit OutputFile(const Path& path);
  static OutputFile standard_output();

  void write(std::string_view bytes);
  void flush();

 private:
  using Handle = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;
  OutputFile(std::string name, Handle file);

  std::string name_;
  /// Larger than the C library's own.
  std::vector<char> buffer_;
  Handle file_;
};

/// Throws an InputError if the file cannot be read.
std::string read_file(const Path& path);
void write_file(const Path& path, std::string_view bytes);
/// Writes to standard output, and flushes it.
void print(std::string_view text);
/// Makes a folder for output. One that exists is refused unless it is empty, so nothing is overwritten.
void create_fresh_directory(const Path& path);

/// Writes a file in one step, so that neither a reader nor a crash leaves half of it.
void replace_file(const Path& path, std::string_view bytes);

/// Whether a path is relative, and never leads up.
bool stays_inside(const Path& path);
/// The way to it from the current folder. The user need have no right to look into that.
Path from_current_folder(const Path& path);
/// In hexadecimal.
std::string sha256_of_file(const Path& path);
std::string sha256_of(std::string_view bytes);

/// A new folder, removed with all it holds.
class TemporaryDirectory {
 public:
  /// Under the system's temporary one.
  TemporaryDirectory();
  explicit TemporaryDirectory(Path path);
  TemporaryDirectory(const TemporaryDirectory&) = delete;
  TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;
  ~TemporaryDirectory();

  const Path& path() const { return path_; }

 private:
  Path path_;
};

}  // namespace prefetchlab::inline base
