#include "advice/page_views.hpp"

#include <algorithm>
#include <map>

namespace prefetchlab::advice {
namespace {

/// By page, the number of its first request.
LargeVector<std::uint32_t> first_requests(const results::TallyPlan& plan) {
  LargeVector<std::uint32_t> numbers(budget_of(plan.page_of));
  for (std::uint32_t number = 0; number < plan.page_of.size(); ++number) {
    if (plan.page_of[number] == numbers.size()) numbers.push_back(number);
  }
  return numbers;
}

}  // namespace

results::Recorder::Sink PageViews::collect(const experiment::Workload& workload) {
  latencies = LargeVector<Duration>(workload.tally_plan.page_sizes.size(), workload.trace.memory());
  records = LargeVector<Request>(workload.size(), workload.trace.memory());
  return [&](const results::RequestRecord& record, const results::PageRecord* page) {
    if (!record.is_prefetch())
      records[record.number] = {record.planned, record.first_byte, record.done, record.bytes, record.outcome};
    if (page != nullptr) latencies[workload.tally_plan.page_of[record.number]] = page->latency;
  };
}

std::vector<PageGain> pages_that_gain(const experiment::Workload& workload, const PageViews& before,
                                      const PageViews& after) {
  constexpr std::size_t most_pages = 10;
  const auto firsts = first_requests(workload.tally_plan);
  std::map<UrlId, PageGain> totals;
  for (std::size_t page = 0; page < firsts.size(); ++page) {
    auto& total = totals[workload.request(firsts[page]).url];
    ++total.views;
    total.before_ms += to_milliseconds(before.latencies[page]);
    total.after_ms += to_milliseconds(after.latencies[page]);
  }
  std::vector<PageGain> gains;
  for (const auto& [url, total] : totals) {
    const auto views = static_cast<double>(total.views);
    if (total.before_ms - total.after_ms >= views)
      gains.push_back({std::string(workload.trace.urls[url]), total.views, total.before_ms / views,
                       total.after_ms / views});
  }
  std::ranges::stable_sort(gains, std::greater(), [](const PageGain& gain) {
    return (gain.before_ms - gain.after_ms) * static_cast<double>(gain.views);
  });
  gains.resize(std::min(gains.size(), most_pages));
  return gains;
}

std::optional<Waterfall> waterfall_of(std::string_view url, const experiment::Workload& workload,
                                      const PageViews& before, const PageViews& after) {
  constexpr std::size_t most_rows = 40;
  const auto& plan = workload.tally_plan;
  const auto firsts = first_requests(plan);
  std::vector<std::pair<Duration, std::uint32_t>> gains;
  for (std::uint32_t page = 0; page < firsts.size(); ++page) {
    const auto gain = before.latencies[page] - after.latencies[page];
    if (gain >= 1ms && workload.trace.url(workload.request(firsts[page])) == url)
      gains.emplace_back(gain, page);
  }
  if (gains.empty()) return std::nullopt;
  std::ranges::sort(gains);
  const auto page = gains[gains.size() / 2].second;
  const auto bar = [&](const PageViews& views, std::uint32_t number) {
    const auto start = views.records[firsts[page]].planned;
    const auto& record = views.records[number];
    return Waterfall::Bar{record.planned - start, record.first_byte - start, record.done - start,
                          record.outcome};
  };
  Waterfall waterfall{.before = before.latencies[page], .after = after.latencies[page]};
  for (auto number = firsts[page]; number < workload.size() && waterfall.rows.size() < most_rows; ++number) {
    if (plan.page_of[number] != page) continue;
    waterfall.rows.push_back({std::string(workload.trace.url(workload.request(number))),
                              before.records[number].bytes, bar(before, number), bar(after, number)});
  }
  waterfall.more_rows = plan.page_sizes[page] - waterfall.rows.size();
  return waterfall;
}

results::Figure share_of_first_pages(const experiment::Workload& workload, const PageViews& views) {
  const auto firsts = first_requests(workload.tally_plan);
  std::vector<TraceTime> latest(workload.trace.clients.size());
  Duration all{};
  Duration of_first{};
  for (std::size_t page = 0; page < firsts.size(); ++page) {
    const auto& request = workload.request(firsts[page]);
    all += views.latencies[page];
    if (request.time - std::exchange(latest[request.client], request.time) > trace::default_session_idle)
      of_first += views.latencies[page];
  }
  return results::ratio(to_seconds(of_first), to_seconds(all));
}

}  // namespace prefetchlab::advice
