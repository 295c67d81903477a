#include "results/arm_result.hpp"

namespace prefetchlab::results {

Figure ratio(Figure numerator, Figure denominator) {
  if (!numerator || !denominator || *denominator == 0) return std::nullopt;
  return *numerator / *denominator;
}

Figure increase(Figure value, Figure baseline) {
  const auto share = ratio(value, baseline);
  return share ? Figure(*share - 1) : std::nullopt;
}

Figure saving(Figure value, Figure baseline) {
  const auto share = ratio(value, baseline);
  return share ? Figure(1 - *share) : std::nullopt;
}

Comparison compare(const ArmResult& arm, const ArmResult& baseline) {
  if (arm.counts.requests + arm.spared_requests != baseline.counts.requests + baseline.spared_requests)
    return {};
  return {.hit_rate_gain = increase(arm.hit_rate(), baseline.hit_rate()),
          .latency_saved = saving(arm.latency.mean, baseline.latency.mean),
          .page_latency_saved = saving(arm.page_latency.mean, baseline.page_latency.mean),
          .traffic_increase = increase(arm.traffic.bytes, baseline.traffic.bytes),
          .object_traffic_increase = increase(arm.traffic.requests, baseline.traffic.requests)};
}

Comparison compare(const Share& share, const Share& baseline) {
  // A change may spare a page some of its requests.
  if (share.requests != baseline.requests && share.pages != baseline.pages) return {};
  return {.hit_rate_gain = increase(share.hit_rate(), baseline.hit_rate()),
          .latency_saved = saving(share.latency(), baseline.latency()),
          .page_latency_saved = saving(share.page_latency(), baseline.page_latency()),
          .traffic_increase = increase(share.traffic_bytes, baseline.traffic_bytes)};
}

}  // namespace prefetchlab::results
