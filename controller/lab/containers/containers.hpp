#pragma once

#include <optional>
#include <vector>

#include "controller/lab/containers/lobby.hpp"
#include "experiment/experiment.hpp"
#include "results/summary.hpp"

namespace prefetchlab::controller {

/// What the controller's container tells it. These are not options, so that experiment.toml repeats a run
/// anywhere.
struct ContainerSettings {
  static constexpr Duration long_stay = 24h * 365;
  static constexpr auto staying_message = "The dashboards stay up until the controller is stopped.";
  /// Each has a share of the clients' addresses.
  static constexpr std::size_t most_generators = 255;

  /// Nothing outside the controller's container.
  static std::optional<ContainerSettings> from_environment();

  /// How many load generators to wait for at least.
  std::size_t generators = 1;
  /// How many containers each of the other services has.
  std::size_t sets = 1;
  /// Whether the dashboards stay up after the run.
  bool stays = false;
  Endpoint metrics{"0.0.0.0", 9464};
};

/// Settles the arms' choices as containers can run them. What they cannot is an InputError.
void fit_to_containers(experiment::Experiment& experiment, std::vector<experiment::ArmSetup>& arms);

/// The containers that one arm runs in.
struct ContainerSet {
  std::vector<Container> generators;
  Container access_link, proxy, agent, wan, origin;
  /// By arm, what was measured of each container's clock.
  Json clocks = Json::object();
};

/// A set of containers for each of the arms that run side by side.
struct Containers {
  /// Waits until all have joined. It makes as many sets as the lab has containers for, up to `parallel`.
  /// Without a number of `workers` for each, they share out all the load generators there are.
  Containers(EventLoop& loop, const ContainerSettings& settings, std::size_t parallel,
             std::optional<std::uint64_t> workers);

  /// `asked` is how many arms the user wanted to run side by side.
  void describe(std::size_t asked, results::Summary& summary) const;
  /// Those of all sets, since the last call.
  Json take_clocks();

  Lobby lobby;
  std::vector<ContainerSet> sets;
};

}  // namespace prefetchlab::controller
