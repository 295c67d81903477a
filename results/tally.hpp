#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "base/lists.hpp"
#include "base/memory_budget.hpp"
#include "results/arm_result.hpp"

namespace prefetchlab::results {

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

  /// Returns the latency of the page that this request completes, if it completes one.
  std::optional<Duration> add_demand(const RequestRecord& record) {
    const auto* page = count_demand(record);
    return page != nullptr ? std::optional(page->end - page->start) : std::nullopt;
  }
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
  struct Page {
    Duration start = Duration::max();
    Duration end{};
    std::uint32_t answered = 0;
  };

  /// Returns the page that the request completes, or null.
  const Page* count_demand(const RequestRecord& record);
  std::uint64_t paid_bytes(const RequestRecord& record) const;
  Share& half_of(const RequestRecord& record) {
    const bool is_early =
        record.is_prefetch() ? record.planned < plan_.half_time : record.number < plan_.half_request;
    return halves_[is_early ? 0 : 1];
  }

  const TallyPlan& plan_;
  ArmCounts counts_;
  LargeVector<Page> pages_;
  std::vector<Share> clients_;
  std::array<Share, 2> halves_;
  Samples latencies_;
  Samples page_latencies_;
  Samples lateness_;
};

}  // namespace prefetchlab::results
