#pragma once

#include <map>

#include "base/files.hpp"
#include "report/plots/plot.hpp"
#include "results/bootstrap.hpp"

namespace prefetchlab::report {

/// An arm of a run, or a point of a sweep, as the figures need it.
struct PlottedArm {
  /// Its result in each repeat, and those of the arm that it is judged against.
  std::vector<const results::ArmResult*> runs, controls;
  /// Over clients, in the first repeat.
  results::Intervals intervals;
  /// Its predictor's or its changes' names; `baseline` if it has none.
  std::string kind;
  /// What the user wrote for its predictor, and its own settings, by their keys.
  std::map<std::string, std::string> keys, settings;
  double cache_size = 0;
  bool cache_counts_objects = false;
  /// From a client to the origin.
  double round_trip_ms = 0;
  /// Whether it is among those that the charts with a curve for each arm show.
  bool has_curves = true;
};

/// A chart that the user asks for, like `confidence:x=threshold,y=precision+recall`.
struct PlotRequest {
  /// A bad text is an InputError.
  static PlotRequest parse(std::string_view text);

  std::string name, x;
  std::vector<std::string> ys;
};

/// The usual charts, as far as the arms have something to show in them, and those that are asked for.
std::vector<Plot> plot_arms(const std::vector<PlottedArm>& arms, const std::vector<PlotRequest>& requests,
                            const std::vector<Plot::Event>& link_changes, std::uint64_t seed);

/// Each client's gain in hit rate, against its `learnability`. The arms' clients are not in groups.
Plot plot_clients(const std::vector<PlottedArm>& arms, const std::vector<results::Figure>& learnability);

/// Writes NAME.svg and NAME.csv of each plot that has a point into `folder`, which is made.
void write_plots(const std::vector<Plot>& plots, const Path& folder);

}  // namespace prefetchlab::report
