#include "prefetch-agent/predictors/sphere_index.hpp"

#include <algorithm>
#include <cstring>

#include "trace/url.hpp"

namespace prefetchlab::agent {
namespace {

constexpr double rounding = 1e-9;

std::string reversed(std::string_view text) { return {text.rbegin(), text.rend()}; }

/// The share of `length` that a common prefix of `a` and `b` leaves over.
double unshared(std::string_view a, std::string_view b, std::size_t length) {
  constexpr std::size_t word = 8;
  const auto shorter = std::min(a.size(), b.size());
  std::size_t common = 0;
  while (common + word <= shorter && std::memcmp(&a[common], &b[common], word) == 0) common += word;
  while (common < shorter && a[common] == b[common]) ++common;
  return length == 0 ? 0 : 1 - static_cast<double>(common) / static_cast<double>(length);
}

double prefix_distance(std::string_view a, std::string_view b) {
  return unshared(a, b, std::max(a.size(), b.size()));
}

/// Visits the entries of a sorted map that may be within `reach()` of `key`, with their weighted distances.
/// Away from the key's place the common prefix only shrinks, and that bounds the distance from below.
void visit_near(const auto& sorted, std::string_view key, double weight, const auto& reach,
                const auto& visit) {
  const auto walk = [&](auto entry, const auto& end) {
    for (; entry != end && weight * unshared(key, entry->first, key.size()) <= reach() + rounding; ++entry) {
      visit(entry->second, weight * prefix_distance(key, entry->first));
    }
  };
  const auto place = sorted.lower_bound(key);
  walk(place, sorted.end());
  walk(std::make_reverse_iterator(place), sorted.rend());
}

}  // namespace

double UrlMetric::distance(std::string_view a, std::string_view b) const {
  const auto x = trace::split_url(a);
  const auto y = trace::split_url(b);
  return server_weight * prefix_distance(reversed(x.host), reversed(y.host)) +
         path_weight * prefix_distance(x.path, y.path) + query_weight * prefix_distance(x.query, y.query);
}

void SphereIndex::add(std::string_view centre, std::uint32_t sphere) {
  const auto parts = trace::split_url(centre);
  servers_[reversed(parts.host)].emplace(parts.path, Centre{parts.query, sphere});
}

std::optional<std::uint32_t> SphereIndex::nearest(std::string_view url, const Fuzziness& fuzziness) const {
  const auto& metric = fuzziness.metric;
  const auto parts = trace::split_url(url);
  std::optional<std::uint32_t> best;
  double reach = fuzziness.radius;
  const auto visit_server = [&](const auto& paths, double of_server) {
    const auto visit_centre = [&](const Centre& centre, double of_path) {
      const double distance =
          of_server + of_path + metric.query_weight * prefix_distance(parts.query, centre.query);
      if (distance < reach - rounding || (distance <= reach + rounding && (!best || centre.sphere < *best))) {
        best = centre.sphere;
        reach = distance;
      }
    };
    visit_near(paths, parts.path, metric.path_weight, [&] { return reach - of_server; }, visit_centre);
  };
  visit_near(servers_, reversed(parts.host), metric.server_weight, [&] { return reach; }, visit_server);
  return best;
}

}  // namespace prefetchlab::agent
