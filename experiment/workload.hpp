#pragma once

#include <tuple>
#include <vector>

#include "cache/schedule.hpp"
#include "experiment/capacity.hpp"
#include "experiment/experiment.hpp"
#include "prefetch-agent/predictors/surroundings.hpp"
#include "results/tally.hpp"
#include "shadowfs/responder.hpp"
#include "shadowfs/shadow.hpp"
#include "trace/access.hpp"
#include "trace/windows.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::experiment {

enum class Mode { live, simulated };

/// An experiment's logs, with its audience chosen.
struct Visits {
  trace::Trace trace;
  trace::Parts parts;
};

Visits read_visits(const std::vector<std::string>& logs, const trace::ReadSettings& reading);
inline Visits read_visits(const Experiment& experiment) {
  return read_visits(experiment.logs, experiment.settings.reading);
}

/// How fast a window is replayed.
struct Pace {
  double speed = 1;
  /// Under page pacing, the speed shortens no pause of a visitor below this.
  Duration keep_idle{};
  /// Pages that would begin later than this are left out.
  std::optional<Duration> stop_after;

  bool operator==(const Pace&) const = default;
};

/// The requests that every arm of an experiment replays, and what came before them. A request's number is
/// its place among them. Times that are not trace times are real ones, from the window's start.
class Workload {
 public:
  /// Reads the logs, and chooses the window and the speed where the experiment leaves them open.
  Workload(const Experiment& experiment, const Conditions& baseline, Mode mode);
  Workload(Visits visits, const Experiment& experiment, const Conditions& baseline, Mode mode);

  /// Turns to another window of the same log.
  void take(const trace::Window& stretch, const Pace& at = {});
  /// Keeps the same requests.
  void set_speed(double speed);

  std::uint32_t size() const { return static_cast<std::uint32_t>(indexes.size()); }
  const trace::Request& request(std::uint32_t number) const { return trace.requests[indexes[number]]; }
  const cache::Exchange& exchange(std::uint32_t number) const { return shadow.exchanges[indexes[number]]; }
  const trace::Part& part(std::uint32_t number) const { return parts[indexes[number]]; }
  bool embedded(std::uint32_t number) const { return !part(number).is_navigation(); }
  /// Of the trace's request at `index`, if that is replayed.
  std::optional<std::uint32_t> number_of(std::size_t index) const;
  std::optional<trace::Access> access(std::uint32_t number) const {
    return shadowfs::access_at(trace, shadow, parts, indexes[number]);
  }
  /// Of the audience.
  std::size_t count_clients() const;

  /// Whether visitors keep their idle times while the log's time goes by faster.
  bool is_squeezed() const { return page_paced && pace.keep_idle > 0s && pace.speed > 1; }
  /// About when the last request is due.
  Duration length() const { return length_; }
  Load load() const;
  Timeline timeline() const { return {window.from, pace.speed}; }
  shadowfs::OriginTimes origin_times(const Conditions& conditions) const {
    return {conditions.cache.freshness, pace.speed, conditions.server_time, conditions.cache.stale_for};
  }
  /// The index in the trace at which a warm-up begins.
  std::size_t warmup_start(Duration warmup) const;

  cache::Protocol protocol(const Conditions& conditions) const {
    return conditions.protocol.value_or(logged_protocol.value_or(cache::Protocol::h2));
  }
  agent::Surroundings surroundings(const Conditions& conditions) const;
  /// The requests for cacheable objects that a cache of this size cannot keep. A cache that is off has none.
  results::Traffic too_large_for(const cache::CacheSize& size) const;
  /// The experiment's options, with the window and the speed written out.
  Options written_out(Options options) const;

  trace::Trace trace;
  trace::Parts parts;
  wire::LabSites sites{trace.urls};
  /// By client, whether it is outside the audience.
  std::vector<bool> is_machine;
  /// Only for a live run does its catalogue have the URLs.
  shadowfs::Shadow shadow;
  trace::Window window;
  /// The index in the trace at which the window begins, and that of each request.
  std::size_t first = 0;
  LargeVector<std::uint32_t> indexes;
  /// How many of those each client has.
  std::vector<std::uint32_t> requests_of_client;
  /// The window's requests that are the audience's.
  std::size_t measured = 0;
  Pace pace;
  bool page_paced = false;
  wire::HttpEngine engine = wire::HttpEngine::lean;
  bool in_chromium = false;
  /// What the log shows its visitors to speak, if anything.
  std::optional<cache::Protocol> logged_protocol;
  cache::SafetyRules safety;
  LargeVector<cache::Schedule::Item> schedule;
  results::TallyPlan tally_plan;
  /// What predictors are trained on: all that precedes the window.
  LargeVector<trace::Access> history;
  /// The bytes that an empty cache without limits would fetch in the window.
  std::uint64_t cold_bytes = 0;
  std::uint64_t largest_object = 0;

 private:
  void move_start(std::size_t index);
  void keep_requests_in_time();

  Conditions baseline_;
  bool in_containers_;
  Duration length_{};
  /// What take() was last asked for.
  std::optional<std::tuple<TraceTime, Duration, Pace>> taken_;
};

/// Makes each predictor once, so that a bad setting is refused before anything is run or written.
void check_predictors(const Workload& workload, const std::vector<ArmSetup>& arms);

}  // namespace prefetchlab::experiment
