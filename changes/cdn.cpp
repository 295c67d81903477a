#include "base/units.hpp"
#include "changes/change.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::changes {
namespace {

bool can_have_cdn(const Conditions& conditions) {
  return !conditions.proxy->exists() && conditions.access &&
         conditions.placement == experiment::Placement::client;
}

}  // namespace

Change cdn() {
  return {
      .name = "cdn",
      .action = "A CDN",
      .keys = {{"nearer", "30ms", "how much shorter a visitor's round trip is to the cache than to the site"},
               {"size", "256MB",
                "what the cache holds of the site's images, style sheets, scripts and fonts"}},
      .fits =
          [](const Situation& site) {
            return site.own_site != nullptr && can_have_cdn(site.conditions) &&
                   site.conditions.technique != browser::Technique::early_hints;
          },
      .apply =
          [](Conditions& conditions, const KeyValues& settings) {
            if (!can_have_cdn(conditions))
              throw InputError(
                  "that is for a site with no shared cache yet, whose visitors have links; add --scenario "
                  "site");
            conditions.nearer = settings.get("nearer", parse_duration_between, 1ms, 1s);
            conditions.access = conditions.shortened(*conditions.access);
            conditions.wan.round_trip += conditions.nearer;
            conditions.proxy = proxies::find_proxy_type("squid");
            conditions.cache.size =
                conditions.proxy->cache_size(settings.get("size", cache::CacheSize::parse));
            conditions.repairs.keeps_pages_private = true;
            // Squid makes a request wait for another's fetch even of a page that it may not keep, which no
            // CDN does. And a PDF viewer asks for many ranges at once, of which Squid may hand one to another
            // that has joined it.
            conditions.proxy_config.insert(
                conditions.proxy_config.end(),
                {fmt::format("acl page req_header {} ^document$", wire::destination_header),
                 "collapsed_forwarding_access deny page", "acl ranged req_header Range .",
                 "collapsed_forwarding_access deny ranged"});
          },
      .how = [](const ArmSetup&) -> std::string {
        return "Put a CDN in front of the site, and let it keep images, style sheets, scripts and fonts, but "
               "no pages. "
               "It gains less if your visitors live near your server, and more if they live far from it.";
      },
      .in_plan = {"Use a CDN", "a provider",
                  "The provider ends your TLS, and so sees all traffic. Your server's log then has the CDN's "
                  "addresses and lacks "
                  "its hits, so use the CDN's log from then on."}};
}

}  // namespace prefetchlab::changes
