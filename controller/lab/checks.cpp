#include "controller/lab/checks.hpp"

#include <algorithm>
#include <set>

#include "base/text.hpp"

namespace prefetchlab::controller {
namespace {

std::string slow_down(double speed) {
  return fmt::format(
      "this machine did not keep up, so stop other work on it, or try --speed {:.3g}; 'run' can also take "
      "one arm at a time, with --parallel 1",
      speed / 3);
}

results::Check check_round_trip(const LinkMeasurements& link) {
  const auto is_close = [](Duration measured, Duration expected) {
    return std::chrono::abs(measured - expected) <= std::max<Duration>(2ms, expected * 3 / 100);
  };
  const auto holds = [&](std::size_t i) {
    return is_close(link.before.at(i), link.expected[i]) && is_close(link.after.at(i), link.expected[i]);
  };
  // The first that is off, or else the usual one.
  std::size_t shown = 0;
  while (shown < link.expected.size() && holds(shown)) ++shown;
  shown %= link.expected.size();
  return make_check(link.is_access ? "access_round_trip" : "round_trip", holds(shown),
                    fmt::format("the {}round trip measured {:.1f} ms before the window and {:.1f} ms after "
                                "it, and should be {:.1f} ms",
                                link.is_access ? "access link's " : "", to_milliseconds(link.before[shown]),
                                to_milliseconds(link.after[shown]), to_milliseconds(link.expected[shown])),
                    "stop other work on this machine");
}

results::Check check_emulator(const LinkMeasurements& link, double speed) {
  const auto& seen = link.status;
  return make_check(link.is_access ? "access_link" : "link", netem::kept_up(seen),
                    fmt::format("of {} packets, the {}emulator sent {} late and lost {}", seen.packets,
                                link.is_access ? "access link's " : "", seen.late, seen.overruns),
                    slow_down(speed));
}

}  // namespace

results::Check make_check(std::string name, bool passed, const std::string& finding,
                          std::string_view advice) {
  return {std::move(name), passed, passed ? finding : fmt::format("{}; {}", finding, advice)};
}

const results::Check* lateness_of(const results::ArmResult& result) {
  static const std::set<std::string> of_time{"timing",      "round_trip", "access_round_trip", "link",
                                             "access_link", "clocks",     "tunnels",           "feed"};
  const results::Check* first = nullptr;
  for (const auto& check : result.checks) {
    if (check.passed) continue;
    if (!of_time.contains(check.name)) return nullptr;
    if (first == nullptr) first = &check;
  }
  return first;
}

Duration timing_tolerance(const netem::LinkSpec& link) {
  return std::max<Duration>(10ms, link.round_trip / 10);
}

std::vector<results::Check> check_link(const LinkMeasurements& link, double speed) {
  return {check_round_trip(link), check_emulator(link, speed)};
}

std::vector<results::Check> check_requests(const results::ArmResult& result,
                                           const results::StampResolver& stamps,
                                           const experiment::Workload& workload,
                                           const netem::LinkSpec& link) {
  const double lateness = result.lateness.p99.value_or(0);
  const double allowed = to_milliseconds(timing_tolerance(link));
  const auto& counts = result.counts;
  const auto errors =
      counts.of(results::Outcome::error) + counts.prefetches.errors + counts.unmeasured.errors;
  const auto url = stamps.first_faulty_url == no_url ? "" : workload.trace.urls[stamps.first_faulty_url];
  return {
      make_check(
          "timing", lateness <= allowed,
          fmt::format(
              "99% of requests went out within {:.1f} ms of their planned time, and the limit is {:.0f} ms",
              lateness, allowed),
          slow_down(workload.pace.speed)),
      make_check("answers", errors == 0 && counts.ended() == workload.size(),
                 fmt::format("{} of {} requests ended, and {} requests and prefetches failed", counts.ended(),
                             workload.size(), errors),
                 errors == 0 ? "the others were cut off"
                             : fmt::format("the first, for {}, got: {}", in_quotes(url),
                                           printable(stamps.first_fault)))};
}

results::Check check_origin(const results::ArmResult& result, const results::StampResolver& stamps) {
  const auto& unmeasured = result.counts.unmeasured.origin;
  const results::Traffic recorded{result.counts.origin.requests + unmeasured.requests,
                                  result.counts.origin.bytes + unmeasured.bytes};
  const auto& counted = stamps.origin;
  return make_check(
      "origin_count", counted.requests == recorded.requests && counted.bytes == recorded.bytes,
      fmt::format(
          "the origin counted {} requests and {} bytes, and the records hold {} requests and {} bytes",
          counted.requests, counted.bytes, recorded.requests, recorded.bytes),
      "the proxy fetched something that it did not pass on");
}

results::Check check_feed(std::uint64_t heard, const experiment::Workload& workload) {
  return make_check(
      "feed", heard == workload.size(),
      fmt::format("the prefetch agent was told of {} of the {} requests", heard, workload.size()),
      slow_down(workload.pace.speed));
}

}  // namespace prefetchlab::controller
