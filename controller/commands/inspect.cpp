#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "base/files.hpp"
#include "base/kernel_advice.hpp"
#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "cache/history_bound.hpp"
#include "controller/commands/commands.hpp"
#include "controller/commands/inspect_survey.hpp"
#include "experiment/log_options.hpp"
#include "prefetch-agent/learnability.hpp"
#include "shadowfs/object_history.hpp"
#include "shadowfs/shadow.hpp"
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
                                                   std::vector<trace::Access> accesses) {
  std::vector<std::uint64_t> lengths(trace.clients.size());
  for (const auto& access : accesses) ++lengths[access.client];
  std::erase_if(accesses, [&](const trace::Access& access) {
    return lengths[access.client] < LogSurvey::least_history;
  });
  std::vector<double> values;
  for (const auto& client : agent::learnability_by_client(accesses, trace.urls)) {
    if (client.learnability) values.push_back(*client.learnability);
  }
  std::ranges::sort(values);
  return values;
}

LogSurvey::CacheComparison compare_caches(const trace::Trace& trace, const shadowfs::Shadow& shadow) {
  LogSurvey::CacheComparison comparison;
  std::vector<trace::Access> accesses;
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    const auto& request = trace.requests[i];
    if (request.cache_status == trace::CacheStatus::unknown) continue;
    ++comparison.requests;
    comparison.logged_hits += request.cache_status == trace::CacheStatus::hit ? 1 : 0;
    if (shadow.exchanges[i].cacheable()) accesses.push_back({.time = request.time, .url = request.url});
  }
  std::vector<cache::Version> versions(trace.urls.size());
  for (UrlId url = 0; url < versions.size(); ++url) versions[url] = shadow.catalogue.version(url, 0);
  comparison.modelled_hits = cache::count_shared_hits(accesses, {.from_log = true}, versions);
  return comparison;
}

cache::Misses split_misses(const trace::Trace& trace, const shadowfs::Shadow& shadow,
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

ExitStatus inspect(const Arguments& arguments) {
  prefer_huge_heap();
  const auto reading = experiment::read_settings(arguments.options);
  const auto rules = experiment::cache_rules(arguments.options);
  const cache::CacheSettings shared_cache{arguments.options.get("cache-size", cache::CacheSize::parse),
                                          arguments.options.get("ttl", experiment::parse_freshness, 1s)};
  auto trace = trace::read_logs(arguments.operands, reading);
  auto parts = trace::find_parts(trace);
  trace::mark_machines(trace, parts);
  trace::AudienceSplit split(trace, parts);
  if (reading.people_only) {
    trace::leave_out_machines(trace);
    parts = trace::find_parts(trace);
  }
  const LogSurvey survey(trace, parts, std::move(split), rules, shared_cache);
  warn(survey.warnings);
  print(arguments.options.flag("json") ? survey_json(trace, survey) : survey_text(trace, survey));
  return ExitStatus::done;
}

}  // namespace

LogSurvey::LogSurvey(const trace::Trace& trace, const std::vector<trace::Part>& parts,
                     trace::AudienceSplit split, const cache::CacheRules& rules,
                     const cache::CacheSettings& shared_cache)
    : audience(std::move(split)),
      formats(formats_of(trace)),
      synthetic(trace::is_synthetic(trace)),
      hosts(count_hosts(trace)),
      sessions(trace::count_sessions(trace)),
      cache_size(shared_cache.size.text()),
      ttl(shared_cache.freshness.from_log ? "log" : format_duration(shared_cache.freshness.ttl)),
      warnings(trace.warnings) {
  // A log in which all is a miss is that of a proxy without a cache, or was converted.
  const bool has_cache_status = std::ranges::any_of(trace.requests, [](const trace::Request& request) {
    return request.cache_status != trace::CacheStatus::unknown &&
           request.cache_status != trace::CacheStatus::miss;
  });
  const auto shadow = shadowfs::survey_objects(
      trace, parts, {rules, false, has_cache_status || shared_cache.freshness.from_log});
  misses = split_misses(trace, shadow, shared_cache);
  if (has_cache_status) cache_status = compare_caches(trace, shadow);
  warnings.insert(warnings.end(), shadow.warnings.begin(), shadow.warnings.end());
  const auto connect = trace.methods.find("CONNECT");
  for (std::size_t i = 0; i < trace.requests.size(); ++i) {
    const auto& request = trace.requests[i];
    const auto count_in = [&](results::Traffic& amount) {
      amount = {amount.requests + 1, amount.bytes + request.bytes};
    };
    count_in(all);
    if (shadow.exchanges[i].cacheable()) count_in(cacheable);
    if (request.method == connect) count_in(tunnels);
    if (shadow.cacheability[request.url] == cache::Cacheability::only_browser &&
        shadowfs::gets_object(trace, request))
      count_in(only_in_browsers);
    if (parts[i].page == i && parts[i].role == trace::Role::page) ++pages;
    ++roles.at(static_cast<std::size_t>(parts[i].role));
    ++statuses[request.status];
  }
  for (const auto& window : trace::busy_windows(trace, 1h, 3)) {
    busy.push_back({window, trace::count_requests(trace, window), trace::count_clients(trace, window)});
  }
  auto accesses = shadowfs::accesses_of(trace, shadow, parts, trace.requests.size());
  repeats = cache::count_repeats(accesses);
  for (const Duration lifetime : {1h, 24h})
    baselines.push_back({"proxy", lifetime, cache::count_shared_hits(accesses, {lifetime})});
  for (const Duration lifetime : {1h, 24h})
    baselines.push_back({"client", lifetime, cache::count_private_hits(accesses, {lifetime})});
  learnability = learnability_of_long_histories(trace, std::move(accesses));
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
