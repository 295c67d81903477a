#include "experiment/site_round_trips.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/error.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "trace/url.hpp"

namespace prefetchlab::experiment {
namespace {

/// Each round trip takes an address in the lab, and a parent or a back end in the proxy.
constexpr std::size_t most_site_rules = 100;

SiteRules::Rule parse_site_rule(std::string_view text, const netem::LinkSpec& wan) {
  auto time = text;
  const auto pattern = trim(take_until(time, '='));
  if (!contains(text, "=") || pattern.empty() || pattern.find_first_of("/:") != std::string_view::npos) {
    throw InputError("{} is not a rule; write a host's name and a time, like '*.example.org=40ms', or 'log'",
                     in_quotes(text));
  }
  const auto round_trip = netem::parse_round_trip(time);
  if (round_trip < 2 * wan.jitter) {
    throw InputError("{} is less than twice the WAN's jitter, so a delay would be negative; lower the jitter",
                     in_quotes(text));
  }
  return {lower_case(pattern), round_trip};
}

/// By host, the logged durations that are mostly round trips: those of answers that fit TCP's first window,
/// to the first request for a URL, which no cache is likely to have served.
std::vector<std::vector<std::uint32_t>> telling_durations(const trace::Trace& trace,
                                                          const std::vector<std::uint32_t>& host_of,
                                                          std::size_t hosts) {
  constexpr std::uint64_t first_window = 14'000;
  std::vector<std::vector<std::uint32_t>> durations(hosts);
  std::vector<bool> seen(host_of.size());
  for (const auto& request : trace.requests) {
    if (!seen[request.url] && request.elapsed_ms > 0 && request.bytes <= first_window) {
      durations[host_of[request.url]].push_back(request.elapsed_ms);
    }
    seen[request.url] = true;
  }
  return durations;
}

/// A fetch on a new connection takes two round trips. The lower quartile leaves out most waits for a server.
std::optional<Duration> estimate_round_trip(std::vector<std::uint32_t>& durations) {
  constexpr std::size_t fewest = 3;
  if (durations.size() < fewest) return std::nullopt;
  const auto quartile = durations.begin() + std::ssize(durations) / 4;
  std::ranges::nth_element(durations, quartile);
  // Ten steps to a factor of ten, from 1 ms to 2 s, keep the groups few.
  const double step = std::clamp(std::round(10 * std::log10(*quartile / 2.0)), 0.0, 33.0);
  return std::chrono::milliseconds(std::lround(std::pow(10, step / 10)));
}

}  // namespace

SiteRules SiteRules::parse(const std::vector<std::string>& texts, const netem::LinkSpec& wan,
                           std::string place) {
  SiteRules result{.place = std::move(place)};
  at_place(result.place, [&] {
    if (texts.size() > most_site_rules)
      throw InputError("at most {} rules; let a pattern stand for several sites", most_site_rules);
    for (const auto& text : texts) {
      if (text == "log") {
        result.from_log = true;
      } else {
        result.rules.push_back(parse_site_rule(text, wan));
      }
    }
  });
  return result;
}

std::string SiteRules::text() const {
  auto parts =
      texts_of(rules, [](auto& rule) { return rule.pattern + "=" + format_duration(rule.round_trip); });
  if (from_log) parts.emplace_back("estimated from the log");
  return join(parts, ", ");
}

SiteRoundTrips::SiteRoundTrips(const trace::Trace& trace, const wire::LabSites& sites,
                               const netem::LinkSpec& wan, const SiteRules& rules)
    : round_trips{wan.round_trip} {
  if (rules.empty()) return;
  StringTable hosts;
  std::vector<std::uint32_t> host_of;
  host_of.reserve(sites.of_url.size());
  for (const auto site : sites.of_url)
    host_of.push_back(hosts.intern(trace::split_url(sites.names[site]).host));
  auto durations = telling_durations(trace, host_of, hosts.size());

  std::vector<Group> groups;
  std::vector<bool> applied(rules.rules.size());
  std::size_t estimated = 0;
  for (std::uint32_t id = 0; id < hosts.size(); ++id) {
    const std::string host(hosts[id]);
    auto round_trip = wan.round_trip;
    const auto rule =
        std::ranges::find_if(rules.rules, [&](const auto& each) { return each.hosts.matches(host); });
    if (rule != rules.rules.end()) {
      round_trip = rule->round_trip;
      applied[rule - rules.rules.begin()] = true;
    } else if (const auto estimate = rules.from_log ? estimate_round_trip(durations[id]) : std::nullopt) {
      round_trip = std::max(*estimate, 2 * wan.jitter);
      ++estimated;
    }
    add_once(round_trips, round_trip);
    groups.push_back(static_cast<Group>(std::ranges::find(round_trips, round_trip) - round_trips.begin()));
    if (groups.back() != 0) by_host[host] = groups.back();
  }
  for (const auto host : host_of) by_url.push_back(groups[host]);

  for (std::size_t i = 0; i < applied.size(); ++i) {
    if (applied[i]) continue;
    warnings.push_back(fmt::format("the round trip for {} applies to no site of the log",
                                   in_quotes(rules.rules[i].pattern)));
  }
  if (!rules.from_log) return;
  if (estimated == 0) {
    throw InputError(
        "{}: the log has too few durations to estimate any site's round trip; give rules, like "
        "'*.example.org=40ms'",
        rules.place);
  }
  warnings.push_back(
      fmt::format("the round trips of {} of {} sites are estimates from the log's durations, which also hold "
                  "the servers' own time",
                  with_commas(estimated), with_commas(hosts.size())));
}

}  // namespace prefetchlab::experiment
