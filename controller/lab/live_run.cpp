#include "controller/lab/live_run.hpp"
#include "changes/arms.hpp"
#include "controller/lab/live_session.hpp"
#include "controller/repeats.hpp"
#include "experiment/description.hpp"

namespace prefetchlab::controller {

LiveEnd run_live(experiment::Experiment experiment, LiveStart start) {
  auto& directory = start.directory;
  const auto& settings = experiment.settings;
  auto arms = changes::set_up_arms(experiment);
  LiveSession session(experiment, arms, start.visits, [&](const experiment::Workload& workload) {
    return experiment::describe_experiment(experiment, workload, arms, experiment::Mode::live);
  });
  const auto& workload = session.workload();
  auto& metrics = session.display->metrics();
  if (!directory) directory.emplace(experiment);

  const auto run_once = [&](const RunDirectory& folder, std::size_t number) {
    auto result = session.heading;
    results::RecordFiles rows(folder.path(), workload.trace);
    metrics.status().begin_run(result.conditions, number, settings.runs);
    if (number == 1) session.display->begin(folder.path());
    LiveSession::Trials trials{
        .retries = settings.retries.value_or(settings.runs > 1 ? LiveSession::usual_retries : 0),
        .shared_rows = &rows,
        .take = [&](const LiveSession::Trial& trial, results::ArmResult own) {
          result.arms[trial.number] = std::move(own);
        }};
    for (std::size_t arm = 0; arm < arms.size(); ++arm) {
      trials.waiting.push_back({&arms[arm], folder / fmt::format("arms/{}", arm), arm});
      // An arm that never starts is still in the result, with no requests.
      result.arms.push_back({arms[arm].arm});
    }
    session.run(std::move(trials), folder.path(), result);
    rows.flush();
    return result;
  };
  auto findings = run_repeatedly(*directory, experiment, workload, arms, session.heading, run_once);
  session.close();

  metrics.conclude(findings.summary);
  write_file(*directory / "metrics.prom", metrics.text());
  const auto status =
      directory->finish(workload, arms, findings, !start.tell ? output_of(settings) : Output::none);
  metrics.status().end(results::findings_json(findings).at("answer"));
  LiveEnd end{session.has_failed() ? ExitStatus::failed : status, std::move(findings)};
  if (start.tell) start.tell(end);
  session.linger(start.may_linger);
  return end;
}

}  // namespace prefetchlab::controller
