#include "advice/adviser.hpp"

#include <algorithm>
#include <cmath>

#include "advice/assumptions.hpp"
#include "advice/evidence.hpp"
#include "advice/page_views.hpp"
#include "advice/planner.hpp"
#include "advice/scenario.hpp"
#include "base/cores.hpp"
#include "base/files.hpp"
#include "base/lists.hpp"
#include "experiment/description.hpp"
#include "experiment/rule_learning.hpp"
#include "results/summary_text.hpp"
#include "simulator/parallel.hpp"
#include "trace/input/log_files.hpp"
#include "trace/synth/generator.hpp"

namespace prefetchlab::advice {
namespace {

constexpr std::size_t judging_percent = 30, choosing_percent = 30;

std::string obstacle_of(const experiment::Workload& workload, const experiment::Conditions& conditions,
                        const PageViews& baseline) {
  const auto& counts = baseline.result.counts;
  if (workload.tally_plan.traffic_on_access && workload.protocol(conditions) == browser::Protocol::http1)
    return "Browsers follow a site's rules only over HTTPS, and this one is on plain HTTP.";
  if (conditions.has_page_rules() && share_with_rules(workload, conditions) == 0)
    return "None of the log's browsers follows a site's rules; --chromium-share says how many would today.";
  if (workload.tally_plan.traffic_on_access) {
    return fmt::format("{} of the waiting is for the first page of a visit, which comes before any hint.",
                       results::percent(share_of_first_pages(baseline)));
  }
  return fmt::format(
      "The cache already answers {} of the requests, and may not keep another {}.",
      results::percent(baseline.result.hit_rate()),
      results::percent(results::ratio(counts.of(results::Outcome::uncacheable), counts.requests)));
}

/// The clients that have a page view in it.
std::uint64_t count_visitors(const experiment::Workload& workload) {
  std::vector<bool> has_view(workload.trace.clients.size());
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    if (workload.tally_plan.page_of[number] != results::TallyPlan::no_page)
      has_view[workload.request(number).client] = true;
  }
  return std::ranges::count(has_view, true);
}

/// The latest change after which the earlier log is of another site. A pipe cannot be read a second time.
std::optional<site::SiteChange> change_to_cut_at(const experiment::Experiment& asked,
                                                 const site::Visits& visits) {
  if (!visits.reading || asked.options.given("since") ||
      !std::ranges::all_of(visits.trace.sources, trace::can_be_read_again, &trace::LogSource::path))
    return std::nullopt;
  std::optional<site::SiteChange> latest;
  for (const auto& change : visits.reading->changes) {
    if (change.kind != site::SiteChange::Kind::protocol) latest = change;
  }
  return latest;
}

/// A window of one second, so that nothing is planned for requests that a sample will leave out.
experiment::Workload workload_at(TraceTime from, std::shared_ptr<const site::Visits> visits,
                                 experiment::Experiment experiment) {
  const auto baseline = baseline_of(experiment).conditions;
  constexpr auto mode = experiment::Mode::simulated;
  experiment.settings.from = from;
  experiment.settings.duration = 1s;
  return experiment::Workload::of(
      experiment::make_site(std::move(visits), experiment.settings, baseline, mode), experiment, baseline,
      mode);
}

/// How many times as large a sample has to be for its intervals to be tight.
double times_the_sample(const Advice& advice, const std::optional<Shortfall>& shortfall) {
  // A sample with this margin is hardly ever a point away from the whole.
  constexpr double tight_margin = 0.0075, spare = 1.25;
  const auto &low = advice.plan.intervals.low.page_latency_saved,
             &high = advice.plan.intervals.high.page_latency_saved;
  const double times = std::max(std::pow((high.value_or(0) - low.value_or(0)) / 2 / tight_margin, 2),
                                shortfall ? shortfall->times.value_or(1) : 1);
  return times > 1 ? spare * times : 1;
}

}  // namespace

Adviser::Adviser(const experiment::Experiment& asked, double budget, Sampling sampling, Wishes wishes)
    : own_(asked.options), sampling_(sampling), wishes_(std::move(wishes)), experiment_(asked) {
  for (const auto& name : wishes_.left_out)
    at_place("--without",
             [&] { find_named(changes::all_changes(), "change", name, &changes::Change::name); });
  for (const auto* name : {"from", "duration", "speed", "stop-after"}) {
    if (own_.given(name))
      throw InputError("{}: advise chooses its own parts of the log; leave it out, or use simulate",
                       own_.place(name));
  }
  if (asked.settings.in_chromium) {
    throw InputError("{}: advise first, and then 'run DIR/experiment.toml --engine chromium'",
                     own_.place("engine"));
  }
  for (const auto& arm : asked.arms) {
    if (arm.options.given("change"))
      throw InputError("{}: advise tries each change that fits; to try your own, use simulate",
                       arm.options.place("change"));
  }
  const auto named = asked.settings.has_scenario ? std::optional(own_.text("scenario")) : std::nullopt;
  // All scenarios read a log alike. Bad settings are refused before that.
  const auto for_reading = with_scenario(asked, named.value_or("office"));
  baseline_of(named || own_.text("technique") == "auto" ? for_reading : with_scenario(asked, "site"));
  auto visits = experiment::read_visits(for_reading);
  const auto holds_since = change_to_cut_at(asked, *visits);
  if (holds_since) {
    visits.reset();
    experiment_.options.set("since", {format_time(holds_since->time)});
    visits = experiment::read_visits(with_scenario(experiment_, named.value_or("office")));
  }
  const auto& trace = visits->trace;
  const auto scenario = named ? InferredScenario{*named, "as you named it"} : infer_scenario(trace);
  experiment_ = with_scenario(experiment_, scenario.name);

  const trace::AudienceSplit audience(trace, visits->parts);
  const auto judging = trace::final_part(trace, judging_percent);
  const auto from = trace::final_part(trace, judging_percent + choosing_percent).from;
  heading_ =
      Advice{.scenario = scenario.name,
             .scenario_reason = scenario.reason,
             .people = audience.people,
             .machines = audience.machines,
             .staff = audience.staff,
             .reading = visits->reading ? *visits->reading : site::Reading::of(trace, visits->parts, {}),
             .has_recovered_visits = trace.relay.has_value(),
             .holds_since = holds_since,
             .log_span = trace.requests.back().time - trace.requests.front().time,
             .choosing = {from, judging.from - from},
             .judging = judging};
  log_.emplace(workload_at(judging.from, visits, experiment_));
  const auto protocol_warning = assume_protocol_of_named_technique();
  const auto baseline = baseline_of(experiment_);
  const auto& workload = *log_;
  heading_.budget = budget;
  heading_.synthetic = trace::is_synthetic(workload.trace);
  heading_.warnings = experiment::log_warnings(workload);
  if (holds_since) {
    heading_.warnings.push_back(
        fmt::format("the log before {} is left out, because {} then; --since chooses another start",
                    format_time(holds_since->time), holds_since->what));
  }
  if (protocol_warning) heading_.warnings.push_back(*protocol_warning);
  find_techniques();
  for (const auto& warning : baseline.conditions.unsimulated_link_effects())
    heading_.warnings.push_back(warning);
}

void Adviser::find_techniques() {
  techniques_ = techniques_for(experiment_, own_, *log_);
  std::erase_if(techniques_, [&](const Technique& technique) { return leaves_out(technique.name()); });
  if (techniques_.empty()) throw InputError("--without: leave at least one way of prefetching to try");
  const bool is_very_large = log_->trace.requests.size() > sampling_.very_large_log;
  // One that is only for comparison would take longer than all the rest.
  const bool is_large =
      is_very_large || trace::count_requests(log_->trace, heading_.judging) >= 2 * sampling_.of_visitors;
  if (is_large && techniques_.front().objection.empty() &&
      std::erase_if(techniques_, [](const Technique& technique) { return !technique.objection.empty(); }) > 0)
    heading_.warnings.emplace_back(
        "the log is very large, so the techniques that are only shown for comparison are left out");
  for (auto& technique : techniques_) {
    technique.saves_memory = is_very_large;
    technique.eagerness = wishes_.eagerness;
    for (const auto& setting : technique.settings(heading_.budget))
      experiment::check_predictors(*log_, {technique.arm(setting)});
  }
}

std::optional<std::string> Adviser::assume_protocol_of_named_technique() {
  const auto conditions = baseline_of(experiment_).conditions;
  const auto logged = log_->protocol(conditions);
  if (!names_technique() || conditions.protocol || browser::works_over(conditions.technique, logged))
    return std::nullopt;
  experiment_.options.set("protocol", {"h2"});
  log_.emplace(log_->under(baseline_of(experiment_).conditions));
  return fmt::format(
      "the log shows {}, over which browsers do not follow {}; the figures, with and without it, are for the "
      "site on HTTP/2",
      browser::description_of(logged), browser::name_of(conditions.technique));
}

bool Adviser::names_technique() const {
  return own_.text("technique") != "auto" && baseline_of(experiment_).conditions.has_page_rules();
}

const experiment::Workload& Adviser::workload() {
  const auto conditions = techniques_[best_].arm("none").conditions;
  if (conditions.placement == baseline_of(experiment_).conditions.placement) return *log_;
  if (!log_elsewhere_) log_elsewhere_.emplace(log_->under(conditions));
  return *log_elsewhere_;
}

experiment::Options Adviser::on_judging_part(const experiment::Options& options) const {
  auto written = log_->written_out(options);
  written.set("duration", {format_duration(heading_.judging.duration)});
  return written;
}

bool Adviser::has_independent_visitors() const {
  return !own_.given("wan") && !baseline_of(experiment_).conditions.proxy->exists() &&
         std::ranges::all_of(techniques_, [](const Technique& technique) {
           return technique.arm("none").conditions.has_page_rules() || !technique.objection.empty();
         });
}

double Adviser::share_to_judge() const {
  return sampling_.share.value_or(
      *results::ratio(has_independent_visitors() ? sampling_.of_visitors : sampling_.of_stretch,
                      trace::count_requests(log_->trace, heading_.judging)));
}

Sample Adviser::sample_to_judge(double share) const {
  if (has_independent_visitors())
    return sample_visitors(*log_, heading_.judging, share, sampling_.fewest_visitors);
  return sample_stretch(*log_, heading_.judging, share, baseline_of(experiment_).conditions.cache);
}

Sample Adviser::sample_to_choose(double smaller) const {
  const auto enough =
      results::ratio(sampling_.to_choose, trace::count_requests(log_->trace, heading_.choosing)).value_or(1);
  const double share = sampling_.share == 1 ? 1 : std::min(enough, sampling_.share.value_or(1));
  const auto sample = baseline_of(experiment_).conditions.proxy->exists() ? sample_sites : sample_visitors;
  return sample(*log_, heading_.choosing, share / smaller,
                static_cast<std::size_t>(static_cast<double>(sampling_.fewest_visitors) / smaller));
}

Advice Adviser::advise() {
  if (const auto settings = techniques_.front().settings(heading_.budget); !settings.empty())
    best_setting_ = settings.front();
  const auto today = baseline_of(experiment_);
  double share = share_to_judge();
  auto first_sample = beside([&] { return sample_to_judge(share); });
  const auto choosing = sample_to_choose(1);
  constexpr double smaller_at_first = 4;
  auto smaller = choosing.facts ? std::optional(sample_to_choose(smaller_at_first)) : std::nullopt;
  std::optional<Sample> sample(first_sample.get());
  heading_.assumptions = assumptions_of(own_, sample->workload, today.conditions);
  heading_.judged_pages = sample->workload.tally_plan.page_sizes.size();
  auto advice = heading_;
  advice.shortfall = shortfall_of_reading(log_->trace, advice.reading);
  if (!advice.shortfall && sample->facts &&
      shortfall_of_size(advice.judged_pages, count_visitors(sample->workload))) {
    sample.emplace(sample_to_judge(1));
    advice.judged_pages = sample->workload.tally_plan.page_sizes.size();
  }
  if (!advice.shortfall)
    advice.shortfall = shortfall_of_size(advice.judged_pages, count_visitors(sample->workload));
  if (advice.shortfall) return advice;

  auto alternatives = alternatives_for(experiment_, *log_);
  std::erase_if(alternatives, [&](const Alternative& own) { return leaves_out(own.option.technique); });
  const auto search = search_settings(today, techniques_, heading_.budget, choosing.workload,
                                      smaller ? &smaller->workload : nullptr);
  smaller.reset();
  heading_.choosing_sample = choosing.facts;
  while (true) {
    const Judging judging(std::move(*sample), today, techniques_, search.candidates, alternatives,
                          heading_.budget);
    heading_.judging_sample = judging.sample.facts;
    heading_.judged_pages = judging.workload().tally_plan.page_sizes.size();
    advice = heading_;
    auto shortfall = weigh_options(judging, choosing, search.baseline, advice);
    if (const double times = times_the_sample(advice, shortfall);
        times > 1 && judging.sample.facts && !sampling_.share) {
      // A sample may have less than was asked for, and has to grow all the same.
      share = std::max(share, judging.sample.facts->share) * times;
      sample.emplace(sample_to_judge(share));
      continue;
    }
    if (shortfall) return without_prefetching(judging, std::move(advice), std::move(*shortfall));
    add_details(judging, advice);
    return advice;
  }
}

std::optional<Shortfall> Adviser::weigh_options(const Judging& judging, const Sample& choosing,
                                                const results::ArmResult& today, Advice& advice) {
  advice.options = judging.options;
  double best_merit = 0;
  // A plan has one placement, which is the scenario's own.
  const Judging::Outcome* for_plan = nullptr;
  for (std::size_t i = 0; i < techniques_.size(); ++i) {
    const auto& outcome = judging.outcomes[i];
    if (!outcome || !techniques_[i].objection.empty() || outcome->candidate.merit <= best_merit) continue;
    if (judging.has_own_placement(i)) for_plan = &*outcome;
    best_merit = outcome->candidate.merit;
    best_ = i;
    advice.best = outcome->option;
    best_setting_ = outcome->candidate.setting;
  }
  auto shortfall = advice.best ? shortfall_of_certainty(advice.options[*advice.best].saving()) : std::nullopt;
  advice.recommends =
      advice.best && !shortfall && advice.options[*advice.best].is_gain() && free_rival(advice) == nullptr;
  if (!advice.recommends) for_plan = nullptr;
  std::vector<Option> candidates;
  for (std::size_t i = 0; i < advice.options.size(); ++i) {
    if (!advice.options[i].prefetches || (for_plan != nullptr && i == for_plan->option))
      candidates.push_back(advice.options[i]);
  }
  advice.plan = judge_steps(experiment_, judging.workload(),
                            choose_steps(experiment_, choosing.workload, today, std::move(candidates)),
                            judging.baseline(), for_plan != nullptr ? for_plan->views : nullptr);
  return shortfall;
}

Advice Adviser::without_prefetching(const Judging& judging, Advice advice, Shortfall shortfall) const {
  advice.best.reset();
  std::erase_if(advice.options, [](const Option& option) { return option.prefetches; });
  if (better_than_prefetching(advice) != nullptr) {
    advice.open_prefetching = std::move(shortfall);
    add_details(judging, advice);
    return advice;
  }
  auto open = heading_;
  open.shortfall = std::move(shortfall);
  return open;
}

void Adviser::add_details(const Judging& judging, Advice& advice) const {
  const auto& technique = techniques_[best_];
  const auto& workload = judging.workload(best_);
  const auto& before = *judging.baseline(best_);
  const auto baseline = technique.arm("none");
  advice.baseline = before.result.page_latency;
  advice.misses = before.result.counts.misses.value_or(cache::Misses());
  advice.bound =
      results::compare(
          simulator::simulate_arms(workload, {technique.arm("oracle")}, "Finding the limit").front(),
          before.result)
          .page_latency_saved;
  advice.obstacle = obstacle_of(workload, baseline.conditions, before);
  advice.assumptions = assumptions_of(own_, workload, baseline.conditions);
  if (!advice.best) return;
  const auto& after = *judging.outcomes[best_]->views;
  advice.pages = pages_that_gain(before, after);
  advice.waterfall = waterfall_of(before, after);
  // Each of these trains a model of its own.
  std::optional<experiment::Workload> shorter;
  if (const auto& sample = judging.sample.facts; sample && sample->kind == SampleFacts::Kind::stretch) {
    constexpr int times_shorter = 4;
    shorter.emplace(workload.over({workload.window.from, workload.window.duration / times_shorter})
                        .with_history_of(workload.history_requests() / times_shorter));
  }
  advice.sensitivities = sensitivities_of(
      shorter ? *shorter : workload, baseline, technique.arm(best_setting_),
      advice.options[*advice.best].change.page_latency_saved.value_or(0), shorter.has_value());
}

changes::Files Adviser::files(const changes::DeploySettings& settings) {
  const auto& technique = techniques_[best_];
  const auto make = technique.step.change->files;
  return make == nullptr ? changes::Files() : make(workload(), technique.arm(best_setting_), settings);
}

std::shared_ptr<const site::Visits> Adviser::release_visits() {
  auto visits = log_->site.visits;
  log_.reset();
  log_elsewhere_.reset();
  return visits;
}

experiment::Experiment Adviser::best_experiment() const {
  auto experiment = techniques_[best_].experiment;
  // As conditions, these hold for any predictor that the user then gives the file.
  if (const auto conditions = techniques_[best_].arm("none").conditions;
      conditions.placement == experiment::Placement::client) {
    experiment.options.set("technique", {std::string(browser::name_of(conditions.technique))});
    if (conditions.prerenders) experiment.options.set("speculate", {"prerender"});
  }
  if (!techniques_[best_].takes_predictor()) {
    experiment.arms = {experiment::ArmRequest::with_change(techniques_[best_].arm(best_setting_).arm.change)};
    experiment.arms.front().name = techniques_[best_].name();
    return experiment;
  }
  experiment.arms = {experiment::ArmRequest::with_predictor(best_setting_)};
  experiment.options.set("predictor", {best_setting_});
  return experiment;
}

}  // namespace prefetchlab::advice
