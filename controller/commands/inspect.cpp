#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "base/cores.hpp"
#include "base/files.hpp"
#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "controller/commands/commands.hpp"
#include "controller/commands/inspect_survey.hpp"
#include "experiment/log_options.hpp"
#include "prefetch-agent/learnability.hpp"
#include "site/history_bound.hpp"
#include "site/object_history.hpp"
#include "site/shadow.hpp"
#include "trace/read_logs.hpp"
#include "trace/synth/generator.hpp"
#include "trace/url.hpp"

namespace prefetchlab::controller {
namespace {

std::string formats_of(const trace::Trace& trace) {
  std::vector<std::string> names;
  for (const auto& source : trace.sources) {
    if (!source.format.empty()) add_once(names, source.format);
  }
  return join(names, ", ");
}

std::uint64_t count_hosts(const trace::Trace& trace) {
  absl::flat_hash_set<std::string_view> hosts;
  for (UrlId url = 0; url < trace.urls.size(); ++url) hosts.insert(trace::split_url(trace.urls[url]).host);
  return hosts.size();
}

std::vector<double> learnability_of_long_histories(const trace::Trace& trace,
                                                   const trace::ClientHistories& histories) {
  std::vector<double> values;
  for (const auto value : agent::learnability_of_each(histories, trace.urls, LogSurvey::least_history)) {
    if (value) values.push_back(*value);
  }
  std::ranges::sort(values);
  return values;
}

LogSurvey::CacheComparison compare_caches(const trace::Trace& trace, const site::Shadow& shadow) {
  LogSurvey::CacheComparison comparison;
  site::UnboundedCache model({.from_log = true}, trace.urls.size());
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    const auto& request = trace.requests[i];
    if (request.cache_status == trace::CacheStatus::unknown) continue;
    ++comparison.requests;
    comparison.logged_hits += request.cache_status == trace::CacheStatus::hit ? 1 : 0;
    if (const auto& exchange = shadow.exchanges[i]; exchange.cacheable())
      model.ask(request.url, request.time, 0, exchange.version);
  }
  comparison.modelled_hits = model.hits();
  return comparison;
}

cache::Misses split_misses(const trace::Trace& trace, const site::Shadow& shadow,
                           const cache::CacheSettings& settings) {
  cache::Misses misses;
  cache::CacheModel cache(settings);
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    const auto& request = trace.requests[i];
    const auto& exchange = shadow.exchanges[i];
    if (!exchange.cacheable()) {
      ++misses.uncacheable();
    } else if (cache.use_fresh(request.url, request.time) == nullptr) {
      ++misses[cache.miss_cause(request.url, exchange)];
      cache.warm(request.url, exchange, request.time);
    }
  }
  return misses;
}

constexpr std::array<Duration, 2> baseline_lifetimes{1h, 24h};

/// Sets what is a sum over the requests.
void count_requests(const trace::Trace& trace, const trace::Parts& parts, const site::Shadow& shadow,
                    LogSurvey& survey) {
  const auto connect = trace.methods.find("CONNECT");
  const auto urls = trace.urls.size();
  std::array shared{site::UnboundedCache({baseline_lifetimes[0]}, urls),
                    site::UnboundedCache({baseline_lifetimes[1]}, urls),
                    site::UnboundedCache(site::UnboundedCache::forever, urls)};
  std::vector<std::uint64_t> by_status;
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    const auto& request = trace.requests[i];
    const auto count_in = [&](results::Traffic& amount) {
      ++amount.requests;
      amount.bytes += request.bytes;
    };
    count_in(survey.all);
    if (shadow.exchanges[i].cacheable()) count_in(survey.cacheable);
    if (request.method == connect) count_in(survey.tunnels);
    if (shadow.cacheability[request.url] == site::Cacheability::only_browser &&
        site::gets_object(trace, request))
      count_in(survey.only_in_browsers);
    survey.pages += parts[i].page == i && parts[i].role == trace::Role::page ? 1 : 0;
    ++survey.roles.at(static_cast<std::size_t>(parts[i].role));
    ++by_id(by_status, request.status);
    if (!site::access_at(trace, shadow, parts, i)) continue;
    for (auto& cache : shared) cache.ask(request.url, request.time);
  }
  for (std::size_t status = 0; status < by_status.size(); ++status) {
    if (by_status[status] > 0) survey.statuses[status] = by_status[status];
  }
  survey.repeats = shared.back().hits();
  for (std::size_t i = 0; i < baseline_lifetimes.size(); ++i)
    survey.baselines.push_back({"proxy", baseline_lifetimes.at(i), shared.at(i).hits()});
}

ExitStatus inspect(const Arguments& arguments) {
  const auto reading = experiment::read_settings(arguments.options);
  const auto rules = experiment::cache_rules(arguments.options);
  const cache::CacheSettings shared_cache{arguments.options.get("cache-size", cache::CacheSize::parse),
                                          arguments.options.get("ttl", experiment::parse_freshness, 1s)};
  auto trace = trace::read_logs(arguments.operands, reading, arguments.memory);
  auto parts = trace::find_people(trace);
  trace::AudienceSplit split;
  site::Reading as_read;
  const auto audience_found = beside([&] {
                                split = trace::AudienceSplit(trace, parts);
                                as_read =
                                    site::Reading::of(trace, parts, site::find_site_changes(trace, parts));
                              }).share();
  if (reading.people_only) {
    audience_found.get();
    trace::leave_out_machines(trace);
    parts = trace::find_parts(trace);
  }
  LogSurvey survey(trace, parts, rules, shared_cache);
  audience_found.get();
  survey.audience = std::move(split);
  survey.reading = std::move(as_read);
  survey.warnings = site::with_doubts(survey.reading, survey.warnings);
  const bool as_json = arguments.options.flag("json");
  warn(as_json ? survey.warnings : site::without_doubts(survey.reading, survey.warnings));
  print(as_json ? survey_json(trace, survey) : survey_text(trace, survey));
  return ExitStatus::done;
}

}  // namespace

LogSurvey::LogSurvey(const trace::Trace& trace, const trace::Parts& parts, const site::CacheRules& rules,
                     const cache::CacheSettings& shared_cache)
    : formats(formats_of(trace)),
      cache_size(shared_cache.size.text()),
      ttl(shared_cache.freshness.from_log ? "log" : format_duration(shared_cache.freshness.ttl)),
      warnings(setting_warnings()) {
  warnings.insert(warnings.end(), trace.warnings.begin(), trace.warnings.end());
  auto without_objects = beside([&] {
    synthetic = trace::is_synthetic(trace);
    hosts = count_hosts(trace);
    sessions = trace::count_sessions(trace);
    for (const auto& window : trace::busy_windows(trace, 1h, 3))
      busy.push_back({window, trace::count_requests(trace, window), trace::count_clients(trace, window)});
  });
  // A log in which all is a miss is that of a proxy without a cache, or was converted.
  const bool has_cache_status = std::ranges::any_of(trace.requests, [](const trace::Request& request) {
    return request.cache_status != trace::CacheStatus::unknown &&
           request.cache_status != trace::CacheStatus::miss;
  });
  const auto shadow =
      site::survey_objects(trace, parts, {rules, false, has_cache_status || shared_cache.freshness.from_log});
  warnings.insert(warnings.end(), shadow.warnings.begin(), shadow.warnings.end());
  without_objects.get();

  auto in_time_order = beside([&] {
    misses = split_misses(trace, shadow, shared_cache);
    if (has_cache_status) cache_status = compare_caches(trace, shadow);
  });
  count_requests(trace, parts, shadow, *this);
  const auto histories = site::client_histories(trace, shadow, parts, trace.requests.size());
  learnability = learnability_of_long_histories(trace, histories);
  std::vector<Baseline> in_browsers(baseline_lifetimes.size());
  for_each_range(in_browsers.size(), 1, [&](std::size_t i, std::size_t) {
    const auto lifetime = baseline_lifetimes.at(i);
    in_browsers[i] = {"client", lifetime, site::count_private_hits(histories, {lifetime}, trace.urls.size())};
  });
  in_time_order.get();
  baselines.insert(baselines.end(), in_browsers.begin(), in_browsers.end());
}

Command inspect_command() {
  return {
      .name = "inspect",
      .summary = "Show what a log holds, what was skipped, and what prefetching could gain at most",
      .operands = "LOG",
      .options =
          experiment::OptionTable{
              json_option(),
              {"cache-size", "SIZE", "256MB", "of the shared cache whose misses are split"},
              {"ttl", "log|TIME", "1d", "how long its copies stay fresh; log finds each object's own"}} +
          experiment::read_options() + experiment::shadow_options(),
      .example = "inspect access.log access.log.1.gz",
      .notes = "A LOG is a file, a folder, or - for standard input. Its format is found from its content:\n" +
               experiment::describe_log_formats(),
      .run = inspect};
}

}  // namespace prefetchlab::controller
