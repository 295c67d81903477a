#pragma once

#include <string>
#include <vector>

#include "netem/tunnels_role.hpp"
#include "results/arm_result.hpp"

namespace prefetchlab::controller {

/// A container's reading, and when the controller asked for it and got it.
struct TimedReading {
  Instant asked;
  netem::Reading reading;
  Instant answered;
};

/// A container's clock less the controller's.
struct ClockOffset {
  /// By the quickest of the readings.
  static ClockOffset of(const std::vector<TimedReading>& readings);

  Duration offset{};
  /// The true offset is no further from that.
  Duration error{};
};

/// One container's readings. They are taken in rounds, each of which asks every container once.
struct ContainerReadings {
  std::string name;
  /// Of the window.
  std::vector<TimedReading> before;
  std::vector<TimedReading> after;
};

/// Whether each container's times were within `tolerance` of the controller's, all through the window.
results::Check check_clocks(const std::vector<ContainerReadings>& containers, Duration tolerance);

/// Whether the containers agree on the date and time. A proxy takes a copy to be as old as its origin's Date
/// says.
results::Check check_calendars(const std::vector<ContainerReadings>& containers);

/// Whether the network beneath the tunnels lost no frame, which no link's specification asked for.
results::Check check_tunnels(const std::vector<ContainerReadings>& containers);

}  // namespace prefetchlab::controller
