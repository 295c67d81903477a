#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "base/lists.hpp"
#include "base/memory_budget.hpp"
#include "results/arm_result.hpp"

namespace prefetchlab::results {

/// What a request means for its page's first paint.
enum class PaintRole : std::uint8_t { none, document, blocking };

/// What a tally has to know of the window's requests. All arms share one.
struct TallyPlan {
  static constexpr std::uint32_t no_page = std::numeric_limits<std::uint32_t>::max();

  /// The page of each request, numbered from 0. One that began before the window, or none, is `no_page`.
  LargeVector<std::uint32_t> page_of;
  /// The requests in each page.
  LargeVector<std::uint32_t> page_sizes;
  /// When the later half of the requests begins.
  Duration half_time{};
  bool traffic_on_access = false;
  /// The first request and the first page of the later half.
  std::uint32_t half_request = 0;
  std::uint32_t half_page = 0;
  /// By client; empty if all are measured.
  std::vector<bool> is_unmeasured;
  /// For each request that is in a page.
  LargeVector<PaintRole> paint_roles;
  /// What a browser adds to each page, beside the time between its requests.
  struct Work {
    /// Before its first request.
    Duration to_navigate{};
    /// From its first byte until it has the objects that no log shows, since they were in the cache.
    Duration to_read_cache{};
    /// From when nothing blocks its first paint.
    Duration to_paint{};
  } work;
  /// Of the replay, as it is planned.
  Duration length{};

  MemoryBudget memory() const { return budget_of(page_of); }
};

/// Durations, none of them negative, for their spread.
class Samples {
 public:
  explicit Samples(const MemoryBudget& memory = {}) : values_(memory) {}

  void reserve(std::size_t count) { values_.reserve(count); }
  void add(Duration value) {
    if (value < 1ms) {
      ++by_id(short_ones_, std::max(value, 0us).count());
    } else {
      values_.push_back(value);
    }
  }
  Spread spread();
  /// In steps of at most 1.6%.
  Curve distribution() const;

 private:
  /// By microseconds. Those under a millisecond are only counted, because in a simulation most samples are.
  std::vector<std::uint64_t> short_ones_;
  LargeVector<Duration> values_;
};

/// Turns one arm's records into its result. Live runs and simulations both go through here, so that each
/// figure is defined once. Requests that ended in an error are counted, and left out of all latencies.
class Tally {
 public:
  /// `plan` outlives the tally.
  explicit Tally(const TallyPlan& plan);

  /// Returns the page that this request completes, or null.
  const PageRecord* add_demand(const RequestRecord& record);
  /// A prefetch has ended. If it brought a copy, its outcome may still change.
  void add_prefetch(const RequestRecord& record);
  /// The outcome of a prefetch that was added is now final.
  void settle_prefetch(const RequestRecord& record);

  /// Counts only what crossed the links, for what comes apart from its request's own record.
  void add_traffic(const RequestRecord& record);

  bool measures(ClientId client) const { return plan_.is_unmeasured.empty() || !plan_.is_unmeasured[client]; }
  void add_unmeasured(const RequestRecord& record);

  /// For the figures that do not come from records.
  ArmCounts& counts() { return counts_; }
  const ArmCounts& counts() const { return counts_; }
  ArmResult finish(Arm arm) &&;

 private:
  const PageRecord* add_to_page(std::uint32_t number, const RequestRecord& record);
  std::uint64_t paid_bytes(const RequestRecord& record) const;
  Share& half_of(const RequestRecord& record) {
    const bool is_early =
        record.is_prefetch() ? record.planned < plan_.half_time : record.number < plan_.half_request;
    return halves_[is_early ? 0 : 1];
  }

  const TallyPlan& plan_;
  ArmCounts counts_;
  /// Until one has ended, its times count from the start of the window.
  LargeVector<PageRecord> pages_;
  std::vector<Share> clients_;
  std::array<Share, 2> halves_;
  std::vector<Share> later_groups_;
  /// By the planned times of requests.
  Duration moment_;
  std::vector<Share> moments_;
  Samples latencies_;
  Samples page_latencies_, first_bytes_, first_paints_;
  Samples lateness_;
};

}  // namespace prefetchlab::results
