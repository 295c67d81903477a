#include <fmt/core.h>

#include <cmath>

#include "advice/advice.hpp"
#include "base/text.hpp"
#include "base/text_layout.hpp"
#include "base/units.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::advice {
namespace {

std::string labelled(std::string_view label, std::string_view text) {
  return wrapped(fmt::format("{:<13}", label), text);
}

std::string label_of(const Option& option) {
  return option.technique + (option.prerenders ? ", prerender" : "");
}

std::string options_table(const Advice& advice) {
  std::vector<TableRow> rows{
      {"  technique", "time saved", "", "95% interval", "traffic", "", "origin requests", "rests on"}};
  bool has_less_traffic = false;
  for (const auto& option : advice.options) {
    const bool is_recommended = advice.recommends && &option == &advice.options[*advice.best];
    has_less_traffic |= option.prefetches && results::is_less_traffic(option.change);
    rows.push_back({(is_recommended ? "* " : "  ") + label_of(option),
                    fmt::format("{} ms", std::lround(option.saved_ms.value_or(0))),
                    results::percent(option.change.page_latency_saved),
                    results::percent(option.intervals.low.page_latency_saved) + " to " +
                        results::percent(option.intervals.high.page_latency_saved),
                    results::signed_percent(option.change.traffic_increase),
                    (option.added_bytes < 0 ? "-" : "+") + about_size(std::abs(option.added_bytes)),
                    results::signed_percent(option.origin_requests_increase),
                    option.evidence == "assumed" ? "assumption" : option.evidence});
  }
  const auto caption =
      fmt::format("Each change by itself, with the time that it saves and the load that it adds.{}\n",
                  advice.recommends ? " A * marks the best prefetching." : "");
  return caption + text_table(rows) +
         (has_less_traffic ? wrapped("", fmt::format("Traffic below zero: {}.", results::why_less_traffic))
                           : "");
}

std::string findings_of(const Advice& advice) {
  auto text = advice.options.empty() ? "" : options_table(advice) + "\n";
  if (const auto* best = advice.recommends ? &advice.options[*advice.best] : nullptr) {
    text += fmt::format("{:<13}{}\n", "To prefetch", printable(best->how));
    if (best->runs_agent) text += labelled("", "First follow deploy/INSTALL.txt in the advice's directory.");
  }
  std::string_view label = "Not advised";
  for (const auto& option : advice.options) {
    if (option.prefetches && !option.is_recommendable)
      text += labelled(std::exchange(label, ""),
                       fmt::format("{}: {}", option.prerenders ? "prerender" : option.technique, option.how));
  }
  text += labelled("Misses",
                   fmt::format("Cache misses have these causes: {}.", results::misses_text(advice.misses)));
  return text +
         labelled("Limit", fmt::format("Prefetching would save {} with a predictor that knew the future. {}",
                                       results::percent(advice.bound), advice.obstacle));
}

std::string confirmation_of(const Confirmation& confirmed, std::string_view subject) {
  if (!confirmed.valid)
    return fmt::format("The live run of {} is NOT VALID, so it confirms nothing. The report in {} says why.",
                       subject, confirmed.run);
  return fmt::format(
      "In a valid live run of {} pages, {} saved {}. For the same pages at the log's own speed, the "
      "simulator forecasts {}.",
      with_commas(confirmed.pages), subject, results::percent(confirmed.page_latency_saved),
      results::percent(confirmed.simulated));
}

std::string whole_ms(results::Figure time) {
  return with_commas(std::lround(std::max(time.value_or(0), 0.))) + " ms";
}

std::string spread_text(const results::Spread& pages) {
  return fmt::format("A page takes {} on average. Half take under {}, and one in ten over {}.",
                     whole_ms(pages.mean), whole_ms(pages.p50), whole_ms(pages.p90));
}

std::string steps_table(const AdvisedPlan& plan) {
  std::vector<TableRow> rows{{"   step", "takes", "rests on", "saves", "95% interval", "traffic"}};
  for (const auto& step : plan.steps) {
    rows.push_back({fmt::format("{}. {}", rows.size(), step.wording.title), step.wording.takes,
                    step.option.evidence == "assumed" ? "assumption" : step.option.evidence,
                    whole_ms(step.saved_ms),
                    fmt::format("{} to {}", with_commas(std::lround(step.low_ms)), whole_ms(step.high_ms)),
                    results::signed_percent(step.traffic_increase)});
  }
  return text_table(rows, 3);
}

std::string first_screen(const Advice& advice) {
  const auto& reading = advice.reading;
  const auto& plan = advice.plan;
  const auto left_out = advice.machines.requests + advice.staff.requests;
  auto text =
      labelled(
          "Read",
          fmt::format("{} page views{} in {}{}.{}", with_commas(reading.views),
                      reading.visitors ? fmt::format(" by {} visitors", with_commas(*reading.visitors)) : "",
                      about_duration(advice.log_span), advice.synthetic ? " of a SYNTHETIC log" : "",
                      left_out == 0 ? ""
                                    : fmt::format(" {} requests of bots and staff are left out.",
                                                  with_commas(left_out)))) +
      labelled("Now", spread_text(advice.baseline));
  if (!plan.steps.empty())
    text += "\n" + steps_table(plan) + "\n" + labelled("After", spread_text(plan.latency_after));
  text += labelled("Prefetching", answer_on_prefetching(advice));
  std::string_view label = "Confirmed";
  if (plan.confirmed)
    text += labelled(std::exchange(label, ""), printable(confirmation_of(*plan.confirmed, "the plan")));
  if (advice.confirmed) text += labelled(label, printable(confirmation_of(*advice.confirmed, "prefetching")));
  if (!plan.steps.empty())
    text +=
        labelled("How", "Follow deploy/PLAN.txt in the advice's directory. It also has each step's risks.");
  return text + "\n";
}

std::string step_details(const AdvisedPlan& plan) {
  constexpr std::size_t most_urls = 3;
  std::string text;
  for (const auto& step : plan.steps) {
    text += fmt::format("{}. {} ({})\n", &step - plan.steps.data() + 1, step.wording.title,
                        step.option.technique);
    const auto range = step.range_ms
                           ? fmt::format(" With half or twice those times, it saves {} to {}.",
                                         whole_ms(step.range_ms->front()), whole_ms(step.range_ms->back()))
                           : "";
    if (!step.option.evidence_detail.empty()) text += wrapped("   ", step.option.evidence_detail + range);
    for (const auto& own : std::span(step.urls).first(std::min(most_urls, step.urls.size())))
      text += fmt::format("   {:>7.1f} ms  {}\n", own.saved_ms, site::shown_url(own.url));
    text += "\n";
  }
  return text;
}

std::string scenario_of(const Advice& advice) {
  const auto* source = advice.scenario == "site"  ? "a web site's own server"
                       : advice.scenario == "cdn" ? "a CDN or a reverse proxy"
                                                  : "a forward proxy";
  return fmt::format("The log is taken to come from {} (--scenario {}): {}.", source, advice.scenario,
                     advice.scenario_reason);
}

std::string sensitivity_of(const Sensitivity& most) {
  const auto saved = most.page_latency_saved;
  return fmt::format("The assumption about the {} matters most. With {}, prefetching would {}.",
                     most.assumption, most.change,
                     saved.value_or(0) < 0 ? fmt::format("make pages {} slower", results::percent(-*saved))
                                           : "save " + results::percent(saved));
}

}  // namespace

std::string sampling_text(const Advice& advice) {
  const auto text_of = [](const std::optional<SampleFacts>& sample) -> std::string {
    if (!sample) return "all visitors";
    const auto what = sample->kind == SampleFacts::Kind::visitors
                          ? with_commas(sample->visitors) + " visitors"
                      : sample->kind == SampleFacts::Kind::sites
                          ? "a sample of the sites"
                          : fmt::format("the typical {} from {}", about_duration(sample->window.duration),
                                        format_time(sample->window.from));
    return fmt::format("{} ({} of the requests)", what, results::percent(sample->share));
  };
  if (!advice.choosing_sample && !advice.judging_sample) return "";
  const auto history = advice.judging_sample ? fmt::format(" Predictors learned from {} earlier requests.",
                                                           with_commas(advice.judging_sample->history))
                                             : "";
  return fmt::format(
      "The settings were chosen on {}, and judged on {}.{} With --sample none, all is simulated.",
      text_of(advice.choosing_sample), text_of(advice.judging_sample), history);
}

std::string advice_text(const Advice& advice) {
  auto text = site::doubts_text(advice.reading) + wrapped("", summary_of_plan(advice)) + "\n";
  if (!advice.shortfall) text += first_screen(advice) + step_details(advice.plan) + findings_of(advice);
  if (!advice.recommends && advice.named_files)
    text += labelled(
        "Files",
        "The folder deploy/ has the files of the technique that you named, though it is not recommended.");
  text += labelled("Scenario", scenario_of(advice));
  text += labelled(
      "Evidence",
      fmt::format(
          "{} covers {}. {}", advice.synthetic ? "The log is SYNTHETIC. It" : "The log",
          about_duration(advice.log_span),
          advice.shortfall
              ? ""
              : fmt::format("The figures are simulated on its last {}, which was held out from tuning.",
                            about_duration(advice.judging.duration))));
  if (const auto sampled = sampling_text(advice); !sampled.empty()) text += labelled("Sample", sampled);
  const auto as_read = "\n" + site::reading_text(advice.reading);
  if (advice.shortfall) return text + as_read;
  std::string_view label = "Assumed";
  for (const auto& [name, value, source] : advice.assumptions)
    text += labelled(std::exchange(label, ""), printable(fmt::format("{}: {} ({})", name, value, source)));
  if (!advice.sensitivities.empty())
    text += labelled("Sensitivity", sensitivity_of(advice.sensitivities.front()));
  return text + as_read;
}

}  // namespace prefetchlab::advice
