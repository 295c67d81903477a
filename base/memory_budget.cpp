#include "base/memory_budget.hpp"

#include <sys/mman.h>

#include <csignal>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "base/bare_numbers.hpp"
#include "base/cores.hpp"
#include "base/kernel_advice.hpp"
#include "base/spill_file.hpp"
#include "base/text.hpp"
#include "base/time.hpp"
#include "base/units.hpp"

namespace prefetchlab::inline base {

/// Keeps count of the large blocks.
class MemoryBudget::Account {
 public:
  explicit Account(std::uint64_t limit) : limit_(limit) {}

  std::uint64_t limit() const { return limit_; }

  std::uint64_t spilled_bytes() {
    const std::lock_guard lock(mutex_);
    std::uint64_t bytes = 0;
    for (const auto& [block, size] : spilled_) bytes += size;
    return bytes;
  }

  void* allocate(std::size_t size) {
    std::unique_lock lock(mutex_);
    // Once the log has shown itself to be large, memory is kept for what cannot spill.
    if (spilled_.empty() && in_memory_ + size <= limit_ / 4) {
      void* const block = ::operator new(size);
      in_memory_ += size;
      return block;
    }
    if (!watcher_.joinable()) {
      keep_heap_small();
      watcher_ = std::jthread([this](const std::stop_token& stop) { watch(stop); });
    }
    // The file system may take long, here and below, and the watcher must not wait for it.
    lock.unlock();
    void* const block = SpillFile().map(size);
    lock.lock();
    spilled_[block] = size;
    if (usable_cores() > 1) untouched_[block] = size;
    return block;
  }

  void free(void* block, std::size_t size) {
    std::unique_lock lock(mutex_);
    const bool was_spilled = spilled_.erase(block) > 0;
    untouched_.erase(block);
    in_memory_ -= was_spilled ? 0 : size;
    lock.unlock();
    was_spilled ? void(::munmap(block, size)) : ::operator delete(block);
  }

 private:
  /// The kernel leaves a file's pages with the process until the whole machine is short of memory. This gives
  /// them back sooner. What is used again comes from the kernel's cache, or from the disk.
  void watch(const std::stop_token& stop) {
    sigset_t signals;
    ::sigfillset(&signals);
    ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    prefer_prompt_wake_ups();
    const auto page = static_cast<std::uint64_t>(::sysconf(_SC_PAGESIZE));
    for (auto emptied = now(); !stop.stop_requested();) {
      // One fault can map 2 MB, so a pass over a few of the items maps a gigabyte in 10 ms.
      std::this_thread::sleep_for(prepare_pages() ? 50us : 1ms);
      std::uint64_t mapped = 0, resident = 0, of_files = 0;
      std::ifstream("/proc/self/statm") >> mapped >> resident >> of_files;
      const auto allowed = resident * page < limit_ / 4 * 3 ? limit_ / 8 : limit_ / 32;
      // Work that needs a little more than is allowed must not lose it all the time, unless that is what
      // keeps the process within the limit.
      const bool is_at_limit = resident * page > limit_ / 16 * 15 && (resident - of_files) * page < limit_;
      if (of_files * page <= allowed + (now() - emptied < 10ms && !is_at_limit ? limit_ / 8 : 0)) continue;
      const std::lock_guard lock(mutex_);
      for (const auto& [block, size] : spilled_) ::madvise(block, size, MADV_DONTNEED);
      emptied = now();
    }
  }

  /// The kernel clears each page of a new block as it is first used, which can take as long as the work on
  /// it. This has that done on another core, from the block's far end. Returns whether there was any such
  /// page.
  bool prepare_pages() {
    constexpr std::size_t step = 8 << 20;
    const std::lock_guard lock(mutex_);
    if (untouched_.empty()) return false;
    auto& [block, size] = *untouched_.begin();
    const auto end = std::exchange(size, (size - 1) / step * step);
    ::madvise(static_cast<char*>(block) + size, end - size, MADV_POPULATE_READ);
    if (size == 0) untouched_.erase(untouched_.begin());
    return true;
  }

  std::uint64_t limit_;
  std::mutex mutex_;
  std::uint64_t in_memory_ = 0;
  std::map<void*, std::size_t> spilled_;
  /// Of those, the bytes from the start that prepare_pages() has not reached.
  std::map<void*, std::size_t> untouched_;
  /// Starts with the first block that spills.
  std::jthread watcher_;
};

MemoryBudget::MemoryBudget(std::uint64_t limit) : account_(std::make_shared<Account>(limit)) {}

MemoryBudget MemoryBudget::from_environment() {
  return MemoryBudget(at_place("PREFETCHLAB_MEMORY", [] {
    const char* given = std::getenv("PREFETCHLAB_MEMORY");
    const auto size = parse_size(given != nullptr && *given != '\0' ? given : "2GB");
    if (size >= parse_size("1MB")) return size;
    const auto hint = unit_hint(given, Measure::storage);
    throw InputError("{} is less than 1MB{}", in_quotes(given), hint.empty() ? "; write it like 4GB" : hint);
  }));
}

std::uint64_t MemoryBudget::limit() const {
  return account_ ? account_->limit() : std::numeric_limits<std::int64_t>::max();
}

std::uint64_t MemoryBudget::spilled_bytes() const { return account_ ? account_->spilled_bytes() : 0; }

bool MemoryBudget::is_large(std::size_t size) const { return account_ && size >= account_->limit() / 512; }

void* MemoryBudget::allocate(std::size_t size) const {
  return is_large(size) ? account_->allocate(size) : ::operator new(size);
}

void MemoryBudget::free(void* block, std::size_t size) const noexcept {
  is_large(size) ? account_->free(block, size) : ::operator delete(block);
}

}  // namespace prefetchlab::inline base
