#pragma once

#include <sched.h>

#include <algorithm>
#include <future>
#include <thread>

namespace prefetchlab::inline base {

/// Those that this process may run on.
inline unsigned usable_cores() {
  cpu_set_t cores;
  return ::sched_getaffinity(0, sizeof cores, &cores) == 0
             ? CPU_COUNT(&cores)
             : std::max(std::thread::hardware_concurrency(), 1U);
}

/// Begins work on another core or, without one, leaves it until its result is asked for.
inline auto beside(auto work) {
  return std::async(usable_cores() > 1 ? std::launch::async | std::launch::deferred : std::launch::deferred,
                    work);
}

}  // namespace prefetchlab::inline base
