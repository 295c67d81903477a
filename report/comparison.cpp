#include "report/figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "results/summary_text.hpp"

namespace prefetchlab::report {
namespace {

/// Null if it is not there.
Json member_at(const Json& json, const std::string& path) {
  const Json::json_pointer pointer(path);
  return json.contains(pointer) ? json[pointer] : Json();
}

Json in_each_run(const Json& runs, const std::string& path) {
  auto values = Json::array();
  for (const auto& run : runs) values.push_back(member_at(run, path));
  return values;
}

bool all_alike(const Json& values) {
  return std::ranges::all_of(values, [&](const Json& value) { return value == values.front(); });
}

Json differing_settings(const Json& runs) {
  std::set<std::string> keys;
  for (const auto& settings : in_each_run(runs, "/summary/settings")) {
    for (const auto& item : settings.items()) keys.insert(item.key());
  }
  auto differences = Json::object();
  for (const auto& key : keys) {
    const auto values = in_each_run(runs, (Json::json_pointer("/summary/settings") / key).to_string());
    if (!all_alike(values)) differences[key] = values;
  }
  return differences;
}

/// Why the runs' savings cannot be set beside each other; empty if they can.
std::string_view obstacle_to_comparing(const Json& runs) {
  auto hashes = Json::array();
  for (const auto& inputs : in_each_run(runs, "/summary/provenance/inputs")) {
    hashes.push_back(in_each_run(inputs, "/sha256"));
    if (std::count(hashes.back().begin(), hashes.back().end(), nullptr) > 0)
      return "a log came through a pipe, and they may not replay the same requests";
  }
  const bool are_alike =
      all_alike(hashes) &&
      std::ranges::all_of(std::array{"from", "duration_s", "requests"}, [&](const char* key) {
        return all_alike(in_each_run(runs, fmt::format("/summary/window/{}", key)));
      });
  return are_alike ? "" : "they do not replay the same requests";
}

/// Among the runs with a gain; empty if there is none.
std::string largest_saving(const Json& runs) {
  std::string clause;
  double largest = 0;
  for (std::size_t index = 0; index < runs.size(); ++index) {
    const auto& run = runs[index];
    if (member_at(run, "/answer/verdict") != "gain") continue;
    for (const auto& arm : member_at(run, "/summary/arms")) {
      const std::string change = arm.contains("control") ? "/control/versus" : "/versus_baseline";
      const auto saved = member_at(arm, change + "/page_latency_saved");
      const auto added = member_at(arm, change + "/traffic_increase");
      if (member_at(arm, "/name") != member_at(run, "/answer/arm") || !saved.is_number() ||
          !added.is_number())
        continue;
      if (saved <= largest) continue;
      largest = saved;
      clause = fmt::format("; the most is in run {}, {} of page latency for {} traffic", index + 1,
                           results::percent(largest), results::signed_percent(added.get<double>()));
    }
  }
  return clause;
}

}  // namespace

Json compare_runs(const Json& runs) {
  const auto verdicts = in_each_run(runs, "/answer/verdict");
  const auto count = [&](const char* verdict) {
    return std::count(verdicts.begin(), verdicts.end(), verdict);
  };
  const auto gains = count("gain");
  const auto open = count("not_valid") + count("none") + count("uncertain");
  const auto obstacle = obstacle_to_comparing(runs);
  const auto text = fmt::format(
      "There is a measurable gain in {} of these {} runs{}{}.", gains == 0 ? "none" : std::to_string(gains),
      runs.size(), open == 0 ? "" : fmt::format(", and {} of them cannot tell", open),
      obstacle.empty() ? largest_saving(runs)
                       : fmt::format("; {}, so each is comparable only with its own baseline", obstacle));
  return {{"answer",
           {{"verdict", gains > 0  ? "gain"
                        : open > 0 ? "uncertain"
                                   : "no_gain"},
            {"text", text}}},
          {"differences", differing_settings(runs)}};
}

}  // namespace prefetchlab::report
