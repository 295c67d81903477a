#include "site/pointer_habits.hpp"

#include <fmt/format.h>

#include <absl/container/flat_hash_map.h>

#include <numeric>

#include "base/units.hpp"
#include "browser/rule_texts.hpp"
#include "browser/speculation.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

using browser::Eagerness;

constexpr std::size_t fewest_clicks = 100;
/// A pointer that rests on a link while its visitor reads would decide a mean, and no page needs more.
constexpr Duration longest_lead = 2s;

/// The clicks of one kind of pointer.
struct Clicks {
  std::vector<Duration> presses, leads;
  /// The links that were pointed at for long enough to be prefetched, and were not clicked.
  std::uint64_t passed = 0;

  browser::PointerHabit::Effect effect(Duration press, Duration delay) const {
    Duration earlier{};
    std::int64_t early = 0;
    for (const auto lead : leads) {
      if (lead - delay <= press) continue;
      earlier += std::min(lead - delay, longest_lead) - press;
      ++early;
    }
    const auto count = static_cast<double>(leads.size());
    return {static_cast<double>(early) / count, earlier / std::max<std::int64_t>(early, 1),
            static_cast<double>(passed) / count};
  }
};

/// By whether they are of a touch screen.
using ClicksByPointer = std::array<Clicks, 2>;

ClicksByPointer reported_clicks(const trace::Trace& trace, std::size_t end) {
  std::vector<bool> is_report(trace.urls.size());
  for (UrlId url = 0; url < is_report.size(); ++url)
    is_report[url] = contains(trace.urls[url], "?pointer=") &&
                     trace::split_url(trace.urls[url]).path == browser::beacon_path;
  ClicksByPointer clicks;
  for (const auto& request : std::span(trace.requests).first(end)) {
    if (!is_report[request.url] || request.sign == trace::MachineSign::name) continue;
    auto fields = trace::query_fields(trace::split_url(trace.url(request)).query);
    const auto press = to_number<std::uint16_t>(fields["press"]),
               hover = to_number<std::uint16_t>(fields["hover"]);
    const auto passed = to_number<std::uint8_t>(fields["passed"]);
    if (!press || !hover || !passed) continue;
    auto& own = clicks.at(fields["pointer"] == "mouse" ? 0 : 1);
    own.presses.emplace_back(std::min<Duration>(*press * 1ms, longest_lead / 4));
    own.leads.emplace_back(*hover * 1ms);
    own.passed += *passed;
  }
  return clicks;
}

/// A prefetched page that is opened is in no log, but its objects name it as their referrer.
ClicksByPointer prefetched_clicks(const trace::Trace& trace, const trace::Parts& parts, std::size_t end) {
  // A prefetch that follows its page sooner than this did not wait for a pointer.
  constexpr Duration soonest = 2s;
  ClicksByPointer clicks;
  std::vector<TraceTime> arrivals(trace.clients.size());
  absl::flat_hash_map<std::pair<ClientId, UrlId>, TraceTime> held;
  for (std::size_t i = 0; i < end; ++i) {
    const auto& request = trace.requests[i];
    if (!trace.in_audience(request)) continue;
    const auto own = [&]() -> Clicks& {
      return clicks.at(browser::is_touch_device(trace.agent(request)) ? 1 : 0);
    };
    auto& arrival = arrivals[request.client];
    if (parts[i].role == trace::Role::page) {
      arrival = request.time;
    } else if (request.speculative) {
      if (parts[i].kind != trace::ContentKind::container || request.time - arrival < soonest) continue;
      held[{request.client, request.url}] = request.time;
      ++own().passed;
    } else if (const auto page = held.extract(std::pair(request.client, request.referrer));
               page && request.time - page.mapped() < browser::Speculation::lifetime) {
      own().leads.push_back(request.time - page.mapped());
      own().passed -= own().passed > 0 ? 1 : 0;
      arrival = request.time;
    }
  }
  return clicks;
}

}  // namespace

PointerHabits PointerHabits::of(const trace::Trace& trace, const trace::Parts& parts, std::size_t end) {
  PointerHabits habits;
  const auto reported = reported_clicks(trace, end), prefetched = prefetched_clicks(trace, parts, end);
  for (std::size_t pointer = 0; pointer < reported.size(); ++pointer) {
    auto& habit = pointer == 0 ? habits.mouse : habits.touch;
    if (const auto& own = reported.at(pointer); own.leads.size() >= fewest_clicks) {
      habits.clicks += own.leads.size();
      habit.press = std::accumulate(own.presses.begin(), own.presses.end(), 0us) / std::ssize(own.presses);
      // A finger does not hover.
      if (pointer != 0) continue;
      const auto more_wasted = habit.of(Eagerness::eager).wasted / habit.of(Eagerness::moderate).wasted;
      habit.of(Eagerness::moderate) = own.effect(habit.press, 200ms);
      habit.of(Eagerness::eager) = own.effect(habit.press, 10ms);
      habit.of(Eagerness::eager).wasted *= more_wasted;
    } else if (const auto& seen = prefetched.at(pointer); seen.leads.size() >= fewest_clicks) {
      habits.clicks += seen.leads.size();
      // A log does not name the eagerness, but nearly every press is followed by its click.
      const auto effect = seen.effect(habit.press, 0ms);
      if (effect.wasted < 0.5) {
        habit.of(Eagerness::conservative).wasted = effect.wasted;
      } else {
        habit.of(Eagerness::moderate) = effect;
      }
    }
  }
  return habits;
}

std::string PointerHabits::text() const {
  const auto& hover = mouse.of(Eagerness::moderate);
  return fmt::format(
      "A press comes {} ms before its click. A hover starts {:.0f}% of a mouse's prefetches {} ms sooner "
      "than that, "
      "and wastes {:.2g} for each click. {}",
      mouse.press / 1ms, 100 * hover.early_share, hover.earlier / 1ms, hover.wasted,
      is_measured()
          ? fmt::format("The log has {} clicks to measure on, and what they do not show is assumed.",
                        with_commas(clicks))
          : "The log has no hovers, so this is assumed.");
}

bool prefetches_already(const trace::Trace& trace, const trace::Parts& parts) {
  // Rules on a press prefetch every link that their browsers follow, which is more than this share of views.
  constexpr std::uint64_t views_a_prefetch = 10;
  std::uint64_t views = 0, prefetches = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto& request = trace.requests[i];
    views += trace::opens_page(trace, request, parts[i]) ? 1 : 0;
    // A search engine's prefetch has no referrer of the site's.
    if (request.speculative && request.referrer != no_url && parts[i].kind == trace::ContentKind::container)
      ++prefetches;
  }
  return prefetches * views_a_prefetch > views;
}

}  // namespace prefetchlab::site
