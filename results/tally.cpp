#include "results/tally.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "base/lists.hpp"

namespace prefetchlab::results {

Spread Samples::spread() {
  auto total = std::accumulate(values_.begin(), values_.end(), Duration{});
  for (std::size_t micros = 0; micros < short_ones_.size(); ++micros)
    total += Duration(micros * short_ones_[micros]);
  std::vector<std::uint64_t> up_to(short_ones_.size());
  std::partial_sum(short_ones_.begin(), short_ones_.end(), up_to.begin());
  const auto short_count = up_to.empty() ? 0 : up_to.back();
  const auto count = short_count + values_.size();
  if (count == 0) return {};
  // Taken in rising order, each looks only at what lies above the one before.
  auto from = values_.begin();
  const auto percentile = [&](std::size_t percent) {
    const auto rank = (count * percent + 99) / 100;
    if (rank <= short_count)
      return static_cast<double>(std::ranges::lower_bound(up_to, rank) - up_to.begin()) / 1000;
    const auto at = values_.begin() + static_cast<std::ptrdiff_t>(rank - short_count - 1);
    std::nth_element(from, at, values_.end());
    from = at;
    return static_cast<double>(at->count()) / 1000;
  };
  return {ratio(to_milliseconds(total), count),
          percentile(50),
          percentile(75),
          percentile(90),
          percentile(99),
          percentile(100)};
}

Curve Samples::distribution() const {
  // The leading bits of a float are a logarithm that costs nothing. These leave 64 steps for each doubling.
  constexpr int dropped_bits = 17;
  std::vector<std::uint64_t> counts;
  std::uint64_t total = 0;
  const auto count = [&](Duration::rep micros, std::uint64_t samples) {
    by_id(counts, std::bit_cast<std::uint32_t>(static_cast<float>(std::max<Duration::rep>(micros, 1))) >>
                      dropped_bits) += samples;
    total += samples;
  };
  for (std::size_t micros = 0; micros < short_ones_.size(); ++micros)
    count(static_cast<Duration::rep>(micros), short_ones_[micros]);
  for (const auto value : values_) count(value.count(), 1);
  Curve curve;
  std::uint64_t so_far = 0;
  for (std::uint32_t step = 0; step < counts.size(); ++step) {
    if (counts[step] > 0)
      curve.emplace_back(std::bit_cast<float>((step + 1) << dropped_bits) / 1000.,
                         *ratio(so_far += counts[step], total));
  }
  return curve;
}

Tally::Tally(const TallyPlan& plan)
    : plan_(plan),
      pages_(plan.page_sizes.size(), plan.memory()),
      moment_(std::max<Duration>(plan.length / 60, 1s)),
      latencies_(plan.memory()),
      page_latencies_(plan.memory()),
      first_bytes_(plan.memory()),
      first_paints_(plan.memory()),
      lateness_(plan.memory()) {
  latencies_.reserve(plan.page_of.size());
  for (auto* samples : {&page_latencies_, &first_bytes_, &first_paints_}) samples->reserve(pages_.size());
}

const PageRecord* Tally::add_demand(const RequestRecord& record) {
  const auto latency = record.done - record.planned;
  ++counts_.requests;
  ++counts_.outcomes[index_of(record.outcome)];
  counts_.waited[index_of(record.outcome)] += latency;
  if (counts_.misses && !is_hit(record.outcome)) {
    auto& misses = *counts_.misses;
    ++(record.outcome == Outcome::uncacheable ? misses.uncacheable() : misses[record.miss_cause]);
  }
  counts_.bytes += record.bytes;
  counts_.hit_bytes += is_hit(record.outcome) ? record.bytes : 0;
  if (record.fetched || record.crossed_access || record.origin_bytes + record.access_bytes > 0)
    add_traffic(record);
  lateness_.add(std::max(record.sent - record.ready, 0us));
  if (record.outcome == Outcome::error) return nullptr;

  latencies_.add(latency);
  auto& client = by_id(clients_, record.client);
  const auto count_in = [&](Share& share) {
    ++share.requests;
    share.hits += is_hit(record.outcome) ? 1 : 0;
    share.waited += latency;
  };
  count_in(client);
  count_in(half_of(record));
  count_in(by_id(moments_, std::max(record.planned, 0us) / moment_));

  const auto number = plan_.page_of[record.number];
  return number == TallyPlan::no_page ? nullptr : add_to_page(number, record);
}

const PageRecord* Tally::add_to_page(std::uint32_t number, const RequestRecord& record) {
  auto& page = pages_[number];
  page.planned = std::min(page.planned, record.planned);
  page.latency = std::max(page.latency, record.done);
  page.bytes += record.bytes;
  const auto role = plan_.paint_roles[record.number];
  if (role == PaintRole::blocking) page.first_paint = std::max(page.first_paint, record.done);
  // A window may end between a redirect and its document.
  if (role == PaintRole::document || page.url == no_url) {
    page.first_byte = record.first_byte;
    page.url = record.url;
  }
  if (++page.requests < plan_.page_sizes[number]) return nullptr;
  const auto& work = plan_.work;
  const auto start = page.planned - work.to_navigate;
  page.first_paint = std::max(page.first_paint, page.first_byte) + work.to_paint - start;
  page.latency = std::max(page.latency, page.first_byte + work.to_read_cache) - start;
  page.first_byte -= start;
  page_latencies_.add(page.latency);
  first_bytes_.add(page.first_byte);
  first_paints_.add(page.first_paint);
  for (auto* share : {&clients_[record.client], &halves_[number < plan_.half_page ? 0 : 1]}) {
    ++share->pages;
    share->waited_for_pages += page.latency;
  }
  if (number >= plan_.half_page) {
    auto& group = by_id(later_groups_, record.client % client_groups);
    ++group.requests;
    ++group.pages;
    group.waited_for_pages += page.latency;
  }
  return &page;
}

void Tally::add_unmeasured(const RequestRecord& record) {
  auto& counts = counts_.unmeasured;
  ++counts.requests;
  counts.errors += record.outcome == Outcome::error ? 1 : 0;
  counts.origin.requests += record.fetched ? 1 : 0;
  counts.origin.bytes += record.origin_bytes;
}

void Tally::add_prefetch(const RequestRecord& record) {
  auto& prefetches = counts_.prefetches;
  ++prefetches.issued;
  add_traffic(record);
  if (record.outcome == Outcome::error) {
    ++prefetches.errors;
  } else if (record.outcome != Outcome::redundant) {
    ++prefetches.fetched;
    prefetches.not_found += record.status == 404 ? 1 : 0;
    prefetches.bytes += paid_bytes(record);
  }
}

void Tally::settle_prefetch(const RequestRecord& record) {
  auto& prefetches = counts_.prefetches;
  if (record.outcome == Outcome::wasted) {
    ++prefetches.wasted;
    prefetches.wasted_bytes += paid_bytes(record);
  } else if (record.outcome == Outcome::used || record.outcome == Outcome::late) {
    ++prefetches.used;
    prefetches.late += record.outcome == Outcome::late ? 1 : 0;
    prefetches.used_bytes += paid_bytes(record);
    prefetches.used_ranks += record.number;
  }
}

std::uint64_t Tally::paid_bytes(const RequestRecord& record) const {
  return plan_.traffic_on_access ? record.access_bytes : record.origin_bytes;
}

void Tally::add_traffic(const RequestRecord& record) {
  counts_.origin.requests += record.fetched ? 1 : 0;
  counts_.origin.bytes += record.origin_bytes;
  counts_.access.requests += record.crossed_access ? 1 : 0;
  counts_.access.bytes += record.access_bytes;
  half_of(record).traffic_bytes += paid_bytes(record);
  by_id(clients_, record.client).traffic_bytes += paid_bytes(record);
}

ArmResult Tally::finish(Arm arm) && {
  Curve over_time;
  for (std::size_t moment = 0; moment < moments_.size(); ++moment) {
    if (const auto latency = moments_[moment].latency())
      over_time.emplace_back((static_cast<double>(moment) + 0.5) * to_seconds(moment_), *latency);
  }
  return {.arm = std::move(arm),
          .counts = counts_,
          .traffic = plan_.traffic_on_access ? counts_.access : counts_.origin,
          .latency = latencies_.spread(),
          .page_latency = page_latencies_.spread(),
          .first_byte = first_bytes_.spread(),
          .first_paint = first_paints_.spread(),
          .lateness = lateness_.spread(),
          .clients = std::move(clients_),
          .halves = halves_,
          .later_groups = std::move(later_groups_),
          .latency_distribution = latencies_.distribution(),
          .latency_over_time = std::move(over_time)};
}

}  // namespace prefetchlab::results
