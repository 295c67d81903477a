#include "controller/lab/containers/readings.hpp"

#include <algorithm>

#include "controller/lab/checks.hpp"

namespace prefetchlab::controller {

ClockOffset ClockOffset::of(const std::vector<TimedReading>& readings) {
  const auto best =
      std::ranges::min(readings, {}, [](const TimedReading& one) { return one.answered - one.asked; });
  const auto least = best.reading.time - best.answered;
  const auto most = best.reading.time - best.asked;
  // Containers on one machine share a clock, and only then is 0 likely to be in the range.
  const auto offset = least <= 0us && most >= 0us ? 0us : least + (most - least) / 2;
  return {offset, std::max(offset - least, most - offset)};
}

results::Check check_clocks(const std::vector<ContainerReadings>& containers, Duration tolerance) {
  const auto doubt = [](const ContainerReadings& container) {
    const auto before = ClockOffset::of(container.before);
    const auto after = ClockOffset::of(container.after);
    return std::max(before.error, std::chrono::abs(after.offset - before.offset) + after.error);
  };
  const auto& worst = *std::ranges::max_element(containers, {}, doubt);
  return make_check(
      "clocks", doubt(worst) <= tolerance,
      fmt::format(
          "the least certain clock, that of {}, was right to within {:.2f} ms, and {:.0f} ms is allowed",
          worst.name, to_milliseconds(doubt(worst)), to_milliseconds(tolerance)),
      "keep the machines' clocks steady with NTP, and stop other work on them");
}

results::Check check_calendars(const std::vector<ContainerReadings>& containers) {
  // Dates have whole seconds.
  constexpr Duration tolerance = 1s;
  const auto lead = [](const ContainerReadings& container) {
    const auto& reading = container.before.back().reading;
    return reading.date.time_since_epoch() -
           (reading.time.time_since_epoch() - ClockOffset::of(container.before).offset);
  };
  const auto [behind, ahead] = std::ranges::minmax_element(containers, {}, lead);
  const auto gap = lead(*ahead) - lead(*behind);
  return make_check(
      "calendars", gap <= tolerance,
      fmt::format("the time of day in {} was {:.3f} s behind that in {}, and {:.0f} s is allowed",
                  behind->name, to_seconds(gap), ahead->name, to_seconds(tolerance)),
      "set the machines' clocks with NTP");
}

results::Check check_tunnels(const std::vector<ContainerReadings>& containers) {
  // Frames are counted as received for longer than as sent, so none that was only under way seems lost.
  std::int64_t sent = 0;
  std::int64_t received = 0;
  for (const auto& container : containers) {
    sent += container.after.front().reading.sent - container.before.back().reading.sent;
    received += container.after.back().reading.received - container.before.front().reading.received;
  }
  const auto lost = std::max<std::int64_t>(sent - received, 0);
  return make_check("tunnels", lost == 0,
                    fmt::format("of {} frames between containers, {} were lost", sent, lost),
                    "the network between them did not keep up, so lower --speed or the link's rate");
}

}  // namespace prefetchlab::controller
