#include "base/units.hpp"
#include "changes/change.hpp"

namespace prefetchlab::changes {

Change larger_cache() {
  return {.name = "larger-cache",
          .action = "A larger cache",
          .keys = {{"times", "4", "how many times as large the proxy's cache becomes"}},
          .fits = [](const Situation& site) { return site.conditions.cache.size.capacity > 0; },
          .apply =
              [](Conditions& conditions, const KeyValues& settings) {
                conditions.require_shared_cache();
                const auto times = settings.get("times", parse_count, 2, 1000);
                auto& capacity = conditions.cache.size.capacity;
                // A proxy without a limit has the largest capacity already.
                if (capacity <= UINT64_MAX / times) capacity *= times;
              },
          .how =
              [](const ArmSetup& arm) {
                return fmt::format("Give the cache {}.", arm.conditions.cache.size.text());
              },
          .in_plan = {"Enlarge the cache", "memory or disk",
                      "A cache in memory that outgrows the machine is slower than a small one."}};
}

}  // namespace prefetchlab::changes
