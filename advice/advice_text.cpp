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
    has_less_traffic |= !option.predictor.empty() && results::is_less_traffic(option.change);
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
      fmt::format("Each row shows the time saved on an average page, and the load that is added.{}\n",
                  advice.recommends ? " A * marks the advice." : "");
  return caption + text_table(rows) +
         (has_less_traffic ? wrapped("", fmt::format("Traffic below zero: {}.", results::why_less_traffic))
                           : "");
}

std::string findings_of(const Advice& advice) {
  auto text = advice.options.empty() ? "" : options_table(advice) + "\n";
  for (const auto& option : advice.options) {
    if (option.predictor.empty()) {
      if (&option == better_than_prefetching(advice)) text += labelled("How", option.how);
    } else if (advice.recommends && &option == &advice.options[*advice.best]) {
      text += fmt::format("{:<13}{}\n", "How", printable(option.how));
      if (option.runs_agent)
        text += labelled("", "First follow deploy/INSTALL.txt in the advice's directory.");
    }
  }
  std::string_view label = "Sizes";
  for (const auto& option : advice.options) {
    if (!option.evidence_detail.empty())
      text +=
          labelled(std::exchange(label, ""), fmt::format("{}: {}", option.technique, option.evidence_detail));
  }
  label = "Not advised";
  for (const auto& option : advice.options) {
    if (!option.predictor.empty() && !option.is_recommendable)
      text += labelled(std::exchange(label, ""),
                       fmt::format("{}: {}", option.prerenders ? "prerender" : option.technique, option.how));
  }
  text += labelled(
      "Now",
      fmt::format(
          "A page takes {:.0f} ms on average. Half take under {:.0f} ms, and one in ten over {:.0f} ms.",
          advice.baseline.mean.value_or(0), advice.baseline.p50.value_or(0),
          advice.baseline.p90.value_or(0)));
  text += labelled("Misses",
                   fmt::format("Cache misses have these causes: {}.", results::misses_text(advice.misses)));
  return text +
         labelled("Limit", fmt::format("Prefetching would save {} with a predictor that knew the future. {}",
                                       results::percent(advice.bound), advice.obstacle));
}

std::string confirmation_of(const Confirmation& confirmed) {
  if (!confirmed.valid)
    return fmt::format("The live run is NOT VALID, so it confirms nothing. The report in {} says why.",
                       confirmed.run);
  return fmt::format(
      "In a valid live run of {} pages, prefetching saved {}. For the same pages at the log's own speed, the "
      "simulator forecasts {}.",
      with_commas(confirmed.pages), results::percent(confirmed.page_latency_saved),
      results::percent(confirmed.simulated));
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

std::string advice_text(const Advice& advice) {
  auto text = site::doubts_text(advice.reading) + wrapped("", answer_of(advice)) + "\n";
  if (!advice.shortfall) text += findings_of(advice);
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
  if (advice.sampled_visitors) {
    text +=
        labelled("Sample", fmt::format("The settings were chosen on {} of the visitors, and judged on all.",
                                       with_commas(*advice.sampled_visitors)));
  }
  const auto as_read = "\n" + site::reading_text(advice.reading);
  if (advice.shortfall) return text + as_read;
  std::string_view label = "Assumed";
  for (const auto& [name, value, source] : advice.assumptions)
    text += labelled(std::exchange(label, ""), printable(fmt::format("{}: {} ({})", name, value, source)));
  if (!advice.sensitivities.empty())
    text += labelled("Sensitivity", sensitivity_of(advice.sensitivities.front()));
  if (advice.confirmed) text += labelled("Confirmed", printable(confirmation_of(*advice.confirmed)));
  return text + as_read;
}

}  // namespace prefetchlab::advice
