#pragma once

#include "base/files.hpp"
#include "controller/figures.hpp"
#include "experiment/workload.hpp"
#include "results/findings.hpp"

namespace prefetchlab::controller {

/// What goes to standard output.
enum class Output { text, json, none };

inline Output output_of(const experiment::Settings& settings) {
  return settings.json ? Output::json : Output::text;
}

/// The folder that keeps a run. Nothing in it is ever overwritten by another run.
class RunDirectory {
 public:
  /// Makes the folder that the experiment names, or else a new one under runs/.
  explicit RunDirectory(const experiment::Experiment& experiment);
  /// One that is there already.
  static RunDirectory reopen(Path path, const experiment::Experiment& experiment) {
    return {std::move(path), experiment.memory, plot_requests(experiment.options)};
  }

  /// Makes another run directory within this one.
  RunDirectory inside(const std::string& name) const;

  Path operator/(const std::string& name) const { return path_ / name; }
  const Path& path() const { return path_; }

  /// Writes experiment.toml, and a summary and a report that mark the run as not valid until others replace
  /// them.
  void begin(const experiment::Experiment& experiment, const experiment::Workload& workload,
             const std::vector<experiment::ArmSetup>& arms, results::Summary summary) const;
  /// Replaces summary.json, and then report.html, each in one step, so that a reader never finds half of one.
  void publish(const Json& summary, const std::string& name = "summary.json") const;
  /// Adds the conclusion to `findings`, and writes them.
  void keep(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
            results::Findings& findings) const;
  /// The same with the what-ifs. Prints the results, and returns the exit status that they call for.
  ExitStatus finish(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                    results::Findings& findings, Output output) const;

  /// The same for a sweep, which gets its verdicts and its warnings here.
  ExitStatus finish(const experiment::Experiment& experiment, const experiment::Workload& workload,
                    simulator::SweepResult& sweep) const;

 private:
  RunDirectory(Path path, const MemoryBudget& memory, std::vector<report::PlotRequest> plots)
      : path_(std::move(path)), memory_(memory), plots_(std::move(plots)) {}
  void conclude(const experiment::Workload& workload, const std::vector<experiment::ArmSetup>& arms,
                results::Findings& findings) const;

  Path path_;
  MemoryBudget memory_;
  std::vector<report::PlotRequest> plots_;
};

}  // namespace prefetchlab::controller
