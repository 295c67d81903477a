#include "advice/page_views.hpp"

#include <algorithm>
#include <map>

#include "simulator/parallel.hpp"
#include "simulator/simulation.hpp"

namespace prefetchlab::advice {

LargeVector<std::uint32_t> first_requests(const results::TallyPlan& plan) {
  LargeVector<std::uint32_t> numbers(budget_of(plan.page_of));
  for (std::uint32_t number = 0; number < plan.page_of.size(); ++number) {
    if (plan.page_of[number] == numbers.size()) numbers.push_back(number);
  }
  return numbers;
}

std::vector<PageViews::Shared> PageViews::of(const experiment::Workload& workload,
                                             const std::vector<experiment::ArmSetup>& arms,
                                             const std::string& doing, std::size_t detailed) {
  std::vector<Shared> all(arms.size());
  simulator::for_each_arm(workload, arms, doing, [&](std::size_t arm, Progress& progress) {
    auto views = std::make_shared<PageViews>();
    auto setup = arms[arm];
    if (auto changed = workload.changed_by(setup.conditions))
      views->changed_ = std::make_shared<experiment::Workload>(std::move(*changed));
    const auto& replayed = views->changed_ ? *views->changed_ : workload;
    setup.conditions.slimming = {};
    setup.conditions.repairs = {};
    views->result = simulator::require_valid(simulator::simulate_arm(
        replayed, setup, arm < detailed ? views->collect(replayed) : nullptr, &progress));
    if (arm >= detailed) views->changed_.reset();
    all[arm] = std::move(views);
  });
  return all;
}

results::Recorder::Sink PageViews::collect(const experiment::Workload& replayed) {
  workload = &replayed;
  latencies = LargeVector<Duration>(replayed.tally_plan.page_sizes.size(), replayed.trace.memory());
  records = LargeVector<Request>(replayed.size(), replayed.trace.memory());
  return [this](const results::RequestRecord& record, const results::PageRecord* page) {
    if (!record.is_prefetch())
      records[record.number] = {record.planned, record.first_byte, record.done, record.bytes, record.outcome};
    if (page == nullptr) return;
    const auto& plan = workload->tally_plan;
    latencies[plan.page_of[record.number]] = page->latency;
    const auto unblocked = std::min(page->first_paint - plan.work.to_paint, page->latency);
    total_wait_.to_first_byte += to_milliseconds(page->first_byte);
    total_wait_.for_styles_and_scripts += to_milliseconds(unblocked - page->first_byte);
    total_wait_.for_the_rest += to_milliseconds(page->latency - unblocked);
  };
}

LargeVector<Duration> PageViews::latencies_of(const PageViews& other) const {
  auto own = other.latencies;
  for (std::uint32_t number = 0; number < other.workload->size(); ++number) {
    const auto page = other.workload->tally_plan.page_of[number];
    if (const auto here = page == results::TallyPlan::no_page ? std::nullopt : number_of(other, number))
      own[page] = latencies[workload->tally_plan.page_of[*here]];
  }
  return own;
}

Wait PageViews::mean_wait() const {
  const auto pages = static_cast<double>(std::max<std::size_t>(latencies.size(), 1));
  return {total_wait_.to_first_byte / pages, total_wait_.for_styles_and_scripts / pages,
          total_wait_.for_the_rest / pages};
}

std::vector<PageGain> pages_that_gain(const PageViews& before, const PageViews& after) {
  const auto& workload = *before.workload;
  const auto later = after.latencies_of(before);
  constexpr std::size_t most_pages = 10;
  const auto firsts = first_requests(workload.tally_plan);
  std::map<UrlId, PageGain> totals;
  for (std::size_t page = 0; page < firsts.size(); ++page) {
    auto& total = totals[workload.request(firsts[page]).url];
    ++total.views;
    total.before_ms += to_milliseconds(before.latencies[page]);
    total.after_ms += to_milliseconds(later[page]);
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

std::optional<Waterfall> waterfall_of(const PageViews& before, const PageViews& after) {
  const auto gaining = pages_that_gain(before, after);
  if (gaining.empty()) return std::nullopt;
  const auto& url = gaining.front().url;
  const auto& workload = *before.workload;
  const auto later = after.latencies_of(before);
  constexpr std::size_t most_rows = 40;
  const auto& plan = workload.tally_plan;
  const auto firsts = first_requests(plan);
  std::vector<std::pair<Duration, std::uint32_t>> gains;
  for (std::uint32_t page = 0; page < firsts.size(); ++page) {
    const auto gain = before.latencies[page] - later[page];
    if (gain >= 1ms && workload.trace.url(workload.request(firsts[page])) == url)
      gains.emplace_back(gain, page);
  }
  if (gains.empty()) return std::nullopt;
  std::ranges::sort(gains);
  const auto page = gains[gains.size() / 2].second;
  const auto bar = [](const PageViews& views, std::uint32_t number) {
    const auto start = views.records[views.workload->page_start(number).value_or(number)].planned;
    const auto& record = views.records[number];
    return Waterfall::Bar{record.planned - start, record.first_byte - start, record.done - start,
                          record.outcome};
  };
  Waterfall waterfall{.before = before.latencies[page], .after = later[page]};
  for (auto number = firsts[page]; number < workload.size() && waterfall.rows.size() < most_rows; ++number) {
    if (plan.page_of[number] != page) continue;
    const auto kept = after.number_of(before, number);
    waterfall.rows.push_back({std::string(workload.trace.url(workload.request(number))),
                              before.records[number].bytes, bar(before, number),
                              kept ? std::optional(bar(after, *kept)) : std::nullopt});
  }
  waterfall.more_rows = plan.page_sizes[page] - waterfall.rows.size();
  return waterfall;
}

results::Figure share_of_first_pages(const PageViews& views) {
  const auto& workload = *views.workload;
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
