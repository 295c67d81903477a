#pragma once

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>
#include <vector>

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

/// Calls `work(first, end)` for each `step` numbers below `count`, in any order and on several cores.
inline void for_each_range(std::size_t count, std::size_t step, const auto& work) {
  // More would mostly wait for memory.
  constexpr unsigned most_cores = 4;
  std::atomic<std::size_t> next = 0;
  const auto take_turns = [&] {
    for (auto first = next.fetch_add(step); first < count; first = next.fetch_add(step))
      work(first, std::min(first + step, count));
  };
  std::vector<std::future<void>> helpers;
  for (unsigned core = 1; core < std::min(usable_cores(), most_cores) && core * step < count; ++core)
    helpers.push_back(beside(take_turns));
  take_turns();
  for (auto& helper : helpers) helper.get();
}

}  // namespace prefetchlab::inline base
