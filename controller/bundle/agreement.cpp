#include <array>

#include "base/error.hpp"
#include "base/text.hpp"
#include "controller/bundle/agreement.hpp"
#include "results/findings.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::controller {
namespace {

struct ComparedFigure {
  const char* title;
  const char* pointer;
  /// Shares are compared in points, and latencies in proportion.
  bool is_share;
};

constexpr auto compared_figures =
    std::to_array<ComparedFigure>({{"hit rate", "/hit_rate", true},
                                   {"request latency", "/latency_ms/mean", false},
                                   {"page latency", "/page_latency_ms/mean", false},
                                   {"request latency saved", "/versus_baseline/latency_saved", true},
                                   {"page latency saved", "/versus_baseline/page_latency_saved", true},
                                   {"traffic added", "/versus_baseline/traffic_increase", true}});

bool are_close(const Json& original, const Json& repeat, bool is_share) {
  if (!original.is_number() || !repeat.is_number()) return original == repeat;
  const double first = original, second = repeat;
  return is_share ? std::abs(first - second) <= results::agreement_margin
                  : results::latencies_agree(first, second);
}

}  // namespace

Json arm_figures(const Json& summary) {
  auto all = Json::array();
  for (const auto* list : {"arms", "baselines", "points"}) {
    for (const auto& arm : summary.value(list, Json::array())) {
      auto& own = all.emplace_back();
      for (const auto* key : {"name", "requests", "outcomes", "hit_rate", "latency_ms", "page_latency_ms",
                              "origin", "prefetches", "versus_baseline"})
        own[key] = arm.at(key);
    }
  }
  return all;
}

Json compare_figures(const Json& original, const Json& repeat, bool is_live) {
  if (original.size() != repeat.size())
    throw Error("the repeat has {} arms, and the original had {}", repeat.size(), original.size());
  bool identical = true, close = true;
  auto arms = Json::array();
  for (std::size_t arm = 0; arm < original.size(); ++arm) {
    // A later release may have more fields.
    const auto before = original[arm].flatten(), after = repeat[arm].flatten();
    for (const auto& [pointer, value] : before.items())
      identical = identical && (pointer == "/name" || after.value(pointer, Json()) == value);
    auto& figures = arms.emplace_back(Json{{"name", original[arm].at("name")}})["figures"];
    for (const auto& [title, pointer, is_share] : compared_figures) {
      const bool is_close = are_close(before.at(pointer), after.at(pointer), is_share);
      close = close && is_close;
      figures[title] = {{"original", before.at(pointer)}, {"repeat", after.at(pointer)}, {"close", is_close}};
    }
  }
  return {{"mode", is_live ? "live" : "simulated"},
          {"identical", identical},
          {"agrees", is_live ? close : identical},
          {"arms", arms}};
}

std::string agreement_text(const Json& agreement) {
  const auto& arms = agreement.at("arms");
  if (agreement.at("identical"))
    return fmt::format("Every figure of all {} arms is identical to the original's.\n", arms.size());
  std::vector<TableRow> rows{{"Arm", "Figure", "original", "repeat", ""}};
  std::size_t apart = 0;
  for (const auto& arm : arms) {
    for (const auto& [title, pointer, is_share] : compared_figures) {
      const auto& figure = arm.at("figures").at(title);
      const auto show = [&, share = is_share](const Json& value) {
        const auto number = value.is_number() ? results::Figure(value.get<double>()) : std::nullopt;
        return share ? results::percent(number) : results::milliseconds(number) + " ms";
      };
      apart += figure.at("close") ? 0 : 1;
      if (figure.at("original") != figure.at("repeat"))
        rows.push_back({printable(arm.at("name").get<std::string>()), title, show(figure["original"]),
                        show(figure["repeat"]), figure["close"] ? "" : "apart"});
    }
  }
  return text_table(rows, 2) +
         (agreement.at("agrees")
              ? "\nThe repeat agrees: every share is within 3 points of the original's, and every latency "
                "within 10% or 5 ms.\n"
              : fmt::format(
                    "\nThe repeat does not agree.{} {} figures are more than 3 points or 10% apart.\n",
                    agreement.at("mode") == "live" ? "" : " A simulation should be identical.", apart));
}

}  // namespace prefetchlab::controller
