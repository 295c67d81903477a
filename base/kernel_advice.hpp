#pragma once

namespace prefetchlab::inline base {

/// Asks the kernel for short turns on the processor, which lets this process run as soon as it wakes and not
/// when a busy neighbour's turn ends. Its share stays the same. Before Linux 6.12 this has no effect.
void prefer_prompt_wake_ups();

/// The first touch of a page of memory costs more than filling it, most of all in a virtual machine, and a
/// huge page takes one touch for 512. This serves the process's large blocks, and its next hundred megabytes
/// of small ones, from huge pages if there are any. It is for a command that works through a log.
void prefer_huge_pages();

/// From now on, a large block goes back to the kernel when it is freed. In the heap it would leave huge
/// pages, each of which one small block keeps in memory.
void keep_heap_small();

/// Gives the kernel what has been freed, such as a model, which the C library would keep.
void return_free_memory();

}  // namespace prefetchlab::inline base
