#include "controller/lab/live_run.hpp"
#include "changes/arms.hpp"

#include <curl/curl.h>

#include "base/cores.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "controller/lab/batch.hpp"
#include "controller/lab/lab_links.hpp"
#include "controller/repeats.hpp"
#include "experiment/capacity.hpp"
#include "experiment/description.hpp"
#include "loadgen/chromium/devtools.hpp"
#include "report/pages.hpp"
#include "results/metrics_server.hpp"

namespace prefetchlab::controller {
namespace {

/// About what a batch takes beside its replay.
constexpr Duration batch_overhead = 3s;

void refuse_what_is_only_simulated(const experiment::ArmSetup& setup, const experiment::Options& shared) {
  const auto lack = experiment::only_simulated(setup);
  if (!lack) return;
  const auto& source = setup.own.given(lack->option) ? setup.own : shared;
  const bool is_of_change = !source.given(lack->option) && !setup.arm.change.empty();
  throw InputError("{}: a live run has no {}; 'prefetchlab simulate' takes the same options",
                   is_of_change ? "arm " + printable(setup.arm.name) : source.place(lack->option),
                   lack->what);
}

Json tool_versions(const std::vector<experiment::ArmSetup>& arms) {
  Json versions{{"libcurl", curl_version_info(CURLVERSION_NOW)->version}};
  for (const auto& setup : arms) {
    const auto& proxy = *setup.conditions.proxy;
    if (proxy.exists() && !versions.contains(proxy.name)) versions[proxy.name] = proxy_version(proxy);
  }
  return versions;
}

/// Proxies count lifetimes in whole seconds, and copies age while a cache is being warmed.
void warn_of_short_lifetimes(const experiment::Workload& workload, std::span<const experiment::ArmSetup> arms,
                             Duration warm_up_time, results::Summary& summary) {
  for (const auto& setup : arms) {
    const auto lifetime = workload.origin_times(setup.conditions).max_age();
    if (setup.conditions.cache.size.capacity == 0 || lifetime >= 10 * std::max<Duration>(1s, warm_up_time))
      continue;
    warn(
        summary.warnings.emplace_back(fmt::format("arm {}: at speed {} a copy stays fresh for {} s, and "
                                                  "expiry is exact only to about {}; lower --speed",
                                                  setup.arm.name, workload.pace.speed, lifetime.count(),
                                                  about_duration(std::max<Duration>(1s, warm_up_time)))));
  }
}

/// Runs the arms, `parallel` at a time, into the summary. Returns whether a lab failed.
bool run_batches(const LabContext& context, const std::vector<experiment::ArmSetup>& arms,
                 std::size_t parallel, const RunDirectory& directory, results::Summary& summary) {
  const auto batches = (arms.size() + parallel - 1) / parallel;
  const auto batch_time = context.workload.length() + batch_overhead;
  say(fmt::format("Running {} arms, {} at a time. This takes about {}.", arms.size(),
                  std::min(parallel, arms.size()), about_duration(batches * batch_time)));
  bool failed = false;
  for (std::size_t number = 0; number < batches && summary.cut_off.empty(); ++number) {
    const auto first = number * parallel;
    const auto own = std::span(arms).subspan(first, std::min(parallel, arms.size() - first));
    Batch batch(context, batches == 1 ? "" : fmt::format("Part {} of {}: ", number + 1, batches),
                (batches - number - 1) * batch_time);
    try {
      for (std::size_t i = 0; i < own.size(); ++i)
        batch.add(own[i], directory / fmt::format("arms/{}", first + i));
      batch.run();
      warn_of_short_lifetimes(context.workload, own, batch.warm_up_time(), summary);
    } catch (const Interrupted&) {
      summary.cut_off = "the run was interrupted, so it holds only a part of the window";
    } catch (const std::exception& error) {
      summary.cut_off = error.what();
      say("prefetchlab: " + summary.cut_off);
      failed = true;
    }
    batch.abandon();
    batch.close(summary.arms);
  }
  return failed;
}

}  // namespace

LiveEnd run_live(experiment::Experiment experiment, LiveStart start) {
  auto& directory = start.directory;
  const auto& settings = experiment.settings;
  auto arms = changes::set_up_arms(experiment);
  for (const auto& setup : arms) refuse_what_is_only_simulated(setup, experiment.options);
  const auto lab = ContainerSettings::from_environment();
  if (lab) fit_to_containers(experiment, arms);
  const bool stays = lab && lab->stays;
  const auto linger = stays ? ContainerSettings::long_stay : settings.linger;
  auto parallel = settings.parallel;
  auto workers = settings.workers;
  auto versions = tool_versions(arms);
  if (settings.in_chromium) {
    if (lab)
      throw InputError("{}: the lab's containers have no Chromium; run it on one machine",
                       experiment.options.place("engine"));
    versions["chromium"] = loadgen::chromium_version();
    for (const auto& setup : arms) {
      if (!setup.conditions.sites.empty())
        throw InputError("{}: Chromium has one round trip to all sites",
                         experiment.options.place("site-rtt"));
    }
    workers = 1;
    // A browser takes two cores when it is busy.
    parallel = parallel.value_or(std::max(usable_cores() / 2, 1U));
  }
  raise_descriptor_limit();

  EventLoop loop;
  results::Metrics metrics;
  results::MetricsServer server(loop, lab ? lab->metrics : settings.metrics, metrics, report::live_page_html);
  if (!lab) check_links_are_possible(arms);

  const auto& usual = arms.front().conditions;
  const auto workload = experiment::Workload::of(
      experiment::make_site(start.visits ? start.visits : experiment::read_visits(experiment), settings,
                            usual, experiment::Mode::live),
      experiment, usual, experiment::Mode::live);
  experiment::check_predictors(workload, arms);
  auto summary = experiment::describe_experiment(experiment, workload, arms, experiment::Mode::live);
  summary.provenance["versions"].update(versions);
  describe_live_links(arms, summary);
  const auto load = workload.load();
  const auto asked = std::min<std::size_t>(parallel.value_or(1), arms.size());
  parallel = parallel.value_or(experiment::fitting_arms(load, usable_cores()));
  std::optional<Containers> containers;
  if (lab) {
    containers.emplace(loop, *lab, std::min<std::size_t>(*parallel, arms.size()), workers)
        .describe(asked, summary);
    workers = containers->sets.front().generators.size();
    parallel = containers->sets.size();
  }
  for (const auto& line : summary.conditions) say(line);
  warn(summary.warnings);

  bool ended = false;
  bool dismissed = false;
  const auto interrupt = [&] {
    if (!ended) throw Interrupted{};
    dismissed = true;
  };
  const Interrupts interrupts(loop, interrupt);

  if (!directory) directory.emplace(experiment);
  bool failed = false;
  bool cut_off = false;
  const auto run_once = [&](const RunDirectory& folder, std::size_t number) {
    auto result = summary;
    results::RecordFiles rows(folder.path(), workload.trace);
    const OriginSetup origin(experiment, workload, folder.path());
    metrics.status().begin_run(summary.conditions, number, settings.runs);
    if (number == 1)
      say(fmt::format("Metrics: http://{0}/metrics\nLive page: http://{0}/", server.endpoint().text()));
    failed = run_batches(
        {loop, workload, origin, rows, metrics, workers.value_or(experiment::fitting_workers(load)),
         containers ? std::span(containers->sets) : std::span<ContainerSet>()},
        arms, *parallel, folder, result);
    if (containers) result.provenance["containers"] = containers->take_clocks();
    cut_off = !result.cut_off.empty();
    // An arm that never started is still in the result, with no requests.
    while (result.arms.size() < arms.size()) result.arms.push_back({arms[result.arms.size()].arm});
    rows.flush();
    return result;
  };
  auto findings = run_repeatedly(*directory, experiment, workload, arms, summary, run_once);
  ended = true;
  containers.reset();
  metrics.conclude(findings.summary);
  write_file(*directory / "metrics.prom", metrics.text());
  const auto status =
      directory->finish(workload, arms, findings, !start.tell ? output_of(settings) : Output::none);
  metrics.status().end(results::findings_json(findings).at("answer"));

  LiveEnd end{failed ? ExitStatus::failed : status, std::move(findings)};
  if (start.tell) start.tell(end);
  if (!cut_off && linger > 0s && start.may_linger) {
    say(stays ? "The dashboards stay up until the controller is stopped."
              : fmt::format("Serving the last metrics for {}; Ctrl-C ends that.", about_duration(linger)));
    loop.run_until([&] { return dismissed; }, now() + linger);
  } else if (failed || !cut_off) {
    server.await_last_readers([&] { return dismissed; });
  }
  return end;
}

}  // namespace prefetchlab::controller
