#include "report/report.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "report/figures.hpp"
#include "report/markup.hpp"
#include "report/pages.hpp"
#include "report/stored_run.hpp"

namespace prefetchlab::report {
namespace {

Json run_data(const StoredRun& run, const std::vector<std::string>& clients) {
  Json data{{"name", run.name}, {"summary", run.summary}, {"experiment", run.experiment}};
  if (run.summary.contains("points")) {
    data["answer"] = sweep_answer(run.summary);
    data["curves"] = sweep_curves(run.summary);
    return data;
  }
  data["answer"] =
      run.summary.value("answer", Json{{"verdict", "none"}, {"text", "This run stored no answer."}});
  if (run.arms.empty()) return data;
  data["requests"] = request_figures(run);
  data["clients"] = client_figures(run, clients);
  return data;
}

/// The page draws advice.json as it is.
Json advice_data(const Path& folder) {
  constexpr int latest_format = 1;
  const auto path = folder / "advice.json";
  try {
    auto advice = Json::parse(read_file(path));
    if (advice.at("format") != latest_format) {
      throw InputError(
          "{}: its format is {}, and this release reads format {}; use the release that wrote it",
          path.string(), printable(advice["format"].dump()), latest_format);
    }
    const bool is_open =
        !advice.at("evidence").at("times_as_much_needed").is_null() || advice.at("options").empty();
    const bool has_plan = advice.contains("plan") && !advice["plan"].at("steps").empty();
    const Json answer =
        has_plan ? Json{{"verdict", "gain"}, {"text", advice["plan"].at("summary").get<std::string>()}}
                 : Json{{"verdict", is_open                              ? "uncertain"
                                    : advice.at("recommended").is_null() ? "no_gain"
                                                                         : "gain"},
                        {"text", advice.at("answer").get<std::string>()}};
    return {{"answer", answer},
            {"name", printable(canonical(folder).filename().string())},
            {"advice", std::move(advice)}};
  } catch (const Json::exception& error) {
    throw InputError("{}: not advice as prefetchlab writes it ({}); restore it, or run advise again",
                     path.string(), printable(error.what()));
  }
}

/// Safe inside a script element, which only a `<` can end.
std::string script_json(const Json& json) {
  std::string text;
  for (const char c : json.dump(-1, ' ', false, Json::error_handler_t::replace)) {
    if (c == '<') {
      text += "\\u003c";
    } else {
      text += c;
    }
  }
  return text;
}

}  // namespace

Json report_data(const std::vector<Path>& runs, const std::vector<std::string>& clients,
                 const MemoryBudget& memory) {
  for (const auto& path : runs) {
    if (std::error_code ignored; !exists(path / "advice.json", ignored)) continue;
    if (runs.size() == 1 && clients.empty()) return advice_data(path);
    throw InputError("{} holds advice, which has no arms or clients to compare; name it alone",
                     path.string());
  }
  auto all = Json::array();
  auto unseen = clients;
  for (const auto& path : runs) {
    try {
      const auto run = read_stored_run(path, memory);
      std::erase_if(unseen, [&](const std::string& client) { return run.clients.find(client).has_value(); });
      all.push_back(run_data(run, clients));
    } catch (const Json::exception& error) {
      throw InputError("{}: not a summary as prefetchlab writes it ({}); restore it, or repeat the run",
                       (path / "summary.json").string(), printable(error.what()));
    }
  }
  if (!unseen.empty()) {
    throw InputError("--client: {} made no request; clients.csv lists those that did",
                     in_quotes(unseen.front()));
  }
  if (all.size() == 1) return {{"answer", all[0]["answer"]}, {"runs", all}};
  auto data = compare_runs(all);
  data["runs"] = std::move(all);
  return data;
}

std::string report_html(const std::vector<Path>& runs, const std::vector<std::string>& clients,
                        const MemoryBudget& memory) {
  const auto data = report_data(runs, clients, memory);
  std::string html;
  auto rest = empty_report_page;
  // Only the page is searched for marks, never what was put into it.
  const auto fill = [&](std::string_view mark, const std::string& text) {
    const auto at = rest.find(mark);
    html.append(rest.substr(0, at)).append(text);
    rest.remove_prefix(at + mark.size());
  };
  fill("{{answer}}", markup_text(data["answer"]["text"].get<std::string>()));
  fill("{{data}}", script_json(data));
  return html.append(rest);
}

}  // namespace prefetchlab::report
