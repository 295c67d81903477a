#include "controller/run_directory.hpp"

#include "base/messages.hpp"
#include "base/units.hpp"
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

  return agent::learnability_of_each(histories, workload.trace.urls, 0);
}

}  // namespace

RunDirectory::RunDirectory(const experiment::Experiment& experiment)
    : memory_(experiment.memory), plots_(plot_requests(experiment.options)) {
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
  return {path_ / name, memory_, plots_};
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

void RunDirectory::publish(const Json& summary, const std::string& name) const {
  replace_file(path_ / name, json_text(summary));
  try {
    replace_file(path_ / "report.html", report::report_html({path_}, {}, memory_));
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
  const auto learnability = learnability_figures(workload);
  results::write_clients_csv(path_ / "clients.csv", workload.trace, findings.summary.arms, learnability);
  if (findings.summary.cut_off.empty())
    report::write_plots(plots_of_run(arms, findings, learnability, plots_), path_ / "figures");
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
    replace_file(path_ / "summary.json", json_text(results::findings_json(findings)));
    try {
      findings.what_ifs = simulate_what_ifs(workload, arms, findings);
      if (const auto warning = results::disagreement_with_simulation(findings))
        warn(findings.summary.warnings.emplace_back(*warning));
      set_beside_own_speed(workload, findings);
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

ExitStatus RunDirectory::finish(const experiment::Experiment& experiment,
                                const experiment::Workload& workload, simulator::SweepResult& sweep) const {
  auto& heading = sweep.heading;
  sweep.budget = experiment.options.get("budget", parse_number);
  sweep.half_time = workload.timeline().trace_time(workload.tally_plan.half_time);
  for (const auto& swept : sweep.groups) {
    sweep.advice.push_back(simulator::verdict_of(experiment, workload, swept, sweep.budget));
    for (const auto& point : swept.results) {
      for (const auto& warning : point.warnings)
        warn(heading.warnings.emplace_back(fmt::format("arm {}: {}", point.arm.name, warning)));
    }
  }
  report::write_plots(plots_of_sweep(sweep, plots_), path_ / "figures");
  const auto json = simulator::sweep_json(sweep);
  publish(json);
  print(experiment.settings.json ? json_text(json) : simulator::sweep_text(sweep));
  say(fmt::format("The sweep is in {}, with its report in report.html", path_.string()));
  return heading.problems().empty() ? ExitStatus::done : ExitStatus::not_valid;
}

}  // namespace prefetchlab::controller
