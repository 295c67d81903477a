#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.hpp"
#include "base/text_layout.hpp"
#include "base/units.hpp"
#include "site/reading.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

std::optional<double> for_each_of(std::uint64_t count, std::optional<std::uint64_t> among) {
  return among > 0 ? std::optional(static_cast<double>(count) / static_cast<double>(*among)) : std::nullopt;
}

std::string counts_table(std::string_view label, const std::vector<Reading::Count>& counts, auto shown) {
  std::size_t width = 0;
  for (const auto& each : counts) width = std::max(width, with_commas(each.count).size());
  std::string text;
  for (const auto& [name, count] : counts)
    text +=
        fmt::format("  {:<16}{:>{}}  {}\n", std::exchange(label, ""), with_commas(count), width, shown(name));
  return text;
}

}  // namespace

std::string shown_url(std::string_view url) {
  constexpr std::size_t longest = 80;
  const auto parts = trace::split_url(url);
  if (parts.host == trace::unnamed_site) url = parts.target;
  return printable(url.substr(0, longest)) + (url.size() > longest ? "..." : "");
}

Json reading_json(const Reading& reading) {
  constexpr auto kind_names = std::to_array<std::string_view>({"protocol", "compression", "design"});
  const auto counts = [](const std::vector<Reading::Count>& all, const char* name, const char* unit) {
    auto array = Json::array();
    for (const auto& each : all) array.push_back({{name, each.name}, {unit, each.count}});
    return array;
  };
  auto changes = Json::array();
  for (const auto& [kind, time, what] : reading.changes)
    changes.push_back({{"kind", kind_names.at(static_cast<std::size_t>(kind))},
                       {"time", format_time(time)},
                       {"what", what}});
  return {{"visitors", or_null(reading.visitors)},
          {"views", reading.views},
          {"views_per_visitor", or_null(for_each_of(reading.views, reading.visitors))},
          {"objects_per_view", or_null(for_each_of(reading.objects, reading.views))},
          {"top_pages", counts(reading.top_pages, "url", "views")},
          {"left_out", counts(reading.left_out, "reason", "lines")},
          {"changes", changes},
          {"doubts", reading.doubts}};
}

std::string reading_text(const Reading& reading) {
  auto views = with_commas(reading.views);
  if (const auto each = for_each_of(reading.views, reading.visitors))
    views += fmt::format(", or {:.1f} for each visitor", *each);
  if (const auto each = for_each_of(reading.objects, reading.views))
    views += fmt::format("; a view loads {:.1f} objects on average", *each);
  return fmt::format("How the log was read\n  {:<16}{}\n  {:<16}{}\n", "Visitors",
                     reading.visitors ? with_commas(*reading.visitors)
                                      : "unknown, because the log lacks their addresses",
                     "Page views", views) +
         counts_table("Most viewed", reading.top_pages, shown_url) +
         counts_table("Lines left out", reading.left_out,
                      [](const std::string& reason) { return printable(reason); });
}

std::string doubts_text(const Reading& reading) {
  std::string text;
  for (const auto& doubt : reading.doubts) text += wrapped("Doubt: ", printable(doubt) + ".") + "\n";
  return text;
}

std::vector<std::string> with_doubts(const Reading& reading, const std::vector<std::string>& warnings) {
  auto all = reading.doubts;
  std::ranges::move(without_doubts(reading, warnings), std::back_inserter(all));
  return all;
}

std::vector<std::string> without_doubts(const Reading& reading, std::vector<std::string> warnings) {
  std::erase_if(warnings,
                [&](const std::string& warning) { return std::ranges::count(reading.doubts, warning) > 0; });
  return warnings;
}

}  // namespace prefetchlab::site
