#include "base/kernel_advice.hpp"

#include <malloc.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

namespace prefetchlab::inline base {
namespace {

std::atomic<bool> prefers_huge_pages = false;
constexpr std::size_t huge_page = 2 << 20, least_on_huge_pages = 2 * huge_page;

}  // namespace

void prefer_prompt_wake_ups() {
  // struct sched_attr, whose header cannot be included beside the C library's.
  struct {
    std::uint32_t size, policy;
    std::uint64_t flags;
    std::int32_t nice;
    std::uint32_t priority;
    std::uint64_t runtime_ns, deadline_ns, period_ns;
  } attributes{};
  if (::syscall(SYS_sched_getattr, 0, &attributes, sizeof attributes, 0) < 0) return;
  if (attributes.policy != SCHED_OTHER) return;
  // The least that the kernel takes. If it refuses, the checks of a run show what that costs.
  attributes.runtime_ns = 100'000;
  ::syscall(SYS_sched_setattr, 0, &attributes, 0);
}

void prefer_huge_pages() {
  if (prefers_huge_pages.exchange(true)) return;
  // The most that glibc takes from its heap, and does not map anew each time.
  constexpr int largest_block = 32 << 20;
  ::mallopt(M_MMAP_THRESHOLD, largest_block);
  ::mallopt(M_TRIM_THRESHOLD, 8 * largest_block);
  // These grow the heap, and the advice stays with it when they are freed.
  std::array<void*, 4> blocks{};
  for (auto*& block : blocks) block = ::operator new(largest_block - (1 << 20), std::nothrow);
  for (auto* block : blocks) ::operator delete(block);
}

void keep_heap_small() { ::mallopt(M_MMAP_THRESHOLD, least_on_huge_pages); }

void return_free_memory() { ::malloc_trim(0); }

}  // namespace prefetchlab::inline base

// The sanitizers have allocators of their own.
#ifndef __SANITIZE_ADDRESS__

// glibc gives this advice only if the environment tells it to. The usual operator delete frees these blocks.
[[gnu::noinline]] void* operator new(std::size_t size) {  // NOLINT(misc-new-delete-overloads)
  using namespace prefetchlab;
  void* const block = std::malloc(std::max<std::size_t>(size, 1));
  if (block == nullptr) throw std::bad_alloc();
  if (void* start = block; size >= least_on_huge_pages && prefers_huge_pages) {
    std::align(huge_page, huge_page, start, size);
    ::madvise(start, size - size % huge_page, MADV_HUGEPAGE);
  }
  return block;
}

#endif
