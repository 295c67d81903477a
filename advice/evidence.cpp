#include "advice/evidence.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/units.hpp"

namespace prefetchlab::advice {
namespace {

/// With fewer, a handful of slow pages decides the mean, and the interval itself cannot be trusted.
constexpr std::uint64_t fewest_pages = 200;
/// An interval is too wide if it reaches further to each side than both of these.
constexpr double widest_margin = 0.05, widest_share_of_saving = 0.5;
/// Nothing is lost by doing nothing where the saving is surely below this.
constexpr double negligible_saving = 0.03;

}  // namespace

std::optional<Shortfall> shortfall_of_reading(const trace::Trace& trace, const site::Reading& reading) {
  if (trace.relay && trace.relay->caches) {
    return Shortfall{
        "the log's addresses are a CDN's edge servers, so it does not show who a visitor is, and it lacks "
        "the requests that the CDN answered itself. Use the CDN's own log, which has both"};
  }
  if (trace.relay && !(trace.relay->recovers_visits && trace.people_only)) {
    return Shortfall{
        "the log has a load balancer's addresses in place of the visitors'. Log X-Forwarded-For. Without it, "
        "visits can be told apart only by user agents, with --audience people and --client-key browser"};
  }
  if (reading.views == 0) {
    return Shortfall{
        "the log has no page views by people. For downloads, videos or an API, 'prefetchlab simulate' gives "
        "the latency of each request"};
  }
  return std::nullopt;
}

std::optional<Shortfall> shortfall_of_size(std::uint64_t pages, std::uint64_t visitors) {
  const auto times = [](std::uint64_t needed, std::uint64_t count) {
    return *results::ratio(needed, std::max<std::uint64_t>(count, 1));
  };
  const double most =
      std::max(times(fewest_pages, pages), times(results::fewest_clients_for_interval, visitors));
  if (most <= 1) return std::nullopt;
  return Shortfall{fmt::format("the part of the log that is held out from tuning has {} page views by {} "
                               "visitors, and it needs at least {} page views by {} visitors",
                               with_commas(pages), with_commas(visitors), fewest_pages,
                               results::fewest_clients_for_interval),
                   most};
}

std::optional<Shortfall> shortfall_of_certainty(const results::Saving& saving) {
  const auto [share, low, high] = saving;
  if (!low || !high) return Shortfall{"too few of the log's visitors wait for any page", 2};
  const double saved = share.value_or(0);
  if (*high < negligible_saving) return std::nullopt;
  // The margin falls with the root of the evidence.
  const double margin = (*high - *low) / 2;
  const double allowed = *low > 0 ? std::max(widest_margin, widest_share_of_saving * saved)
                                  : std::max(saved, negligible_saving / 2);
  if (*low > 0 && margin <= allowed) return std::nullopt;
  return Shortfall{"what prefetching would save depends too much on which visitors came",
                   std::max(2., std::pow(margin / allowed, 2))};
}

}  // namespace prefetchlab::advice
