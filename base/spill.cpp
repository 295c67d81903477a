#include "base/spill.hpp"

#include <fcntl.h>
#include <sys/mman.h>

#include <csignal>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <mutex>
#include <thread>

#include "base/bare_numbers.hpp"
#include "base/kernel_advice.hpp"
#include "base/text.hpp"
#include "base/time.hpp"
#include "base/units.hpp"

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
      "or "
      "name another folder in TMPDIR. No such file is left",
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

/// The large blocks of the process.
class LargeBlocks {
 public:
  static LargeBlocks& all() {
    // Never destroyed, since its thread outlives main().
    static auto* const blocks = new LargeBlocks;
    return *blocks;
  }

  static bool is_large(std::size_t size) { return size >= memory_limit() / 512; }

  void* allocate(std::size_t size) {
    std::unique_lock lock(mutex_);
    // Once the log has shown itself to be large, memory is kept for what cannot spill.
    if (spilled_.empty() && in_memory_ + size <= memory_limit() / 4) {
      void* const block = ::operator new(size);
      in_memory_ += size;
      return block;
    }
    if (!std::exchange(is_watched_, true)) {
      keep_heap_small();
      std::thread([this] { watch(); }).detach();
    }
    // The file system may take long, here and below, and the watcher must not wait for it.
    lock.unlock();
    void* const block = SpillFile().map(size);
    lock.lock();
    spilled_[block] = size;
    return block;
  }

  void free(void* block, std::size_t size) {
    std::unique_lock lock(mutex_);
    const bool was_spilled = spilled_.erase(block) > 0;
    in_memory_ -= was_spilled ? 0 : size;
    lock.unlock();
    was_spilled ? void(::munmap(block, size)) : ::operator delete(block);
  }

 private:
  /// The kernel leaves a file's pages with the process until the whole machine is short of memory. This gives
  /// them back sooner. What is used again comes from the kernel's cache, or from the disk.
  [[noreturn]] void watch() {
    sigset_t signals;
    ::sigfillset(&signals);
    ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    prefer_prompt_wake_ups();
    const auto page = static_cast<std::uint64_t>(::sysconf(_SC_PAGESIZE));
    const auto limit = memory_limit();
    for (;; std::this_thread::sleep_for(10ms)) {
      std::uint64_t mapped = 0, resident = 0, of_files = 0;
      std::ifstream("/proc/self/statm") >> mapped >> resident >> of_files;
      if (of_files * page <= (resident * page < limit / 4 * 3 ? limit / 8 : limit / 32)) continue;
      const std::lock_guard lock(mutex_);
      for (const auto& [block, size] : spilled_) ::madvise(block, size, MADV_DONTNEED);
    }
  }

  std::mutex mutex_;
  std::uint64_t in_memory_ = 0;
  std::map<void*, std::size_t> spilled_;
  bool is_watched_ = false;
};

}  // namespace

std::uint64_t memory_limit() {
  static const auto limit = at_place("PREFETCHLAB_MEMORY", [] {
    const char* given = std::getenv("PREFETCHLAB_MEMORY");
    const auto size = parse_size(given != nullptr && *given != '\0' ? given : "2GB");
    if (size >= parse_size("1MB")) return size;
    const auto hint = unit_hint(given, Measure::storage);
    throw InputError("{} is less than 1MB{}", in_quotes(given), hint.empty() ? "; write it like 4GB" : hint);
  });
  return limit;
}

SpillFile::SpillFile() : file_(open_unnamed_file()) {}

void SpillFile::write(std::uint64_t offset, std::span<const std::byte> bytes) const {
  while (!bytes.empty()) {
    const auto count = ::pwrite(file_.get(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0) fail_to_spill(errno);
    bytes = bytes.subspan(count);
    offset += count;
  }
}

void SpillFile::read(std::uint64_t offset, std::span<std::byte> bytes) const {
  const auto count = ::pread(file_.get(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
  if (count != std::ssize(bytes)) fail_to_spill(count < 0 ? errno : EIO);
}

void* SpillFile::map(std::size_t size) const {
  if (const int error = ::posix_fallocate(file_.get(), 0, static_cast<off_t>(size))) fail_to_spill(error);
  void* const block = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file_.get(), 0);
  if (block == MAP_FAILED) throw std::bad_alloc();
  ::madvise(block, size, MADV_HUGEPAGE);
  ::madvise(block, size, MADV_DONTFORK);
  return block;
}

void* allocate_large(std::size_t size) {
  return LargeBlocks::is_large(size) ? LargeBlocks::all().allocate(size) : ::operator new(size);
}

void free_large(void* block, std::size_t size) noexcept {
  LargeBlocks::is_large(size) ? LargeBlocks::all().free(block, size) : ::operator delete(block);
}

}  // namespace prefetchlab::inline base
