#include "base/spill_file.hpp"

#include <fcntl.h>
#include <sys/mman.h>

#include <cstdlib>
#include <cstring>

#include "base/text.hpp"

namespace prefetchlab::inline base {
namespace {

/// /tmp is often in memory, and a container may be able to write only into its current folder.
const std::string& spill_folder() {
  static const std::string folder = []() -> std::string {
    if (const char* named = std::getenv("TMPDIR"); named != nullptr && *named != '\0') return named;
    for (const char* usual : {"/var/tmp", "."}) {
      if (::access(usual, W_OK) == 0) return usual;
    }
    return "/tmp";
  }();
  return folder;
}

[[noreturn]] void fail_to_spill(int error) {
  throw Error(
      "{}: {}. A log of this size needs about 250 bytes of temporary files for each line; make room there, "
      "or name another folder in TMPDIR. No such file is left",
      printable(spill_folder()), std::strerror(error));
}

Descriptor open_unnamed_file() {
  int fd = ::open(spill_folder().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
  if (fd < 0) {
    // Not every file system has such files.
    auto name = spill_folder() + "/prefetchlab-XXXXXX";
    fd = ::mkostemp(name.data(), O_CLOEXEC);
    if (fd < 0) fail_to_spill(errno);
    ::unlink(name.c_str());
  }
  return {"open", fd};
}

}  // namespace

SpillFile::SpillFile() : file_(open_unnamed_file()) {}

void SpillFile::write(std::uint64_t offset, std::span<const std::byte> bytes) const {
  if (const int error = file_.write_at(offset, bytes)) fail_to_spill(error);
}

void SpillFile::read(std::uint64_t offset, std::span<std::byte> bytes) const {
  if (const int error = file_.read_at(offset, bytes)) fail_to_spill(error);
}

void* SpillFile::map(std::size_t size) const {
  if (const int error = ::posix_fallocate(file_.get(), 0, static_cast<off_t>(size))) fail_to_spill(error);
  void* const block = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file_.get(), 0);
  if (block == MAP_FAILED) throw std::bad_alloc();
  ::madvise(block, size, MADV_HUGEPAGE);
  ::madvise(block, size, MADV_DONTFORK);
  return block;
}

}  // namespace prefetchlab::inline base
