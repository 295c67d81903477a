#include "controller/run_directory.hpp"

#include "base/messages.hpp"
#include "base/progress.hpp"
#include "controller/conclusion.hpp"
#include "experiment/experiment_file.hpp"
#include "prefetch-agent/learnability.hpp"
#include "report/report.hpp"
#include "results/answer.hpp"
#include "results/csv.hpp"
#include "results/summary_text.hpp"

namespace prefetchlab::controller {
namespace {

Path new_folder_under_runs() {
  const auto time = calendar_time();
  const auto stem = "runs/" + format_time(time, "%Y%m%d-%H%M%S");
  std::error_code error;
  std::filesystem::create_directory("runs", error);
  for (int attempt = 1; !error; ++attempt) {
    Path path = attempt == 1 ? stem : fmt::format("{}-{}", stem, attempt);
    if (create_directory(path, error)) return path;
  }
  throw InputError("cannot create {}: {}; name a folder with --out", stem, error.message());
}

/// Over all of a client's accesses up to the window's end.
std::vector<results::Figure> learnability_figures(const experiment::Workload& workload) {
  const std::vector<bool> in_window(workload.requests_of_client.begin(), workload.requests_of_client.end());
  const auto end = workload.indexes.back() + 1;
  const auto histories =
      site::client_histories(workload.trace, workload.shadow, workload.parts, end, in_window);
  Progress progress("Measuring learnability", end);
  std::vector<results::Figure> figures;
  for (ClientId client = 0; client < histories.size(); ++client) {
    figures.push_back(agent::learnability_of(histories[client], workload.trace.urls));
    progress.add(histories[client].size());
  }
  return figures;
}

}  // namespace

RunDirectory::RunDirectory(const experiment::Experiment& experiment) : memory_(experiment.memory) {
  if (experiment.settings.out) {
    path_ = *experiment.settings.out;
    at_place(experiment.options.place("out"), [&] { create_fresh_directory(path_); });
  } else {
    path_ = new_folder_under_runs();
  }
  note_unfinished_folder(path_);
}

RunDirectory RunDirectory::inside(const std::string& name) const {
  create_fresh_directory(path_ / name);
  return {path_ / name, memory_};
}

void RunDirectory::begin(const experiment::Experiment& experiment, const experiment::Workload& workload,
                         const std::vector<experiment::ArmSetup>& arms, results::Summary summary) const {
  write_file(path_ / "experiment.toml",
             experiment::experiment_file_text(experiment, workload.written_out(experiment.options), arms));
  summary.cut_off = "the run has not ended, or it was killed";
  results::Findings findings{std::move(summary)};
  findings.answer = results::answer_of(findings, {});
  publish(results::findings_json(findings));
}

void RunDirectory::replace(const std::string& name, std::string_view bytes) const {
  const auto draft = path_ / (name + ".new");
  try {
    write_file(draft, bytes);
  } catch (const Error&) {
    remove(draft);
    throw;
  }
  rename(draft, path_ / name);
}

void RunDirectory::publish(const Json& summary, const std::string& name) const {
  replace(name, json_text(summary));
  try {
    replace("report.html", report::report_html({path_}, {}, memory_));
  } catch (const InputError& error) {
    // The result stands without its report, but the report of its beginning must not stand for it.
    remove(path_ / "report.html");
    warn(fmt::format("there is no report: {}", error.what()));
  }
}

void RunDirectory::conclude(const experiment::Workload& workload,
                            const std::vector<experiment::ArmSetup>& arms,
                            results::Findings& findings) const {
  draw_conclusion(workload, arms, findings);
  results::write_clients_csv(path_ / "clients.csv", workload.trace, findings.summary.arms,
                             learnability_figures(workload));
}

void RunDirectory::keep(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                        results::Findings& findings) const {
  conclude(workload, arms, findings);
  publish(results::findings_json(findings));
}

ExitStatus RunDirectory::finish(const experiment::Workload& workload,
                                const std::vector<experiment::ArmSetup>& arms, results::Findings& findings,
                                Output output) const {
  conclude(workload, arms, findings);
  if (findings.answer.arm) {
    // What was measured is safe on disk before the simulations begin.
    replace("summary.json", json_text(results::findings_json(findings)));
    try {
      findings.what_ifs = simulate_what_ifs(workload, arms, findings);
      if (const auto warning = results::disagreement_with_simulation(findings))
        warn(findings.summary.warnings.emplace_back(*warning));
    } catch (const Error& error) {
      warn(findings.summary.warnings.emplace_back(fmt::format("there are no what-ifs: {}", error.what())));
    }
  }
  const auto json = results::findings_json(findings);
  publish(json);
  const auto problems = findings.summary.problems();
  if (output != Output::text) {
    for (const auto& problem : problems) warn("not valid: " + problem);
  }
  say(fmt::format("The run is in {}, with its report in report.html", path_.string()));
  if (output != Output::none)
    print(output == Output::json ? json_text(json) : results::findings_text(findings));
  return problems.empty() ? ExitStatus::done : ExitStatus::not_valid;
}

}  // namespace prefetchlab::controller
