#include "trace/filters.hpp"

#include <algorithm>
#include <array>

#include "base/error.hpp"
#include "base/hash.hpp"
#include "trace/fields/words.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {

namespace {

constexpr std::string_view too_early = "an earlier request (--since)";
constexpr std::string_view too_late = "a later request (--until)";
constexpr std::string_view another_site = "another site (--only-site)";
constexpr std::string_view excluded_site = "an excluded site (--exclude-site)";
constexpr std::string_view another_client = "another client (--only-client)";
constexpr std::string_view excluded_client = "an excluded client (--exclude-client)";
constexpr std::string_view outside_sample = "a client outside the sample (--sample-clients)";

bool matches(std::vector<NamePattern>& patterns, std::string_view name, bool with_subdomains) {
  bool found = false;
  for (auto& pattern : patterns) {
    if (found && pattern.used) continue;
    bool fits = pattern.matches(name);
    for (auto rest = name; with_subdomains && !fits && contains(rest, ".");) {
      take_until(rest, '.');
      fits = pattern.matches(rest);
    }
    pattern.used = pattern.used || fits;
    found = found || fits;
  }
  return found;
}

}  // namespace

NamePattern::NamePattern(std::string own_place, std::string own_text)
    : place(std::move(own_place)), text(std::move(own_text)) {
  if (text.empty() || (contains(text, "/") && !network)) {
    throw InputError("{}: {} is neither a name like example.com nor a network like 10.1.0.0/16", place,
                     in_quotes(text));
  }
}

bool NamePattern::matches(std::string_view name) const {
  const auto address = network ? parse_ip_address(name) : std::nullopt;
  return (address && network->holds(*address)) || equal_ignoring_case(text, name) ||
         (!name.empty() && wildcard.matches(lower_case(name)));
}

SkipReason RequestFilter::judge(const LogEntry& entry, std::string_view client, std::string_view sender,
                                std::string_view url) {
  if (entry.time < since) return too_early;
  if (entry.time >= until) return too_late;
  if (!only_sites.empty() || !excluded_sites.empty()) {
    const auto host = split_url(url).host;
    if (!only_sites.empty() && !matches(only_sites, host, true)) return another_site;
    if (matches(excluded_sites, host, true)) return excluded_site;
  }
  const auto is_among = [&](std::vector<NamePattern>& patterns) {
    return matches(patterns, client, false) || (sender != client && matches(patterns, sender, false));
  };
  if (!only_clients.empty() && !is_among(only_clients)) return another_client;
  if (!excluded_clients.empty() && is_among(excluded_clients)) return excluded_client;
  if (sample < 1 && static_cast<double>(stable_hash(client) >> 11) * 0x1p-53 >= sample) return outside_sample;
  return excludes_bots && (is_bot_agent(entry.agent) || known_bots.contains(client)) ? excluded_bot
                                                                                     : SkipReason();
}

bool RequestFilter::note_bot(std::string_view client, std::string_view url, std::string_view agent) {
  if (!excludes_bots || !is_unset(agent) || split_url(url).target != "/robots.txt") return false;
  found_bots.emplace(client);
  return true;
}

bool is_filtered_out(std::string_view reason) {
  static constexpr std::array reasons{too_early,      too_late,        another_site,   excluded_site,
                                      another_client, excluded_client, outside_sample, excluded_bot};
  return std::ranges::count(reasons, reason) > 0;
}

std::vector<std::string> RequestFilter::unused_patterns() const {
  std::vector<std::string> warnings;
  for (const auto* patterns : {&only_sites, &excluded_sites, &only_clients, &excluded_clients}) {
    for (const auto& pattern : *patterns) {
      if (!pattern.used)
        warnings.push_back(fmt::format("{}: {} matches nothing", pattern.place, in_quotes(pattern.text)));
    }
  }
  return warnings;
}

bool is_bot_agent(std::string_view agent) {
  static constexpr auto marks = std::to_array<std::string_view>(
      {"crawl",         "spider",   "slurp",   "http://", "https://", "headless",    "facebookexternalhit",
       "mediapartners", "archiver", "monitor", "uptime",  "pingdom",  "healthcheck", "kube-probe",
       "prometheus",    "scrapy",   "curl/",   "wget/",   "python",   "libwww-perl", "go-http-client",
       "java/",         "zgrab",    "masscan", "nmap"});
  const auto text = lower_case(agent);
  // Cubot makes telephones.
  return (contains(text, "bot") && !contains(text, "cubot")) ||
         std::ranges::any_of(marks, [&](std::string_view mark) { return contains(text, mark); });
}

}  // namespace prefetchlab::trace
