#pragma once

#include "base/files.hpp"
#include "base/socket.hpp"
#include "experiment/options.hpp"
#include "site/cache_rules.hpp"
#include "site/files/site_root.hpp"
#include "trace/read_settings.hpp"
#include "wire/http_client.hpp"

namespace prefetchlab::experiment {

/// What all arms of an experiment share, read once from its options. What is not set is left for the run to
/// choose.
struct Settings {
  bool has_scenario = false;
  std::optional<TraceTime> from;
  std::optional<Duration> duration;
  std::optional<double> speed;
  /// Whether requests wait for those before them, as in a browser, or go at their logged times.
  bool page_paced = false;
  Duration keep_idle{};
  Duration browser_work{};
  /// Null unless the user has given the site's files.
  std::shared_ptr<const site::SiteRoot> site_root;
  std::optional<Duration> stop_after;
  std::optional<Path> out;
  bool json = false;
  std::uint64_t runs = 1;
  std::optional<std::uint64_t> retries;
  bool nginx_origin = false;
  wire::HttpEngine engine = wire::HttpEngine::lean;
  /// Whether a real browser makes the requests, of a sample of the sessions.
  bool in_chromium = false;
  Endpoint metrics;
  Duration linger{};
  std::optional<std::uint64_t> parallel;
  std::optional<std::uint64_t> workers;
  trace::ReadSettings reading;
  site::CacheRules rules;

  static Settings parse(const Options& given);
};

/// The options of `run` and `simulate`, which are also the keys of an experiment file.
OptionTable experiment_options();
/// Those of them that choose and read the requests, and the place of the user's proxy.
OptionTable replay_options();

}  // namespace prefetchlab::experiment
