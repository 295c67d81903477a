#pragma once

#include <memory>
#include <span>
#include <vector>

#include "base/memo.hpp"
#include "browser/schedule.hpp"
#include "cache/cache_model.hpp"
#include "experiment/capacity.hpp"
#include "experiment/experiment.hpp"
#include "prefetch-agent/predictors/surroundings.hpp"
#include "results/tally.hpp"
#include "shadowfs/responder.hpp"
#include "site/site.hpp"
#include "trace/access.hpp"
#include "trace/windows.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::experiment {

class RuleCache;

enum class Mode { live, simulated };

std::shared_ptr<const site::Visits> read_visits(const Experiment& experiment);
std::shared_ptr<const site::Site> make_site(std::shared_ptr<const site::Visits> visits,
                                            const Settings& settings, const Conditions& baseline, Mode mode);

/// How fast a window is replayed.
struct Pace {
  double speed = 1;
  /// Under page pacing, the speed shortens no pause of a visitor below this.
  Duration keep_idle{};
  /// Pages that would begin later than this are left out.
  std::optional<Duration> stop_after;

  bool operator==(const Pace&) const = default;
};

/// A window of a site: the requests that every arm of an experiment replays, and what came before them. A
/// request's number is its place among them. Times that are not trace times are real ones, from the window's
/// start.
class Workload {
 public:
  /// Chooses the window and the speed where the experiment leaves them open. The first form reads the logs.
  static Workload of(const Experiment& experiment, const Conditions& baseline, Mode mode);
  static Workload of(std::shared_ptr<const site::Site> whole, const Experiment& experiment,
                     const Conditions& baseline, Mode mode);

  /// Another window of the same site.
  Workload over(const trace::Window& stretch, const Pace& at = {}) const;
  /// A window of some of the site's requests, for the simulator. The arguments are those of site::Excerpt.
  Workload excerpt(const trace::Window& stretch, site::RequestIndexes kept, double cache_share = 1) const;
  /// The same window, for arms with another baseline.
  Workload under(const Conditions& baseline) const;
  /// If an arm changes the site: the same requests to that site, without those that it makes needless.
  std::optional<Workload> changed_by(const Conditions& conditions) const;
  /// The same, but its history() is that of only the latest so many requests.
  Workload with_history_of(std::size_t requests) const;
  /// The same requests.
  Workload at_speed(double speed) const;

  /// Whether requests wait for those before them, as in a browser.
  bool page_paced() const { return basis_.page_paced; }
  Duration browser_work() const { return page_paced() ? basis_.browser_work : 0us; }
  wire::HttpEngine engine() const { return basis_.engine; }
  bool in_chromium() const { return basis_.in_chromium; }
  std::uint32_t size() const { return static_cast<std::uint32_t>(indexes.size()); }
  const trace::Request& request(std::uint32_t number) const { return trace.requests[indexes[number]]; }
  const cache::Exchange& exchange(std::uint32_t number) const { return shadow.exchanges[indexes[number]]; }
  const trace::Part& part(std::uint32_t number) const { return parts[indexes[number]]; }
  bool embedded(std::uint32_t number) const { return !part(number).is_navigation(); }
  /// The pages that the lab makes for Chromium name all of their objects themselves.
  site::Stage stage(std::uint32_t number) const {
    return in_chromium() ? site::Stage::body : site.graph->stage(indexes[number]);
  }
  /// Of the trace's request at `index`, if that is replayed.
  std::optional<std::uint32_t> number_of(std::size_t index) const;
  /// The first request of the page that a request is in, unless that page began before the window.
  std::optional<std::uint32_t> page_start(std::uint32_t number) const;
  std::optional<trace::Access> access(std::uint32_t number) const {
    return site::access_at(trace, shadow, parts, indexes[number]);
  }
  /// What predictors are trained on: what precedes the window.
  std::span<const trace::Access> history() const;
  /// The requests that those come from.
  std::size_t history_requests() const { return first - basis_.past->start; }
  /// For Caches, so that arms with the same proxy share its warm-up.
  using WarmProxies = BoundedMemo<std::string, cache::CacheModel, 4>;
  WarmProxies& warm_proxies() const { return *basis_.warm_proxies; }
  /// Of the audience.
  std::size_t count_clients() const;

  /// Whether visitors keep their idle times while the log's time goes by faster.
  bool is_squeezed() const { return page_paced() && pace.keep_idle > 0s && pace.speed > 1; }
  /// About when the last request is due.
  Duration length() const { return length_; }
  Load load() const;
  Timeline timeline() const { return {window.from, pace.speed}; }
  shadowfs::OriginTimes origin_times(const Conditions& conditions) const {
    return {conditions.cache.freshness, pace.speed, conditions.server_time, conditions.cache.stale_for};
  }
  /// The index in the trace at which a warm-up begins.
  std::size_t warmup_start(Duration warmup) const;

  browser::Protocol protocol(const Conditions& conditions) const {
    return conditions.protocol.value_or(site.logged_protocol.value_or(browser::Protocol::h2));
  }
  agent::Surroundings surroundings(const Conditions& conditions) const;
  /// Adds to an arm's result what follows from its requests alone.
  void describe(const Conditions& conditions, results::ArmResult& result) const;
  /// The experiment's options, with the window and the speed written out.
  Options written_out(Options options) const;

  const site::Site& site;
  /// The site's, by shorter names.
  const trace::Trace& trace;
  const trace::Parts& parts;
  const site::Shadow& shadow;

  trace::Window window;
  /// The index in the trace at which the window begins, and that of each request.
  std::size_t first = 0;
  LargeVector<std::uint32_t> indexes;
  /// Where a change has spared some requests, the indexes with those. Otherwise it is empty.
  LargeVector<std::uint32_t> unspared_indexes;
  /// How many of `indexes` each client has.
  std::vector<std::uint32_t> requests_of_client;
  /// The window's requests that are the audience's.
  std::size_t measured = 0;
  Pace pace;
  LargeVector<browser::Schedule::Item> schedule;
  results::TallyPlan tally_plan;
  /// What page_rules() has learned from the history.
  std::shared_ptr<RuleCache> rules;

 private:
  /// The accesses among the trace's requests from `start` and before `end`.
  struct Past {
    Past(std::size_t from, std::size_t to) : start(from), end(to) {}

    std::size_t start, end;
    Lazy<LargeVector<trace::Access>> accesses;
  };

  /// What the windows of one experiment share.
  struct Basis {
    std::shared_ptr<const site::Site> whole;
    Conditions baseline;
    std::shared_ptr<Past> past;
    bool page_paced = false;
    wire::HttpEngine engine = wire::HttpEngine::lean;
    bool in_chromium = false;
    bool in_containers = false;
    Duration browser_work{};
    std::shared_ptr<WarmProxies> warm_proxies = std::make_shared<WarmProxies>();

    /// For another site, which shares nothing that was made of this one.
    Basis with(std::shared_ptr<const site::Site> other) const;
  };

  Workload(Basis basis, const trace::Window& stretch, const Pace& at);
  /// The requests of `other`, to another site.
  Workload(Basis basis, const Workload& other);
  /// The requests for cacheable objects that a cache of this size cannot keep. A cache that is off has none.
  results::Traffic too_large_for(const cache::CacheSize& size) const;
  void leave_out_spared_requests();
  void find_history();
  /// Works out all that follows from `indexes` and `pace`.
  void plan_requests();
  void keep_requests_in_time();

  Basis basis_;
  /// By page whose first redirect is spared, the index of the request that it begins with now.
  absl::flat_hash_map<trace::PageId, std::uint32_t> later_starts_;
  Duration length_{};
  /// The bytes that an empty cache without limits would fetch in the window.
  std::uint64_t cold_bytes_ = 0;
};

/// Makes each predictor once, so that a bad setting is refused before anything is run or written.
void check_predictors(const Workload& workload, const std::vector<ArmSetup>& arms);

}  // namespace prefetchlab::experiment
