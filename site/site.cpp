#include "site/site.hpp"

#include <algorithm>

#include "base/cores.hpp"
#include "trace/audience/audience.hpp"
#include "trace/read_logs.hpp"

namespace prefetchlab::site {
namespace {

std::vector<bool> machines_of(const trace::Trace& trace) {
  std::vector<bool> is_machine(trace.clients.size());
  if (!trace.people_only) return is_machine;
  for (const auto& request : trace.requests) {
    if (request.by_machine()) is_machine[request.client] = true;
  }
  return is_machine;
}

std::optional<browser::Protocol> protocol_of(const Visits& visits) {
  const auto& trace = visits.trace;
  std::uint64_t unknown = 0;
  std::uint64_t one_one = 0;
  std::uint64_t multiplexed = 0;
  std::uint64_t referred = 0;
  std::uint64_t referred_securely = 0;
  for (const auto& request : std::span(trace.requests).subspan(trace.index_at(visits.protocol_since))) {
    if (!trace.in_audience(request)) continue;
    ++(request.multiplexed ? multiplexed : request.over_one_one ? one_one : unknown);
    referred += request.referrer != no_url ? 1 : 0;
    referred_securely += request.referred_securely ? 1 : 0;
  }
  // Where a site offers HTTP/2, nearly every browser takes it.
  if (multiplexed * 2 > one_one) return browser::Protocol::h2;
  if (referred_securely * 2 < referred) return browser::Protocol::http1;
  // The log of a server behind a relay shows what the relay speaks.
  return one_one > unknown && !trace.relay ? std::optional(browser::Protocol::tls) : std::nullopt;
}

}  // namespace

Visits read_visits(const std::vector<std::string>& logs, const trace::ReadSettings& reading,
                   const MemoryBudget& memory) {
  Visits visits{trace::read_logs(logs, reading, memory)};
  visits.parts = trace::choose_audience(visits.trace, reading.people_only);
  trace::put_pages_before_their_objects(visits.trace, visits.parts);
  auto changes = find_site_changes(visits.trace, visits.parts);
  for (const auto& change : changes) {
    if (change.kind == SiteChange::Kind::protocol) visits.protocol_since = change.time;
  }
  if (reading.people_only) visits.reading = Reading::of(visits.trace, visits.parts, std::move(changes));
  return visits;
}

Site::Site(std::shared_ptr<const Visits> logged, const ShadowSettings& settings, bool with_urls,
           std::shared_ptr<const SiteRoot> files)
    : visits(std::move(logged)),
      root(std::move(files)),
      hosts(visits->trace.urls),
      safety(settings.rules.safety),
      shadow_settings(settings) {
  auto pages_found = beside([&] {
    graph = std::make_shared<PageGraph>(visits->trace, visits->parts, root.get());
    is_machine = machines_of(visits->trace);
    logged_protocol = protocol_of(*visits);
  });
  shadow = survey_objects(visits->trace, visits->parts, settings);
  pages_found.get();
  if (with_urls) shadow.catalogue.urls = wire::to_lab_urls(visits->trace.urls);
  for (const auto& change : shadow.catalogue.changes) largest_object = std::max(largest_object, change.size);
}

Site::Site(std::shared_ptr<const Excerpt> part, std::shared_ptr<const Visits> own_visits, Shadow own_shadow)
    : visits(std::move(own_visits)),
      root(part->whole->root),
      graph(std::make_shared<PageGraph>(*part->whole->graph, part->indexes, part->urls)),
      hosts(visits->trace.urls),
      is_machine(machines_of(visits->trace)),
      logged_protocol(part->whole->logged_protocol),
      safety(part->whole->safety),
      shadow_settings(part->whole->shadow_settings),
      shadow(std::move(own_shadow)),
      largest_object(part->whole->largest_object),
      excerpt(std::move(part)) {}

std::shared_ptr<const Site> Site::changed(const Repairs& repairs, const Slimming& slimming,
                                          const cache::Freshness& freshness) const {
  auto site = std::make_shared<Site>(*this);
  if (repairs != Repairs()) repair(*site, repairs, freshness);
  if (slimming != Slimming()) site->evidence = slim_down(*this, slimming, site->shadow);
  return site;
}

}  // namespace prefetchlab::site
