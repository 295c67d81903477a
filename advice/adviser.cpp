#include "advice/adviser.hpp"

#include <algorithm>

#include "advice/assumptions.hpp"
#include "advice/evidence.hpp"
#include "advice/page_views.hpp"
#include "advice/planner.hpp"
#include "advice/scenario.hpp"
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
/// A very large log has this many times the requests of a search.
constexpr std::size_t searches_in_a_very_large_log = 10;

Option with_figures(Option option, const results::ArmResult& arm, const results::ArmResult& baseline,
                    std::uint64_t seed) {
  option.evidence = arm.evidence;
  option.evidence_detail = arm.evidence_detail;
  option.change = results::compare(arm, baseline);
  option.intervals = results::bootstrap(arm.clients, baseline.clients, seed);
  option.saved_ms = baseline.page_latency.mean.value_or(0) - arm.page_latency.mean.value_or(0);
  option.added_bytes =
      static_cast<std::int64_t>(arm.traffic.bytes) - static_cast<std::int64_t>(baseline.traffic.bytes);
  option.origin_requests_increase =
      results::increase(arm.counts.origin.requests, baseline.counts.origin.requests);
  return option;
}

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

experiment::Workload simulated_workload(std::shared_ptr<const site::Visits> visits,
                                        const experiment::Experiment& experiment) {
  const auto baseline = baseline_of(experiment).conditions;
  constexpr auto mode = experiment::Mode::simulated;
  return experiment::Workload::of(
      experiment::make_site(std::move(visits), experiment.settings, baseline, mode), experiment, baseline,
      mode);
}

}  // namespace

Adviser::Adviser(const experiment::Experiment& asked, double budget, std::size_t requests_for_search,
                 Wishes wishes)
    : own_(asked.options),
      requests_for_search_(requests_for_search),
      wishes_(std::move(wishes)),
      experiment_(asked) {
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
  judging_.emplace(simulated_workload(visits, experiment_));
  const auto protocol_warning = assume_protocol_of_named_technique();
  const auto baseline = baseline_of(experiment_);
  const auto& workload = *judging_;
  techniques_ = techniques_for(experiment_, own_, workload);
  std::erase_if(techniques_, [&](const Technique& technique) { return leaves_out(technique.name()); });
  if (techniques_.empty()) throw InputError("--without: leave at least one way of prefetching to try");
  const bool is_very_large =
      workload.trace.requests.size() > searches_in_a_very_large_log * requests_for_search;
  // One that is only for comparison would take longer than all the rest.
  const bool has_choice = techniques_.front().objection.empty();
  const auto too_slow = std::erase_if(techniques_, [&](const Technique& technique) {
    return is_very_large && has_choice && !technique.objection.empty();
  });
  for (auto& technique : techniques_) {
    technique.saves_memory = is_very_large;
    technique.eagerness = wishes_.eagerness;
  }
  for (const auto& technique : techniques_) {
    for (const auto& setting : technique.settings(budget))
      experiment::check_predictors(workload, {technique.arm(setting)});
  }
  heading_.budget = budget;
  heading_.synthetic = trace::is_synthetic(workload.trace);
  heading_.warnings = experiment::log_warnings(workload);
  if (holds_since) {
    heading_.warnings.push_back(
        fmt::format("the log before {} is left out, because {} then; --since chooses another start",
                    format_time(holds_since->time), holds_since->what));
  }
  if (protocol_warning) heading_.warnings.push_back(*protocol_warning);
  if (too_slow > 0)
    heading_.warnings.emplace_back(
        "the log is very large, so the techniques that are only shown for comparison are left out");
  for (const auto& warning : baseline.conditions.unsimulated_link_effects())
    heading_.warnings.push_back(warning);
  heading_.assumptions = assumptions_of(own_, workload, baseline.conditions);
  heading_.judged_pages = workload.tally_plan.page_sizes.size();
}

std::optional<std::string> Adviser::assume_protocol_of_named_technique() {
  const auto conditions = baseline_of(experiment_).conditions;
  const auto logged = judging_->protocol(conditions);
  if (!names_technique() || conditions.protocol || browser::works_over(conditions.technique, logged))
    return std::nullopt;
  experiment_.options.set("protocol", {"h2"});
  judging_.emplace(judging_->under(baseline_of(experiment_).conditions));
  return fmt::format(
      "the log shows {}, over which browsers do not follow {}; the figures, with and without it, are for the "
      "site on HTTP/2",
      browser::description_of(logged), browser::name_of(conditions.technique));
}

bool Adviser::names_technique() const {
  return own_.text("technique") != "auto" && baseline_of(experiment_).conditions.has_page_rules();
}

const experiment::Workload& Adviser::workload_for(const Technique& technique) {
  const auto conditions = technique.arm("none").conditions;
  if (conditions.placement == baseline_of(experiment_).conditions.placement) return *judging_;
  if (!judging_elsewhere_) judging_elsewhere_.emplace(judging_->under(conditions));
  return *judging_elsewhere_;
}

Advice Adviser::advise() {
  auto advice = heading_;
  best_setting_ = techniques_.front().settings(advice.budget).front();
  advice.shortfall = shortfall_of_reading(judging_->trace, advice.reading);
  if (!advice.shortfall) advice.shortfall = shortfall_of_size(advice.judged_pages, count_visitors(*judging_));
  if (advice.shortfall) return advice;

  const auto candidates = search(advice);
  double best_merit = 0, best_own_merit = 0;
  // A plan has one placement, which is the scenario's own.
  std::optional<std::size_t> for_plan;
  for (std::size_t i = 0; i < techniques_.size(); ++i) {
    const auto judged = judge(techniques_[i], candidates[i], advice);
    if (!judged || !techniques_[i].objection.empty()) continue;
    if (judged->merit > best_own_merit && &workload_for(techniques_[i]) == &*judging_) {
      best_own_merit = judged->merit;
      for_plan = advice.options.size() - 1;
    }
    if (judged->merit <= best_merit) continue;
    best_merit = judged->merit;
    best_ = i;
    advice.best = advice.options.size() - 1;
    best_setting_ = judged->setting;
  }
  add_alternatives(advice);
  auto shortfall = advice.best ? shortfall_of_certainty(advice.options[*advice.best].saving()) : std::nullopt;
  advice.recommends =
      advice.best && !shortfall && advice.options[*advice.best].is_gain() && free_rival(advice) == nullptr;
  add_plan(advice, advice.recommends ? for_plan : std::nullopt);
  if (shortfall) return without_prefetching(std::move(advice), std::move(*shortfall));
  add_details(advice);
  return advice;
}

Advice Adviser::without_prefetching(Advice advice, Shortfall shortfall) {
  advice.best.reset();
  std::erase_if(advice.options, [](const Option& option) { return option.prefetches; });
  if (better_than_prefetching(advice) != nullptr) {
    advice.open_prefetching = std::move(shortfall);
    add_details(advice);
    return advice;
  }
  auto open = heading_;
  open.shortfall = std::move(shortfall);
  open.sampled_visitors = advice.sampled_visitors;
  return open;
}

std::vector<std::vector<Adviser::Candidate>> Adviser::search(Advice& advice) {
  std::optional<experiment::Workload> sample;
  auto visits = sample_clients(judging_->trace, requests_for_search_);
  if (visits && trace::count_requests(visits->trace, advice.choosing) > 0) {
    advice.sampled_visitors = trace::AudienceSplit(visits->trace, visits->parts).people.clients;
    sample.emplace(simulated_workload(std::make_shared<site::Visits>(std::move(*visits)), experiment_));
  }
  const auto& choosing = choosing_.emplace((sample ? *sample : *judging_).over(advice.choosing));
  sample.reset();
  std::vector<std::vector<Candidate>> candidates;
  candidates.reserve(techniques_.size());
  for (const auto& technique : techniques_)
    candidates.push_back(choose(technique, choosing.under(technique.arm("none").conditions), advice));
  return candidates;
}

std::vector<Adviser::Candidate> Adviser::choose(const Technique& technique,
                                                const experiment::Workload& workload,
                                                const Advice& advice) const {
  // The best of many is partly lucky, so it has to beat the first by this factor.
  constexpr double head_start = 1.1;
  // So does one that rests on assumed hovers, to beat one that rests on the log.
  const double handicap = technique.takes_predictor() ? 1 : head_start;
  std::vector arms{technique.arm("none")};
  const auto settings = technique.settings(advice.budget);
  for (const auto& setting : settings) arms.push_back(technique.arm(setting));
  // A sample may not show the protocol that the whole log does.
  for (auto& arm : arms) arm.conditions.protocol = judging_->protocol(arm.conditions);
  const auto results = simulator::simulate_arms(workload, arms, "Choosing settings for " + technique.name());
  std::vector<Candidate> candidates;
  for (std::size_t arm = 1; arm < arms.size(); ++arm) {
    const auto change = results::compare(results[arm], results.front());
    if (change.page_latency_saved > 0 && change.traffic_increase <= advice.budget)
      candidates.push_back(
          {settings[arm - 1], *change.page_latency_saved * (arm == 1 ? head_start : 1) / handicap});
  }
  std::ranges::stable_sort(candidates, std::greater(), &Candidate::merit);
  return candidates;
}

std::optional<Adviser::Candidate> Adviser::judge(const Technique& technique,
                                                 const std::vector<Candidate>& candidates, Advice& advice) {
  const auto& workload = workload_for(technique);
  for (const auto& candidate : candidates) {
    const auto arm = technique.arm(candidate.setting);
    const auto results =
        simulator::simulate_arms(workload, {technique.arm("none"), arm}, "Judging " + technique.name());
    // Only its cost can rule a candidate out here, never its saving.
    if (results::compare(results[1], results[0]).traffic_increase <= advice.budget) {
      auto& option = advice.options.emplace_back(
          with_figures(technique.option(candidate.setting), results[1], results[0], arm.conditions.seed));
      if (arm.arm.follows_pointer)
        option.range_ms = range_of_leads(workload, arm, results[0].page_latency.mean.value_or(0));
      return candidate;
    }
  }
  return std::nullopt;
}

void Adviser::add_alternatives(Advice& advice) {
  const auto& workload = *judging_;
  std::vector arms{baseline_of(experiment_)};
  auto alternatives = alternatives_for(experiment_, workload);
  std::erase_if(alternatives, [&](const Alternative& own) { return leaves_out(own.option.technique); });
  for (const auto& alternative : alternatives) arms.push_back(alternative.arm);
  const auto results = simulator::simulate_arms(workload, arms, "Judging the alternatives");
  for (std::size_t i = 0; i < alternatives.size(); ++i)
    advice.options.push_back(
        with_figures(alternatives[i].option, results[i + 1], results[0], arms[0].conditions.seed));
}

void Adviser::add_plan(Advice& advice, std::optional<std::size_t> prefetching) {
  std::vector<Option> candidates;
  for (std::size_t i = 0; i < advice.options.size(); ++i) {
    if (!advice.options[i].prefetches || i == prefetching) candidates.push_back(advice.options[i]);
  }
  const auto steps =
      choose_steps(experiment_, *choosing_, judging_->protocol(baseline_of(experiment_).conditions),
                   std::move(candidates));
  choosing_.reset();
  advice.plan = judge_steps(experiment_, *judging_, steps);
}

void Adviser::add_details(Advice& advice) {
  const auto& technique = techniques_[best_];
  const auto& workload = workload_for(technique);
  std::vector arms{technique.arm("none"), technique.arm("oracle")};
  if (advice.best) arms.push_back(technique.arm(best_setting_));
  std::vector<PageViews> views(arms.size());
  simulator::simulate_each(
      workload, arms, "Looking at each page",
      [&](std::size_t arm) { return arms[arm].arm.is_bound ? nullptr : views[arm].collect(workload); },
      [&](std::size_t arm, results::ArmResult result) { views[arm].result = std::move(result); });
  advice.baseline = views[0].result.page_latency;
  advice.misses = views[0].result.counts.misses.value_or(cache::Misses());
  advice.bound = results::compare(views[1].result, views[0].result).page_latency_saved;
  advice.obstacle = obstacle_of(workload, arms[0].conditions, views[0]);
  advice.assumptions = assumptions_of(own_, workload, arms[0].conditions);
  if (!advice.best) return;
  advice.pages = pages_that_gain(views[0], views[2]);
  advice.waterfall = waterfall_of(views[0], views[2]);
  views.clear();
  advice.sensitivities = sensitivities_of(workload, arms[0], arms[2],
                                          advice.options[*advice.best].change.page_latency_saved.value_or(0));
}

changes::Files Adviser::files(const changes::DeploySettings& settings) {
  const auto& technique = techniques_[best_];
  const auto make = technique.step.change->files;
  return make == nullptr ? changes::Files() : make(workload(), technique.arm(best_setting_), settings);
}

std::shared_ptr<const site::Visits> Adviser::release_visits() {
  auto visits = judging_->site.visits;
  judging_.reset();
  judging_elsewhere_.reset();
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
