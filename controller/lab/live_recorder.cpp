#include "controller/lab/live_recorder.hpp"

namespace prefetchlab::controller {

LiveRecorder::LiveRecorder(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                           std::size_t sources, results::RecordFiles& rows, results::Metrics& metrics)
    : workload_(workload),
      setup_(setup),
      metrics_(metrics.add_arm(setup.arm.name)),
      recorder_(workload.tally_plan,
                [this, &rows](const results::RequestRecord& record, const results::PageRecord* page) {
                  if (!record.is_prefetch())
                    metrics_.observe_demand(record,
                                            page != nullptr ? std::optional(page->latency) : std::nullopt);
                  rows.write(setup_.arm, record, page);
                }),
      stamps_(
          sources, recorder_, [this](const wire::Transfer& transfer) { return identify(transfer); },
          setup.conditions.placement == experiment::Placement::client) {}

void LiveRecorder::add(std::size_t source, wire::Report report, const results::LinkFigures& link) {
  stamps_.add(source, std::move(report));
  metrics_.update(counts(), link, workload_.measured);
}

results::StampResolver::Subject LiveRecorder::identify(const wire::Transfer& transfer) {
  if (transfer.rank > 0) {
    if (const auto url = workload_.shadow.catalogue.urls.find(transfer.url)) return {transfer.client, *url};
    return {.client = transfer.client, .unlogged_url = unlogged_urls_[unlogged_urls_.intern(transfer.url)]};
  }
  const auto number = static_cast<std::uint32_t>(wire::number_of(transfer.id));
  return {workload_.request(number).client, workload_.request(number).url,
          workload_.exchange(number).cacheable()};
}

results::ArmResult LiveRecorder::close(const results::LinkFigures& link) {
  auto result = std::move(recorder_).finish(setup_.arm);
  workload_.describe(setup_.conditions, result);
  metrics_.update(result.counts, link, workload_.measured);
  return result;
}

}  // namespace prefetchlab::controller
