#include <curl/curl.h>
#include <list>

#include "base/cores.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "controller/lab/checks.hpp"
#include "controller/lab/lab_links.hpp"
#include "controller/lab/live_session.hpp"
#include "experiment/capacity.hpp"
#include "loadgen/chromium/devtools.hpp"

namespace prefetchlab::controller {
namespace {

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
void warn_of_short_lifetime(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                            Duration warm_up_time, results::ArmResult& result) {
  const auto lifetime = workload.origin_times(setup.conditions).max_age();
  const auto error = std::max<Duration>(1s, warm_up_time);
  if (setup.conditions.cache.size.capacity == 0 || lifetime >= 10 * error) return;
  result.warnings.push_back(fmt::format(
      "at speed {} a copy stays fresh for {} s, and expiry is exact only to about {}; lower --speed",
      workload.pace.speed, lifetime.count(), about_duration(error)));
}

/// What comes in between two evictions makes a cache larger than it is said to be.
void warn_of_late_eviction(const experiment::Workload& workload, const experiment::ArmSetup& setup,
                           results::ArmResult& result) {
  // With this much more, Squid has about two points more hits.
  constexpr double most_excess = 0.1;
  const auto& proxy = *setup.conditions.proxy;
  const auto turns =
      results::ratio(result.counts.origin.bytes, setup.conditions.cache.size.capacity).value_or(0);
  const double excess =
      turns * to_seconds(proxy.evicts_every) / to_seconds(std::max<Duration>(workload.length(), 1s));
  if (turns <= 1 || excess <= most_excess) return;
  result.warnings.push_back(
      fmt::format("{} evicts only every {}, and in that time {:.0f}% of its cache's size came in, so its hit "
                  "rate is too high; lower --speed",
                  proxy.name, format_duration(proxy.evicts_every), 100 * excess));
}

void check_chromium(const experiment::Experiment& experiment, const std::vector<experiment::ArmSetup>& arms) {
  if (experiment.in_containers)
    throw InputError("{}: the lab's containers have no Chromium; run it on one machine",
                     experiment.options.place("engine"));
  for (const auto& setup : arms) {
    if (!setup.conditions.sites.empty())
      throw InputError("{}: Chromium has one round trip to all sites", experiment.options.place("site-rtt"));
  }
}

/// Arms of one name would share their metrics, so they do not run side by side.
std::vector<LiveSession::Trial> take_batch(std::deque<LiveSession::Trial>& waiting, std::size_t most) {
  std::vector<LiveSession::Trial> batch;
  const auto has_same_name = [&](const auto& trial) {
    return trial.setup->arm.name == waiting.front().setup->arm.name;
  };
  for (; !waiting.empty() && batch.size() < most && std::ranges::none_of(batch, has_same_name);
       waiting.pop_front())
    batch.push_back(waiting.front());
  return batch;
}

/// Keeps what a late attempt has left beside the folder of the next.
void set_aside(const Path& folder) {
  for (int number = 1;; ++number) {
    if (const Path kept = fmt::format("{}-late-{}", folder.string(), number); !exists(kept))
      return rename(folder, kept);
  }
}

}  // namespace

LiveSession::LiveSession(experiment::Experiment& experiment, std::vector<experiment::ArmSetup>& arms,
                         std::shared_ptr<const site::Visits> visits,
                         const std::function<results::Summary(const experiment::Workload&)>& describe)
    : experiment_(experiment) {
  const auto& settings = experiment.settings;
  for (const auto& setup : arms) refuse_what_is_only_simulated(setup, experiment.options);
  if (lab_) fit_to_containers(experiment, arms);
  auto parallel = settings.parallel;
  auto workers = settings.workers;
  auto versions = tool_versions(arms);
  if (settings.in_chromium) {
    check_chromium(experiment, arms);
    versions["chromium"] = loadgen::chromium_version();
    workers = 1;
    // A browser takes two cores when it is busy.
    parallel = parallel.value_or(std::max(usable_cores() / 2, 1U));
  }
  raise_descriptor_limit();
  display.emplace(loop, lab_ ? lab_->metrics : settings.metrics);
  if (!lab_) check_links_are_possible(arms);

  const auto& usual = arms.front().conditions;
  constexpr auto live = experiment::Mode::live;
  workload_.emplace(experiment::Workload::of(
      experiment::make_site(visits ? std::move(visits) : experiment::read_visits(experiment), settings, usual,
                            live),
      experiment, usual, live));
  experiment::check_predictors(*workload_, arms);
  heading = describe(*workload_);
  heading.provenance["versions"].update(versions);
  describe_live_links(arms, heading);

  const auto load = workload_->load();
  parallel_ = parallel.value_or(experiment::fitting_arms(load, usable_cores()));
  workers_ = workers.value_or(experiment::fitting_workers(load));
  if (lab_) {
    containers_.emplace(loop, *lab_, std::min(parallel_, arms.size()), workers)
        .describe(std::min<std::size_t>(parallel.value_or(1), arms.size()), heading);
    workers_ = containers_->sets.front().generators.size();
    parallel_ = containers_->sets.size();
  }
  for (const auto& line : heading.conditions) say(line);
  warn(heading.warnings);
  interrupts_.emplace(loop, [this] {
    if (!is_closed_) throw Interrupted{};
    is_dismissed_ = true;
  });
}

Duration LiveSession::time_for(std::size_t trials) const {
  return static_cast<Duration::rep>((trials + parallel_ - 1) / parallel_) *
         (workload_->length() + batch_overhead_);
}

void LiveSession::run(Trials trials, const Path& folder, results::Summary& summary) {
  const OriginSetup origin(experiment_, *workload_, folder);
  auto& waiting = trials.waiting;
  const auto total = trials.done + waiting.size();
  if (!waiting.empty())
    say(fmt::format("Running {} arms, {} at a time. This takes about {}.", waiting.size(),
                    std::min(parallel_, waiting.size()), about_duration(time_for(waiting.size()))));
  while (!waiting.empty() && summary.cut_off.empty()) {
    auto batch = take_batch(waiting, parallel_);
    auto results = run_batch(batch, trials, origin, total, summary);
    for (std::size_t i = 0; i < results.size(); ++i) {
      auto& trial = batch[i];
      auto& attempts = trial.late_attempts;
      if (const auto* late = lateness_of(results[i]); late != nullptr && attempts.size() < trials.retries) {
        attempts.push_back(late->detail.substr(0, late->detail.find(';')));
        say(fmt::format("Arm {} fell behind, and will run again: {}", printable(trial.setup->arm.name),
                        attempts.back()));
        if (trials.shared_rows != nullptr) trials.shared_rows->drop(trial.setup->arm);
        set_aside(trial.folder);
        waiting.push_back(std::move(trial));
        continue;
      }
      if (!attempts.empty())
        results[i].warnings.push_back(
            fmt::format("it fell behind and ran again, so its figures are those of attempt {} ({})",
                        attempts.size() + 1, join(attempts, "; ")));
      ++trials.done;
      trials.take(trial, std::move(results[i]));
    }
  }
  if (containers_) summary.provenance["containers"] = containers_->take_clocks();
  was_cut_off_ = !summary.cut_off.empty();
}

std::vector<results::ArmResult> LiveSession::run_batch(const std::vector<Trial>& batch, const Trials& trials,
                                                       const OriginSetup& origin, std::size_t total,
                                                       results::Summary& summary) {
  if (trials.shared_rows == nullptr) {
    display->renew();
    display->metrics().status().begin_run(heading.conditions, 1, 1);
  }
  const auto began = now();
  std::list<results::RecordFiles> own_rows;
  std::vector<results::ArmResult> results;
  Batch labs({loop, *workload_, origin, display->metrics(), workers_,
              containers_ ? std::span(containers_->sets) : std::span<ContainerSet>()},
             total == batch.size() ? "" : fmt::format("{} of {} arms are done; ", trials.done, total),
             time_for(trials.waiting.size()));
  try {
    for (const auto& trial : batch) {
      create_directories(trial.folder);
      labs.add(*trial.setup, trial.folder,
               trials.shared_rows != nullptr ? *trials.shared_rows
                                             : own_rows.emplace_back(trial.folder, workload_->trace));
    }
    labs.run();
  } catch (const Interrupted&) {
    summary.cut_off = "the run was interrupted, so it holds only a part of the window";
  } catch (const std::exception& error) {
    summary.cut_off = error.what();
    say("prefetchlab: " + summary.cut_off);
    has_failed_ = true;
  }
  labs.abandon();
  labs.close(results);
  for (auto& rows : own_rows) rows.flush();
  if (!summary.cut_off.empty()) return results;
  for (std::size_t i = 0; i < results.size(); ++i) {
    warn_of_short_lifetime(*workload_, *batch[i].setup, labs.warm_up_time(), results[i]);
    warn_of_late_eviction(*workload_, *batch[i].setup, results[i]);
  }
  if (trials.shared_rows == nullptr) display->metrics().conclude({.arms = results});
  batch_overhead_ = std::max(now() - began - workload_->length(), 0us);
  return results;
}

void LiveSession::close() {
  is_closed_ = true;
  containers_.reset();
}

void LiveSession::linger(bool may_linger) {
  const bool stays = lab_ && lab_->stays;
  const auto time = stays ? ContainerSettings::long_stay : experiment_.settings.linger;
  const auto is_dismissed = [this] { return is_dismissed_; };
  if (!was_cut_off_ && time > 0s && may_linger) {
    say(stays ? ContainerSettings::staying_message
              : fmt::format("Serving the last metrics for {}; Ctrl-C ends that.", about_duration(time)));
    loop.run_until(is_dismissed, now() + time);
  } else if (has_failed_ || !was_cut_off_) {
    display->end(is_dismissed);
  }
}

}  // namespace prefetchlab::controller
