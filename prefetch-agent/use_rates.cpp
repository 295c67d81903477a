#include "prefetch-agent/use_rates.hpp"

#include <algorithm>
#include <cmath>

#include "base/lists.hpp"

namespace prefetchlab::agent {
namespace {

/// Enough to tell a chance of a quarter from one of a half, and at five minutes each, few enough to follow
/// the time of day.
constexpr double remembered_lifetimes = 24;
/// Unused ones that every URL starts with, so that two early uses do not make it certain.
constexpr double assumed_lifetimes = 1;

double fading(Duration age, Duration lifetime) {
  return std::exp(-std::max(0., to_seconds(age)) / to_seconds(lifetime) / remembered_lifetimes);
}

}  // namespace

void UseRates::note(UrlId url, TraceTime time, Duration lifetime) {
  if (lifetime <= 0s) return;
  auto& uses = by_id(uses_, url);
  if (uses.first == TraceTime::max()) {
    uses = {time, time};
  } else if (time - uses.last >= lifetime) {
    uses = {uses.first, time, static_cast<float>(uses.count * fading(time - uses.last, lifetime) + 1)};
  }
}

double UseRates::chance(UrlId url, TraceTime time, Duration lifetime) const {
  if (url >= uses_.size() || uses_[url].count == 0 || lifetime <= 0s) return 0;
  const auto& uses = uses_[url];
  const double watched = remembered_lifetimes * (1 - fading(time - uses.first, lifetime));
  const double counted = uses.count * fading(time - uses.last, lifetime);
  // Requests that come at random, r in a lifetime, are counted r / (1 + r) times in one.
  const double share = std::min(counted / (watched + assumed_lifetimes), 0.99);
  return 1 - std::exp(-share / (1 - share));
}

}  // namespace prefetchlab::agent
