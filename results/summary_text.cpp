#include "results/summary_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.hpp"
#include "base/text_layout.hpp"
#include "base/units.hpp"

namespace prefetchlab::results {
namespace {

/// A table with a row for each arm.
std::string arms_table(const Summary& summary, std::vector<TableRow> header, auto cells_of) {
  auto rows = std::move(header);
  for (const auto& result : summary.arms) {
    const bool is_baseline = &result == &summary.arms.front();
    TableRow row = cells_of(result, is_baseline ? Comparison{} : compare(result, summary.arms.front()));
    row.insert(row.begin(), arm_label(result.arm));
    rows.push_back(std::move(row));
  }
  return "\n" + text_table(rows);
}

TableRow outcome_cells(const ArmResult& result, const Comparison& comparison) {
  TableRow row;
  for (const auto outcome : demand_outcomes) row.push_back(with_commas(result.counts.of(outcome)));
  row.push_back(percent(result.hit_rate()));
  row.push_back(signed_percent(comparison.hit_rate_gain));
  row.push_back(percent(result.served_by_prefetch()));
  return row;
}

const char* late_note(const Summary& summary) {
  const bool any = std::ranges::any_of(
      summary.arms, [](const ArmResult& result) { return result.counts.of(Outcome::prefetch_late) > 0; });
  return any ? "A late prefetch was still under way when its request came. That request waited less than a "
               "miss,\n"
               "and counts as served by prefetch but not as a hit.\n"
             : "";
}

TableRow latency_cells(const ArmResult& result, const Comparison& comparison) {
  return {milliseconds(result.mean_latency(Outcome::hit)),
          milliseconds(result.mean_latency(Outcome::miss)),
          milliseconds(result.latency.p50),
          milliseconds(result.latency.p90),
          milliseconds(result.latency.mean),
          percent(comparison.latency_saved),
          milliseconds(result.first_byte.mean),
          milliseconds(result.first_paint.mean),
          milliseconds(result.page_latency.mean),
          percent(comparison.page_latency_saved)};
}

TableRow cost_cells(const ArmResult& result, const Comparison& comparison) {
  const auto& prefetches = result.counts.prefetches;
  return {with_commas(prefetches.issued),       with_commas(prefetches.fetched),
          with_commas(prefetches.used),         percent(result.precision()),
          about_size(result.traffic.bytes),     signed_percent(comparison.traffic_increase),
          with_commas(result.traffic.requests), signed_percent(comparison.object_traffic_increase)};
}

const char* precision_note(const Summary& summary) {
  const bool any = std::ranges::any_of(
      summary.arms, [](const ArmResult& result) { return result.counts.prefetches.issued > 0; });
  return any ? "Precision is the prefetches used, divided by those fetched. A prefetch is not fetched if the "
               "cache\n"
               "already has its object or is getting it.\n"
             : "";
}

std::string evidence_notes(const Summary& summary) {
  std::string text;
  for (const auto& result : summary.arms) {
    if (!result.evidence_detail.empty())
      text += wrapped("", fmt::format("{}: {}", arm_label(result.arm), result.evidence_detail));
  }
  return text.empty() ? text : "\n" + text;
}

std::string between_runs_table(const Findings& findings) {
  if (findings.repeats.empty()) return "";
  std::vector<TableRow> rows{{"", "request latency", "", "", "page latency", "", "", "traffic", "", ""},
                             {fmt::format("Over {} runs", findings.repeats.size() + 1), "saved, mean", "min",
                              "max", "saved, mean", "min", "max", "added, mean", "min", "max"}};
  for (std::size_t arm = 1; arm < findings.summary.arms.size(); ++arm) {
    auto& row = rows.emplace_back(1, arm_label(findings.summary.arms[arm].arm));
    for (const auto figure :
         {&Comparison::latency_saved, &Comparison::page_latency_saved, &Comparison::traffic_increase}) {
      const auto runs = findings.variation(arm, figure);
      const auto show = figure == &Comparison::traffic_increase ? signed_percent : percent;
      row.insert(row.end(), {show(runs.mean), show(runs.min), show(runs.max)});
    }
  }
  return "\n" + text_table(rows);
}

std::string what_if_table(const Findings& findings) {
  if (findings.what_ifs.empty()) return "";
  const auto& arms = findings.summary.arms;
  const auto control = findings.control(*findings.answer.arm).arm;
  std::vector<TableRow> rows{{"", "hit rate", "request latency", "page latency", "traffic"},
                             {"What if it ran", "gain", "saved", "saved", "added"}};
  for (const auto& what_if : findings.what_ifs) {
    const auto& change = what_if.change;
    rows.push_back({what_if.description, signed_percent(change.hit_rate_gain), percent(change.latency_saved),
                    percent(change.page_latency_saved), signed_percent(change.traffic_increase)});
  }
  return fmt::format("\nThe simulator compared {} with {} under each of these conditions.\n{}",
                     arm_label(arms[*findings.answer.arm].arm),
                     control == 0 ? "the baseline" : arm_label(arms[control].arm), text_table(rows));
}

}  // namespace

std::string percent(Figure share) {
  if (!share) return "-";
  const auto text = fmt::format("{:.1f}%", *share * 100);
  return text == "-0.0%" ? "0.0%" : text;
}

std::string signed_percent(Figure change) { return change ? fmt::format("{:+.1f}%", *change * 100) : "-"; }

std::string milliseconds(Figure time) { return time ? fmt::format("{:.1f}", *time) : "-"; }

std::string arm_label(const Arm& arm) { return printable(arm.name) + (arm.is_bound ? " (upper bound)" : ""); }

std::string heading_text(const Summary& summary) {
  const auto problems = summary.problems();
  auto text = fmt::format("{}{}{}\n", summary.live ? "Live run" : "Simulation",
                          summary.synthetic ? " on a synthetic log" : "",
                          !problems.empty() ? ": NOT VALID"
                          : summary.live    ? ": valid"
                                            : "");
  for (const auto& problem : problems) text += fmt::format("  ! {}\n", problem);
  for (const auto& line : summary.conditions) text += fmt::format("  {}\n", line);
  return text;
}

std::string summary_text(const Summary& summary) {
  return heading_text(summary) +
         arms_table(summary,
                    {{"", "", "prefetch", "late", "", "", "", "", "hit rate", "served by"},
                     {"Requests", "hit", "hit", "prefetch", "miss", "uncacheable", "error", "hit rate",
                      "gain", "prefetch"}},
                    outcome_cells) +
         late_note(summary) +
         arms_table(summary,
                    {{"", "hit", "miss", "request", "request", "request", "request", "first", "first", "page",
                      "page"},
                     {"Latency, ms", "mean", "mean", "p50", "p90", "mean", "saved", "byte", "paint", "mean",
                      "saved"}},
                    latency_cells) +
         arms_table(
             summary,
             {{"", "prefetches", "prefetches", "prefetches", "", "total", "traffic", "total", "fetches"},
              {"Cost", "issued", "fetched", "used", "precision", "traffic", "added", "fetches", "added"}},
             cost_cells) +
         precision_note(summary) + evidence_notes(summary);
}

std::string findings_text(const Findings& findings) {
  const auto& scope = findings.summary.scope;
  return summary_text(findings.summary) + between_runs_table(findings) + what_if_table(findings) + "\n" +
         (scope.empty() ? "" : scope + "\n") + findings.answer.text + "\n";
}

std::string misses_text(const cache::Misses& misses) {
  const auto& [first, expired, evicted, uncacheable] = misses.counts;
  const auto share = [all = first + expired + evicted + uncacheable](std::uint64_t part) {
    return percent(ratio(part, all));
  };
  return fmt::format("{} first requests, {} expired, {} evicted and {} uncacheable", share(first),
                     share(expired), share(evicted), share(uncacheable));
}

std::string with_interval(const Saving& saving) {
  return fmt::format("{} (95% interval {} to {})", percent(saving.share), percent(saving.low),
                     percent(saving.high));
}

}  // namespace prefetchlab::results
