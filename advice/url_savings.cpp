#include "advice/url_savings.hpp"

namespace prefetchlab::advice {
namespace {

/// How much a change has done to one request, as a time.
double weight_of(const PageViews& before, const PageViews& after, std::uint32_t number) {
  // Only to weigh bytes against waits.
  constexpr double bytes_a_second = 1e6;
  const auto& old = before.records[number];
  const auto kept = after.number_of(before, number);
  if (!kept) return to_seconds(old.done - old.planned);
  const auto& now = after.records[*kept];
  const bool is_answered_sooner =
      now.outcome != old.outcome || after.workload->exchange(*kept).version.is_premade !=
                                        before.workload->exchange(number).version.is_premade;
  return static_cast<double>(old.bytes - std::min(old.bytes, now.bytes)) / bytes_a_second +
         (is_answered_sooner ? std::max(to_seconds((old.done - old.planned) - (now.done - now.planned)), 0.)
                             : 0);
}

/// What one URL has been credited with.
struct Credit {
  double saved_ms = 0, most_ms = 0;
  std::uint64_t views = 0;
  /// The request that has saved most, and its view's document.
  std::uint32_t number = 0, document = 0;
};

}  // namespace

std::vector<UrlSaving> savings_by_url(const PageViews& before, const PageViews& after) {
  const auto& workload = *before.workload;
  const auto& plan = workload.tally_plan;
  const auto later = after.latencies_of(before);
  auto documents = first_requests(plan);
  LargeVector<double> weights(later.size(), plan.memory());
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto page = plan.page_of[number];
    if (page == results::TallyPlan::no_page) continue;
    weights[page] += weight_of(before, after, number);
    if (plan.paint_roles[number] == results::PaintRole::document) documents[page] = number;
  }
  absl::flat_hash_map<UrlId, Credit> credits;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto page = plan.page_of[number];
    if (page == results::TallyPlan::no_page || before.latencies[page] == later[page]) continue;
    const double share = weights[page] > 0           ? weight_of(before, after, number) / weights[page]
                         : number == documents[page] ? 1
                                                     : 0;
    if (share == 0) continue;
    const double saved = share * to_milliseconds(before.latencies[page] - later[page]);
    // Where the change has merged URLs, the one that stands for them is credited.
    auto& credit = credits[after.workload->trace.requests[workload.indexes[number]].url];
    if (credit.views++ == 0 || saved > credit.most_ms)
      credit = {credit.saved_ms, saved, credit.views, number, documents[page]};
    credit.saved_ms += saved;
  }
  const auto& urls = workload.trace.urls;
  std::vector<UrlSaving> savings;
  for (const auto& [url, credit] : credits) {
    const auto& request = workload.request(credit.number);
    savings.push_back({std::string(urls[url]), credit.saved_ms / static_cast<double>(later.size()),
                       credit.views, std::string(urls[workload.request(credit.document).url]),
                       std::string(request.referrer == no_url ? "" : urls[request.referrer]), request.bytes});
  }
  std::ranges::sort(savings, [](const UrlSaving& a, const UrlSaving& b) {
    return std::tie(b.saved_ms, a.url) < std::tie(a.saved_ms, b.url);
  });
  return savings;
}

}  // namespace prefetchlab::advice
