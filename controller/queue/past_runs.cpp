#include <set>

#include "base/text.hpp"
#include "controller/queue/past_runs.hpp"
#include "report/figures.hpp"
#include "report/report.hpp"

namespace prefetchlab::controller {
namespace {

Json describe_past_run(const Path& result) {
  const auto folder = result.parent_path();
  Json json{{"path", folder.string()}, {"mode", "unreadable"}, {"valid", false}, {"answer", ""}};
  try {
    if (result.filename() == "advice.json") {
      json.update({{"mode", "advice"},
                   {"valid", true},
                   {"answer", report::report_data({folder}).at("answer").at("text")}});
    } else {
      const auto summary = Json::parse(read_file(result));
      const bool is_sweep = summary.contains("points");
      json.update({{"mode", summary.at("mode").get<std::string>() + (is_sweep ? " sweep" : "")},
                   {"valid", summary.at("valid")},
                   {"answer", (is_sweep ? report::sweep_answer(summary) : summary.at("answer")).at("text")}});
    }
  } catch (const std::exception& error) {
    json["answer"] = printable(error.what());
  }
  std::set<std::string> figures;
  std::error_code none;
  for (const auto& entry : std::filesystem::directory_iterator(folder / "figures", none)) {
    if (entry.path().extension() == ".svg") figures.insert(entry.path().stem());
  }
  json["figures"] = figures;
  return json;
}

}  // namespace

void PastRuns::look_again() {
  auto known = std::exchange(runs_, {});
  std::error_code ignored;
  for (const auto* parent : {".", "runs"}) {
    for (const auto& entry : std::filesystem::directory_iterator(parent, ignored)) {
      const auto folder = entry.path().lexically_normal();
      const auto result = folder / (exists(folder / "advice.json", ignored) ? "advice.json" : "summary.json");
      if (!is_regular_file(result, ignored)) continue;
      const auto written = last_write_time(result, ignored);
      auto& run = runs_[folder] = std::move(known[folder]);
      if (run.json.is_null() || run.written != written) run = {written, describe_past_run(result)};
    }
  }
}

Json PastRuns::json() {
  look_again();
  std::multimap<std::filesystem::file_time_type, const Json*, std::greater<>> by_time;
  for (const auto& [path, run] : runs_) by_time.emplace(run.written, &run.json);
  auto all = Json::array();
  for (const auto& [time, run] : by_time) all.push_back(*run);
  return all;
}

const Json& PastRuns::find(const std::string& path) const {
  const auto run = runs_.find(path);
  if (run == runs_.end()) throw InputError("the lab has no run at {}", in_quotes(path));
  return run->second.json;
}

std::optional<results::MetricsServer::Document> PastRuns::serve(std::string_view path,
                                                                const results::MetricsServer::Query& query) {
  if (path != "/report" && path != "/figure") return std::nullopt;
  look_again();
  const Path folder = query("run");
  const auto& figures = find(folder).at("figures");
  if (path == "/figure") {
    const Path name = query("name");
    const bool is_svg = name.extension() == ".svg";
    if (name.has_parent_path() || (!is_svg && name.extension() != ".csv") ||
        std::find(figures.begin(), figures.end(), name.stem().string()) == figures.end())
      throw InputError("the run has no figure {}", in_quotes(name.string()));
    return {{is_svg ? "image/svg+xml" : "text/csv; charset=utf-8", read_file(folder / "figures" / name)}};
  }
  constexpr auto html = "text/html; charset=utf-8";
  const auto other = query("with");
  if (other.empty()) return {{html, read_file(folder / "report.html")}};
  find(other);
  return {{html, report::report_html({folder, other})}};
}

}  // namespace prefetchlab::controller
