#include <archive.h>
#include <archive_entry.h>
#include <array>
#include <fstream>

#include "base/error.hpp"
#include "base/text.hpp"
#include "controller/bundle/archive_file.hpp"

namespace prefetchlab::controller {
namespace {

using Archive = std::unique_ptr<archive, int (*)(archive*)>;
using ArchiveBlock = std::array<char, 1 << 16>;

std::string fault_of(const Archive& file) {
  const char* cause = archive_error_string(file.get());
  return printable(cause == nullptr ? "no cause is given" : cause);
}

}  // namespace

void write_archive(const Path& path, const std::map<std::string, Path>& files) {
  const Archive file(archive_write_new(), &archive_write_free);
  const auto check = [&](la_ssize_t result) {
    if (result < 0 && result != ARCHIVE_WARN)
      throw InputError("cannot write {}: {}", path.string(), fault_of(file));
  };
  check(archive_write_add_filter_gzip(file.get()));
  check(archive_write_set_format_gnutar(file.get()));
  check(archive_write_open_filename(file.get(), path.c_str()));
  ArchiveBlock block{};
  for (const auto& [name, source] : files) {
    const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                         &archive_entry_free);
    const bool is_program =
        (status(source).permissions() & std::filesystem::perms::owner_exec) != std::filesystem::perms::none;
    archive_entry_set_pathname(entry.get(), name.c_str());
    archive_entry_set_mode(entry.get(), AE_IFREG | (is_program ? 0755 : 0644));
    archive_entry_set_size(entry.get(), static_cast<la_int64_t>(file_size(source)));
    check(archive_write_header(file.get(), entry.get()));
    std::ifstream input(source, std::ios::binary);
    while (input.read(block.data(), block.size()).gcount() > 0)
      check(archive_write_data(file.get(), block.data(), input.gcount()));
    if (!input.eof()) throw InputError("cannot read {}", source.string());
  }
  check(archive_write_close(file.get()));
}

void unpack_archive(const Path& path, const Path& folder) {
  const Archive file(archive_read_new(), &archive_read_free);
  const auto check = [&](la_ssize_t result) {
    if (result < 0 && result != ARCHIVE_WARN)
      throw InputError("{}: not a whole bundle ({}); fetch it again", path.string(), fault_of(file));
    return result;
  };
  check(archive_read_support_filter_gzip(file.get()));
  check(archive_read_support_format_tar(file.get()));
  ArchiveBlock block{};
  check(archive_read_open_filename(file.get(), path.c_str(), block.size()));
  for (archive_entry* entry = nullptr; check(archive_read_next_header(file.get(), &entry)) != ARCHIVE_EOF;) {
    const char* given = archive_entry_pathname(entry);
    const Path name = given == nullptr ? "" : given;
    if (archive_entry_filetype(entry) == AE_IFDIR) continue;
    if (archive_entry_filetype(entry) != AE_IFREG || !stays_inside(name))
      throw InputError("{}: {} is no plain file within the bundle; do not trust this bundle", path.string(),
                       in_quotes(name.string()));
    create_directories((folder / name).parent_path());
    OutputFile output(folder / name);
    while (const auto count = check(archive_read_data(file.get(), block.data(), block.size())))
      output.write({block.data(), static_cast<std::size_t>(count)});
    output.flush();
    if ((archive_entry_perm(entry) & 0100) != 0)
      permissions(folder / name, std::filesystem::perms::owner_exec, std::filesystem::perm_options::add);
  }
}

}  // namespace prefetchlab::controller
