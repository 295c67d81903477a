#include "experiment/workload.hpp"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <numeric>
#include <ranges>

#include "base/units.hpp"
#include "browser/own_work.hpp"
#include "experiment/pacing.hpp"
#include "experiment/rule_learning.hpp"
#include "experiment/session_sample.hpp"
#include "prefetch-agent/prefetcher.hpp"
#include "site/pointer_habits.hpp"

namespace prefetchlab::experiment {
namespace {

trace::Window choose_window(const trace::Trace& trace, std::optional<TraceTime> from,
                            std::optional<Duration> duration, Mode mode) {
  const auto last_part = trace::final_part(trace);
  if (!duration && mode == Mode::live) duration = from ? 1h : std::min<Duration>(1h, last_part.duration);
  if (from) return {*from, duration.value_or(std::max<Duration>(last_part.end() - *from, 1s))};
  return duration ? trace::busiest_window(trace, *duration, last_part.from) : last_part;
}

results::TallyPlan tally_plan_of(const Workload& workload, Placement placement) {
  results::TallyPlan plan{
      .page_of = LargeVector<std::uint32_t>(workload.trace.memory()),
      .page_sizes = LargeVector<std::uint32_t>(workload.trace.memory()),
      .traffic_on_access = placement == Placement::client,
      .paint_roles = LargeVector<results::PaintRole>(workload.size(), workload.trace.memory())};
  const auto step = workload.browser_work();
  plan.work.to_paint = browser::steps_in_a_paint * step;
  // Chromium's own times have the rest in them.
  if (!workload.in_chromium()) {
    plan.work.to_navigate = std::chrono::round<Duration>(browser::steps_to_navigate * step);
    plan.work.to_read_cache = step;
  }
  if (workload.trace.people_only) plan.is_unmeasured = workload.site.is_machine;
  plan.page_of.reserve(workload.size());
  std::size_t measured = 0;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto& request = workload.request(number);
    const bool counts = workload.trace.in_audience(request);
    if (counts && measured++ == workload.measured / 2) {
      plan.half_time = workload.schedule[number].planned;
      plan.half_request = number;
      plan.half_page = static_cast<std::uint32_t>(plan.page_sizes.size());
    }
    const auto page = workload.page_start(number);
    const auto stage = workload.stage(number);
    if (!workload.embedded(number) && !trace::is_redirect(request.status)) {
      plan.paint_roles[number] = results::PaintRole::document;
    } else if (stage == site::Stage::blocking) {
      plan.paint_roles[number] = results::PaintRole::blocking;
    }
    if (!counts || !page || stage == site::Stage::after_load) {
      plan.page_of.push_back(results::TallyPlan::no_page);
    } else if (*page != number) {
      const auto own = plan.page_of.emplace_back(plan.page_of[*page]);
      if (own != results::TallyPlan::no_page) ++plan.page_sizes[own];
    } else {
      plan.page_of.push_back(static_cast<std::uint32_t>(plan.page_sizes.size()));
      plan.page_sizes.push_back(1);
    }
  }
  return plan;
}

std::uint64_t cold_bytes_of(const Workload& workload) {
  std::vector<bool> cached(workload.trace.urls.size());
  std::uint64_t bytes = 0;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto& exchange = workload.exchange(number);
    const auto url = workload.request(number).url;
    if (!exchange.cacheable() || !cached[url]) bytes += exchange.bytes;
    if (exchange.kind == cache::Exchange::Kind::whole) cached[url] = true;
  }
  return bytes;
}

}  // namespace

std::shared_ptr<const site::Visits> read_visits(const Experiment& experiment) {
  return std::make_shared<site::Visits>(
      site::read_visits(experiment.logs, experiment.settings.reading, experiment.memory));
}

std::shared_ptr<const site::Site> make_site(std::shared_ptr<const site::Visits> visits,
                                            const Settings& settings, const Conditions& baseline, Mode mode) {
  const bool for_browsers = baseline.placement == Placement::client &&
                            (baseline.client_cache.size.capacity > 0 || !baseline.proxy->exists());
  const site::ShadowSettings asked{.rules = settings.rules,
                                   .for_browsers = for_browsers,
                                   .for_guesses = !for_browsers,
                                   .has_one_lifetime = settings.nginx_origin};
  return std::make_shared<site::Site>(std::move(visits), asked, mode == Mode::live, settings.site_root);
}

Workload Workload::of(const Experiment& experiment, const Conditions& baseline, Mode mode) {
  return of(make_site(read_visits(experiment), experiment.settings, baseline, mode), experiment, baseline,
            mode);
}

Workload Workload::of(std::shared_ptr<const site::Site> whole, const Experiment& experiment,
                      const Conditions& baseline, Mode mode) {
  const auto& settings = experiment.settings;
  const auto& logged = whole->visits->trace;
  const auto chosen =
      choose_window(logged, settings.from, settings.duration, settings.in_chromium ? Mode::simulated : mode);
  if (trace::count_requests(logged, chosen) == 0) {
    throw InputError("{}: no request begins in the {} from {}; the log runs from {} to {}",
                     experiment.options.place(settings.from ? "from" : "duration"),
                     about_duration(chosen.duration), format_time(chosen.from),
                     format_time(logged.requests.front().time), format_time(logged.requests.back().time));
  }
  Basis basis{std::move(whole),
              baseline,
              nullptr,
              settings.page_paced,
              settings.engine,
              settings.in_chromium,
              experiment.in_containers,
              settings.browser_work};
  Pace asked{settings.speed.value_or(1), settings.keep_idle, settings.stop_after};
  if (mode == Mode::live && !settings.speed) {
    const Workload as_logged(basis, chosen, {});
    asked.speed = fitting_speed(as_logged.load(), baseline.wan, experiment.run_time);
    // Or the busiest visitor would make the run last.
    if (settings.page_paced && asked.keep_idle > 0s && !asked.stop_after)
      asked.stop_after = experiment.run_time;
    basis = as_logged.basis_;
  }
  Workload workload(std::move(basis), chosen, asked);
  if (workload.measured == 0 && settings.in_chromium)
    throw InputError("{}: the window has no page for a browser to open", experiment.options.place("engine"));
  if (workload.measured == 0)
    throw InputError("{}: no request begins that soon", experiment.options.place("stop-after"));
  return workload;
}

Workload::Workload(Basis basis, const trace::Window& stretch, const Pace& at)
    : site(*basis.whole),
      trace(site.visits->trace),
      parts(site.visits->parts),
      shadow(site.shadow),
      window(stretch),
      first(trace.index_at(stretch.from)),
      indexes(trace.memory()),
      pace(at),
      basis_(std::move(basis)) {
  find_history();
  indexes.resize(trace::requests_in(trace, window).size());
  std::iota(indexes.begin(), indexes.end(), first);
  // Where they share no cache, squeezing would only make machines crowd the links.
  if (is_squeezed() && !basis_.baseline.proxy->exists())
    std::erase_if(indexes, [&](auto index) { return !trace.in_audience(trace.requests[index]); });
  if (in_chromium()) indexes = first_sessions(*this);
  plan_requests();
  if (pace.stop_after) keep_requests_in_time();
  if (!in_chromium()) return;
  indexes = sessions_side_by_side(*this, basis_.baseline.whole_path());
  plan_requests();
}

Workload::Workload(Basis basis, const Workload& other)
    : site(*basis.whole),
      trace(site.visits->trace),
      parts(site.visits->parts),
      shadow(site.shadow),
      window(other.window),
      first(other.first),
      indexes(other.indexes),
      pace(other.pace),
      basis_(std::move(basis)) {
  if (!site.is_spared.empty()) leave_out_spared_requests();
  find_history();
  plan_requests();
}

std::optional<Workload> Workload::changed_by(const Conditions& conditions) const {
  if (conditions.slimming == site::Slimming() && conditions.repairs == site::Repairs()) return std::nullopt;
  auto basis =
      basis_.with(site.changed(conditions.repairs, conditions.slimming, conditions.client_cache.freshness));
  basis.past = std::make_shared<Past>(basis_.past->start, first);
  return Workload(std::move(basis), *this);
}

Workload::Basis Workload::Basis::with(std::shared_ptr<const site::Site> other) const {
  auto basis = *this;
  basis.whole = std::move(other);
  basis.past.reset();
  basis.warm_proxies = std::make_shared<WarmProxies>();
  return basis;
}

Workload Workload::with_history_of(std::size_t requests) const {
  auto other = *this;
  other.basis_.past = std::make_shared<Past>(first - std::min(first, requests), first);
  return other;
}

Workload Workload::over(const trace::Window& stretch, const Pace& at) const { return {basis_, stretch, at}; }

Workload Workload::excerpt(const trace::Window& stretch, site::RequestIndexes kept,
                           double cache_share) const {
  return {basis_.with(site::Excerpt::make(basis_.whole, std::move(kept), cache_share)), stretch, {}};
}

Workload Workload::under(const Conditions& baseline) const {
  auto basis = basis_;
  basis.baseline = baseline;
  return {std::move(basis), window, pace};
}

Workload Workload::at_speed(double speed) const {
  auto retimed = *this;
  retimed.pace.speed = speed;
  retimed.plan_requests();
  return retimed;
}

void Workload::leave_out_spared_requests() {
  // By page that begins with a redirect, its earliest navigation that is kept so far.
  absl::flat_hash_map<trace::PageId, std::uint32_t> led_to;
  absl::flat_hash_set<trace::PageId> awaited;
  unspared_indexes = indexes;
  auto kept = indexes.end();
  for (const auto index : std::views::reverse(indexes)) {
    const auto& own = parts[index];
    const bool is_navigation = own.role == trace::Role::page && own.page != trace::no_page;
    // A redirect stays if the window ends before its document, or the arms would have different pages. So
    // does one that objects are taken to wait for.
    if (site.is_spared[index] &&
        (!is_navigation || (led_to.contains(own.page) && !awaited.contains(index)))) {
      if (own.page == index) later_starts_[index] = led_to[index];
      continue;
    }
    if (is_navigation && own.page != index) led_to[own.page] = index;
    if (own.container != index && site.is_spared[own.container]) awaited.insert(own.container);
    *--kept = index;
  }
  indexes.erase(indexes.begin(), kept);
}

std::optional<std::uint32_t> Workload::page_start(std::uint32_t number) const {
  const auto later = later_starts_.find(part(number).page);
  return number_of(later == later_starts_.end() ? part(number).page : later->second);
}

void Workload::find_history() {
  if (!basis_.past || basis_.past->end < first || basis_.past->start > first)
    basis_.past = std::make_shared<Past>(0, first);
}

std::span<const trace::Access> Workload::history() const {
  const auto& known = basis_.past->accesses.get([&] {
    LargeVector<trace::Access> accesses(trace.memory());
    accesses.reserve(basis_.past->end - basis_.past->start);
    for (auto index = basis_.past->start; index < basis_.past->end; ++index) {
      if (const auto access = site::access_at(trace, shadow, parts, index)) accesses.push_back(*access);
    }
    return accesses;
  });
  return {known.begin(), std::ranges::lower_bound(known, window.from, {}, &trace::Access::time)};
}

void Workload::keep_requests_in_time() {
  const auto starts = likely_starts(*this, basis_.baseline.whole_path());
  LargeVector<std::uint32_t> in_time(trace.memory());
  for (std::uint32_t number = 0; number < size(); ++number) {
    if (starts[number] <= *pace.stop_after) in_time.push_back(indexes[number]);
  }
  indexes = std::move(in_time);
  plan_requests();
}

void Workload::plan_requests() {
  rules = std::make_shared<RuleCache>();
  measured = 0;
  requests_of_client.assign(trace.clients.size(), 0);
  for (const auto index : indexes) {
    const auto& request = trace.requests[index];
    measured += trace.in_audience(request) ? 1 : 0;
    ++requests_of_client[request.client];
  }
  cold_bytes_ = cold_bytes_of(*this);
  schedule = schedule_of(*this);
  tally_plan = tally_plan_of(*this, basis_.baseline.placement);
  length_ = schedule.empty() ? 0us
            : is_squeezed()  ? std::ranges::max(likely_starts(*this, basis_.baseline.whole_path()))
                             : schedule.back().planned;
  tally_plan.length = length_;
}

Load Workload::load() const {
  std::uint64_t client_bytes = 0;
  if (basis_.baseline.access || !basis_.baseline.proxy->exists() || basis_.in_containers) {
    for (const auto index : indexes) client_bytes += shadow.exchanges[index].bytes;
  }
  return {size(), cold_bytes_, length_, client_bytes, protocol(basis_.baseline) != browser::Protocol::http1};
}

std::optional<std::uint32_t> Workload::number_of(std::size_t index) const {
  if (index >= first && index - first < size() && indexes[index - first] == index) return index - first;
  const auto found = std::ranges::lower_bound(indexes, index);
  if (found == indexes.end() || *found != index) return std::nullopt;
  return found - indexes.begin();
}

std::size_t Workload::count_clients() const {
  std::size_t count = 0;
  for (ClientId client = 0; client < site.is_machine.size(); ++client)
    count += requests_of_client[client] > 0 && !site.is_machine[client] ? 1 : 0;
  return count;
}

Options Workload::written_out(Options options) const {
  options.set("from", {format_time(window.from)});
  options.set("duration", {format_duration(window.duration)});
  options.set("speed", {fmt::format("{}", pace.speed)});
  if (pace.stop_after) options.set("stop-after", {format_duration(*pace.stop_after)});
  return options;
}

void Workload::describe(const Conditions& conditions, results::ArmResult& result) const {
  result.too_large = too_large_for(conditions.cache.size);
  result.evidence = site.evidence.source;
  result.evidence_detail = site.evidence.detail;
  result.spared_requests = unspared_indexes.empty() ? 0 : unspared_indexes.size() - size();
  const auto add = [&](bool is_assumed, const std::string& sentences) {
    if (is_assumed) result.evidence = "assumed";
    result.evidence_detail += (result.evidence_detail.empty() ? "" : " ") + sentences;
  };
  if (conditions.repairs.page_cache > 0s)
    add(true, "The log has no cookies, so visitors are assumed to have none but those of analytics.");
  if (conditions.nearer > 0s) {
    add(true,
        fmt::format(
            "All visitors are assumed to share one cache, which is {} ms of round trip nearer than the site.",
            conditions.nearer / 1ms));
  }
  if (result.arm.follows_pointer) {
    const auto habits = site::PointerHabits::of(trace, parts, first);
    add(!habits.is_measured(), habits.text());
  }
}

results::Traffic Workload::too_large_for(const cache::CacheSize& size) const {
  results::Traffic traffic;
  if (size.capacity == 0 || size.keeps(site.largest_object)) return traffic;
  for (std::uint32_t number = 0; number < schedule.size(); ++number) {
    const auto& own = exchange(number);
    if (own.cacheable() && !size.keeps(own.version.size) && trace.in_audience(request(number)))
      traffic = {traffic.requests + 1, traffic.bytes + own.bytes};
  }
  return traffic;
}

agent::Surroundings Workload::surroundings(const Conditions& conditions) const {
  constexpr std::size_t recent_requests = 500'000;
  const auto path = conditions.spared_path();
  // A proxy counts ages in whole seconds, from a lifetime that is rounded to those.
  const auto real_lead = 1500ms + 2 * path.round_trip + conditions.server_time.fixed;
  return {.shared_cache = conditions.placement != Placement::client,
          .round_trip = path.round_trip,
          .bits_per_second = path.bits_per_second,
          .freshness = conditions.cache.freshness,
          .window_start = window.from,
          .recent_history =
              first > recent_requests ? trace.requests[first - recent_requests].time : TraceTime::min(),
          .page_paced = page_paced(),
          .multiplexed =
              conditions.placement == Placement::client && protocol(conditions) == browser::Protocol::h2,
          .only_safe = conditions.only_safe,
          .fewest_people = conditions.only_safe ? site.safety.fewest_people : 1,
          .safety_patterns = site.safety.patterns.listed(),
          .refresh_lead = from_seconds(to_seconds(real_lead) * pace.speed),
          .refreshes_whole = conditions.proxy->refreshes_whole};
}

void check_predictors(const Workload& workload, const std::vector<ArmSetup>& arms) {
  for (const auto& setup : arms) {
    check_protocol(workload, setup);
    if (!setup.arm.has_predictor() || setup.arm.is_bound) continue;
    at_place(setup.predictor_place, [&] {
      const agent::Prefetcher trial(*setup.predictor, workload.trace.urls,
                                    workload.surroundings(setup.conditions));
    });
  }
}

std::size_t Workload::warmup_start(Duration warmup) const {
  return warmup == Conditions::all ? 0 : trace.index_at(window.from - warmup);
}

}  // namespace prefetchlab::experiment
