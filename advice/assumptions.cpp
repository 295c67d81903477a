#include "advice/assumptions.hpp"

#include <cmath>

#include "base/units.hpp"
#include "experiment/rule_learning.hpp"
#include "experiment/visitor_links.hpp"
#include "results/summary_text.hpp"
#include "simulator/parallel.hpp"

namespace prefetchlab::advice {
namespace {

using experiment::Conditions;

/// Of the requests for cacheable objects.
double share_with_logged_lifetime(const experiment::Workload& workload) {
  std::uint64_t cacheable = 0;
  std::uint64_t known = 0;
  for (std::uint32_t number = 0; number < workload.size(); ++number) {
    const auto& exchange = workload.exchange(number);
    if (!exchange.cacheable() || !workload.trace.in_audience(workload.request(number))) continue;
    ++cacheable;
    known += exchange.version.lifetime == cache::unknown_lifetime ? 0 : 1;
  }
  return results::ratio(known, cacheable).value_or(0);
}

std::string link_text(std::string_view from, std::string_view to, const netem::LinkSpec& link) {
  return fmt::format("{} has a round trip of {:g} ms to {}, at {:g} Mbit/s", from,
                     to_milliseconds(link.round_trip), to, static_cast<double>(link.bits_per_second) / 1e6);
}

std::string network_text(const Conditions& conditions, const experiment::VisitorLinks& visitors) {
  if (conditions.access_mix) {
    const bool has_wan = conditions.proxy->exists() || conditions.wan.round_trip > 0s;
    return visitors.text() + (has_wan
                                  ? "; " + link_text(conditions.proxy->exists() ? "the cache" : "the network",
                                                     "the origin", conditions.wan)
                                  : "");
  }
  if (!conditions.proxy->exists()) return link_text("each visitor", "the site", conditions.whole_path());
  return (conditions.access ? link_text("each visitor", "the cache", *conditions.access) + "; " : "") +
         link_text("the cache", "the origin", conditions.wan);
}

/// Changes the link that prefetching hides most of.
void scale_hidden_link(Conditions& conditions, experiment::MixFactors factors) {
  const bool is_access = conditions.placement == experiment::Placement::client && conditions.access &&
                         conditions.access->round_trip >= conditions.wan.round_trip;
  auto& link = is_access ? *conditions.access : conditions.wan;
  link.round_trip = std::chrono::round<Duration>(link.round_trip * factors.round_trip);
  link.bits_per_second = std::llround(static_cast<double>(link.bits_per_second) * factors.rate);
  if (is_access && conditions.access_mix) conditions.access_mix = factors;
}

struct Variant {
  const char* assumption;
  const char* change;
  void (*apply)(Conditions& conditions);
};

std::vector<Variant> variants_of(const experiment::Workload& workload, const Conditions& conditions) {
  std::vector<Variant> variants{{"network", "three times the round trip",
                                 [](Conditions& own) { scale_hidden_link(own, {.round_trip = 3}); }},
                                {"network", "a quarter of the bandwidth",
                                 [](Conditions& own) { scale_hidden_link(own, {.rate = 0.25}); }},
                                {"cache", "a quarter of the cache size", [](Conditions& own) {
                                   own.cache.size.capacity /= 4;
                                   own.client_cache.size.capacity /= 4;
                                 }}};
  if (conditions.has_page_rules()) {
    variants.push_back({"browsers", "every visitor using Chrome or another Chromium browser",
                        [](Conditions& own) { own.following_share = 1; }});
  }
  if (!conditions.server_time.from_log || !workload.shadow.has_server_times) {
    variants.push_back({"server time", "200 ms more server time for each request",
                        [](Conditions& own) { own.server_time = {own.server_time.fixed + 200ms}; }});
  }
  if (!conditions.cache.freshness.from_log || share_with_logged_lifetime(workload) < 1) {
    variants.push_back({"lifetimes", "each assumed TTL cut to a hundredth", [](Conditions& own) {
                          own.cache.freshness.ttl /= 100;
                          own.client_cache.freshness.ttl /= 100;
                        }});
  }
  return variants;
}

}  // namespace

results::Figure share_with_rules(const experiment::Workload& workload, const Conditions& conditions) {
  const auto navigations = experiment::navigations_of(workload, conditions);
  std::uint64_t pages = 0;
  for (std::uint32_t number = 0; number < workload.size(); ++number)
    pages += trace::opens_page(workload.trace, workload.request(number), workload.part(number)) ? 1 : 0;
  return results::ratio(std::ranges::count(navigations, true, &browser::Navigation::gets_rules), pages);
}

std::vector<Assumption> assumptions_of(const experiment::Options& own, const experiment::Workload& workload,
                                       const Conditions& conditions) {
  const auto source = [&](std::initializer_list<std::string_view> names) {
    return std::ranges::any_of(names, [&](auto name) { return own.given(name); }) ? "flag" : "default";
  };
  const experiment::VisitorLinks visitors(workload, conditions);
  std::vector<Assumption> all{{"network", network_text(conditions, visitors),
                               visitors.is_from_log() ? "log" : source({"wan", "access"})}};
  const auto& freshness = conditions.cache.freshness;
  const double known = freshness.from_log ? share_with_logged_lifetime(workload) : 0;
  if (known > 0) {
    all.push_back({"lifetimes",
                   fmt::format("the log shows the TTL for {:.0f}% of cacheable requests{}", 100 * known,
                               known < 1 ? "; the rest get " + format_duration(freshness.ttl) : ""),
                   "log"});
  } else {
    all.push_back({"lifetimes", "cached copies have a TTL of " + format_duration(freshness.ttl),
                   freshness.from_log ? "default" : source({"ttl"})});
  }
  if (!conditions.server_time.from_log) {
    all.push_back({"server time",
                   "the server's time to first byte is " + format_duration(conditions.server_time.fixed),
                   source({"server-time"})});
  } else if (workload.shadow.has_server_times) {
    all.push_back({"server time",
                   "each URL has the time to first byte that the log shows, or that its durations suggest",
                   "log"});
  } else {
    all.push_back(
        {"server time", "the server answers at once, as the log has no time to first byte", "default"});
  }
  const bool in_browsers =
      conditions.placement == experiment::Placement::client && conditions.client_cache.size.capacity > 0;
  all.push_back(
      {"cache",
       fmt::format("{} a cache of {}, {}", in_browsers ? "each browser has" : "all visitors share",
                   (in_browsers ? conditions.client_cache : conditions.cache).size.text(),
                   conditions.warmup == Conditions::all ? "warmed by all earlier requests"
                                                        : "warmed for " + format_duration(conditions.warmup)),
       source({"cache-size", "client-cache", "warmup"})});
  all.push_back({"protocol", std::string(browser::description_of(workload.protocol(conditions))),
                 !conditions.protocol && workload.site.logged_protocol ? "log" : source({"protocol"})});
  if (conditions.has_page_rules()) {
    const bool is_logged = !conditions.following_share && workload.trace.agents.size() > 0;
    all.push_back({"browsers",
                   fmt::format("{} of page views are in a browser that follows a site's rules{}{}",
                               results::percent(share_with_rules(workload, conditions)),
                               conditions.login_cookies.empty() ? "" : ", by a visitor who is not signed in",
                               is_logged ? ", if it has been kept up to date" : ""),
                   is_logged ? "log" : source({"chromium-share"})});
  }
  return all;
}

std::vector<Sensitivity> sensitivities_of(const experiment::Workload& workload,
                                          const experiment::ArmSetup& baseline,
                                          const experiment::ArmSetup& arm, double saved, bool is_smaller) {
  auto variants = variants_of(workload, baseline.conditions);
  if (is_smaller) variants.push_back({"", "", [](Conditions&) {}});
  std::vector<experiment::ArmSetup> arms;
  for (const auto& variant : variants) {
    for (const auto* setup : {&baseline, &arm}) variant.apply(arms.emplace_back(*setup).conditions);
  }
  std::vector<results::ArmResult> results(arms.size());
  simulator::simulate_each(workload, arms, "Trying other assumptions", {},
                           [&](std::size_t number, results::ArmResult result) {
                             // With a million clients, these would come to 50 MB an arm.
                             result.clients = std::vector<results::Share>();
                             results[number] = std::move(result);
                           });
  const auto saving_with = [&](std::size_t variant) {
    return results::compare(results[2 * variant + 1], results[2 * variant]).page_latency_saved;
  };
  const double unchanged = is_smaller ? saving_with(variants.size() - 1).value_or(0) : saved;
  if (is_smaller && unchanged <= 0) return {};
  std::vector<Sensitivity> all;
  for (std::size_t i = 0; i < variants.size() - (is_smaller ? 1 : 0); ++i) {
    auto& own = all.emplace_back(Sensitivity{variants[i].assumption, variants[i].change, saving_with(i)});
    if (is_smaller && own.page_latency_saved) *own.page_latency_saved *= saved / unchanged;
  }
  std::ranges::stable_sort(all, std::greater(), [&](const Sensitivity& own) {
    return std::abs(own.page_latency_saved.value_or(saved) - saved);
  });
  return all;
}

}  // namespace prefetchlab::advice
