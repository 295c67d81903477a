#include "controller/replay/replay_run.hpp"

#include <absl/container/flat_hash_set.h>

#include "base/messages.hpp"
#include "base/socket.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "changes/arms.hpp"
#include "controller/lab/checks.hpp"
#include "controller/lab/live_recorder.hpp"
#include "controller/lab/request_feed.hpp"
#include "controller/replay/shadow_proof.hpp"
#include "controller/run_directory.hpp"
#include "experiment/description.hpp"
#include "results/metrics_server.hpp"

namespace prefetchlab::controller {
namespace {

results::Summary describe_replay(const experiment::Experiment& experiment,
                                 const experiment::Workload& workload, const experiment::ArmSetup& setup,
                                 const Endpoint& proxy) {
  auto summary = experiment::describe_experiment(experiment, workload, {setup}, experiment::Mode::live);
  summary.conditions = {
      summary.conditions.front(),
      fmt::format("Cache and links: those of the proxy at {}, as it was found", proxy.text())};
  summary.warnings.emplace_back(
      "the origin's traffic is inferred from the answers that clients got: a revalidation counts as a whole "
      "fetch, or as a hit if the proxy keeps the copy's headers, and what clients did not take is left out");
  return summary;
}

/// The first for each URL, method and kind of exchange.
std::vector<wire::LabRequest> distinct_requests(const experiment::Workload& workload) {
  absl::flat_hash_set<std::tuple<UrlId, std::uint16_t, cache::Exchange::Kind>> seen;
  std::vector<wire::LabRequest> requests;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto& request = workload.request(number);
    if (seen.emplace(request.url, request.method, workload.exchange(number).kind).second)
      requests.push_back(demand_request(workload, number));
  }
  return requests;
}

/// Sends the requests and records their answers. No origin reports here, so a fetch is known only by its
/// stamp, and its size by the answer to its own request. An answer without a stamp may be a real site's, and
/// is an Error at once; that is why the worker is not a role, which reports only at intervals.
void send_all(EventLoop& loop, const experiment::Workload& workload, const Endpoint& proxy,
              const ReplayIds& ids, wire::Report& report, LiveRecorder& recorder,
              std::uint64_t& earlier_copies) {
  const auto record = [&](wire::Transfer transfer) {
    if (ids.is_own(transfer.stamp)) {
      report.fetches.push_back(
          {ids.in_records(transfer.stamp), transfer.stamp == transfer.id ? transfer.bytes : 0});
    } else if (transfer.fault.empty()) {
      ++earlier_copies;
    }
    // The origin stamps an outsider's fetch with 0, and such a copy has no fault.
    const bool is_foreign = transfer.stamp == 0 && !transfer.fault.empty();
    transfer.id = ids.in_records(transfer.id);
    transfer.stamp = ids.in_records(transfer.stamp);
    report.transfers.push_back(transfer);
    if (!is_foreign) return;
    const auto url = workload.request(static_cast<std::uint32_t>(wire::number_of(transfer.id))).url;
    throw Error(
        "the replay was stopped, because the proxy may no longer lead to the shadow origin: {} got {}",
        in_quotes(workload.shadow.catalogue.urls[url]), transfer.fault);
  };
  bool done = false;
  loadgen::Worker worker(loop, {.proxy = proxy, .engine = workload.engine()}, record, [&] { done = true; });
  RequestFeed feed(workload, 1, [&](std::size_t, loadgen::Assignment assignment) {
    for (auto& request : assignment.requests) request.id = ids.on_the_wire(request.id);
    worker.assign(std::move(assignment));
  });
  feed.advance(0s);
  const auto epoch = loop.now();
  const Ticker ticker(loop, wire::report_period, [&] {
    report.complete_until = loop.now() - epoch;
    recorder.add(0, std::exchange(report, {}));
    feed.advance(loop.now() - epoch);
    show_progress(fmt::format("{} of {} requests", with_commas(recorder.counts().ended()),
                              with_commas(workload.size())));
  });
  worker.start(epoch);
  loop.run_until([&] { return done; });
}

}  // namespace

ExitStatus run_replay(const experiment::Experiment& experiment, const Endpoint& proxy) {
  const auto setup = changes::set_up_replay(experiment);
  raise_descriptor_limit();
  EventLoop loop;
  results::Metrics metrics;
  const results::MetricsServer server(
      loop, experiment.settings.metrics,
      {[&] { return metrics.text(); }, [&] { return metrics.status().json(); }});

  const auto workload = experiment::Workload::of(experiment, setup.conditions, experiment::Mode::live);
  const ReplayIds ids;
  at_place(experiment.options.place("proxy"),
           [&] { prove_shadow(loop, proxy, ids, distinct_requests(workload)); });

  auto summary = describe_replay(experiment, workload, setup, proxy);
  for (const auto& line : summary.conditions) say(line);
  warn(summary.warnings);
  const RunDirectory directory(experiment);
  directory.begin(experiment, workload, {}, summary);
  results::RecordFiles rows(directory.path(), workload.trace);
  LiveRecorder recorder(workload, setup, 1, rows, metrics);
  say(fmt::format("Metrics: http://{}/metrics", server.endpoint().text()));
  say(fmt::format("The proxy leads to the shadow origin. The replay takes about {}.",
                  about_duration(workload.length())));

  const Interrupts interrupts(
      loop, [] { throw Error("the replay was interrupted, so it holds only a part of the window"); });
  wire::Report report;
  std::uint64_t earlier_copies = 0;
  try {
    send_all(loop, workload, proxy, ids, report, recorder, earlier_copies);
  } catch (const Error& error) {
    summary.cut_off = error.what();
    say("prefetchlab: " + summary.cut_off);
  }

  report.complete_until = Duration::max();
  recorder.add(0, std::move(report));
  auto& result = summary.arms.emplace_back(recorder.close());
  result.checks = check_requests(result, recorder.stamps(), workload, setup.conditions.wan);
  if (earlier_copies > 0) {
    warn(summary.warnings.emplace_back(fmt::format(
        "{} answers came from copies that the proxy held before the replay", with_commas(earlier_copies))));
  }
  rows.flush();
  metrics.conclude(summary);
  write_file(directory / "metrics.prom", metrics.text());
  results::Findings findings{summary};
  const auto status = directory.finish(workload, {setup}, findings, output_of(experiment.settings));
  return summary.cut_off.empty() || interrupts.came() ? status : ExitStatus::failed;
}

}  // namespace prefetchlab::controller
