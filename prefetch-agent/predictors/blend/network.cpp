#include "prefetch-agent/predictors/blend/network.hpp"

#include <algorithm>
#include <cmath>

#include "base/random.hpp"

// The sums keep their order and are not fused, so the results are the same on every processor.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define WITH_WIDE_VECTORS [[gnu::target_clones("avx2", "default")]]
#else
#define WITH_WIDE_VECTORS
#endif

namespace prefetchlab::agent {
namespace {

constexpr std::uint64_t batch_size = 64;
/// The learning rate falls with the root of the steps, so that the weights settle and can still follow
/// change.
constexpr float first_rate = 0.01F, least_rate = 0.001F, steps_to_settle = 1000;
/// Adam's 1 - beta1, 1 - beta2 and epsilon.
constexpr float momentum_share = 0.1F, least_variance_share = 0.002F, epsilon = 1e-3F;
constexpr float least_average_share = 0.003F;

float logistic(float log_odds) { return 1 / (1 + std::exp(-std::clamp(log_odds, -20.F, 20.F))); }

}  // namespace

Network::Network() {
  Random random(1);
  for (std::size_t row = 0; row < Features::size; ++row) {
    for (auto& weight : weights_[row]) weight = static_cast<float>(random.uniform() - 0.5) / 2;
  }
  weights_[bias_row].fill(0.1F);
  averaged_ = weights_;
}

WITH_WIDE_VECTORS Network::Row Network::hidden_layer(const Weights& weights, const Features& features) {
  Row hidden = weights[bias_row];
  for (std::size_t row = 0; row < Features::size; ++row) {
    const float signal = features.signals[row];
    // Unrolled, the sums stay in vector registers.
#pragma GCC unroll 8
    for (std::size_t unit = 0; unit < width; ++unit) hidden[unit] += signal * weights[row][unit];
  }
  for (auto& unit : hidden) unit = std::max(unit, 0.F);
  return hidden;
}

Utility Network::output_layer(const Weights& weights, const Row& hidden, float prior) {
  float used = prior;
  float repaid = prior;
  float gain = prior - 1;
  for (std::size_t unit = 0; unit < width; ++unit) {
    used += hidden[unit] * weights[used_row][unit];
    repaid += hidden[unit] * weights[repaid_row][unit];
    gain += hidden[unit] * weights[gain_row][unit];
  }
  return {logistic(used), logistic(repaid), logistic(gain)};
}

Utility Network::expect(const Features& features) const {
  return output_layer(averaged_, hidden_layer(averaged_, features), features.prior);
}

WITH_WIDE_VECTORS void Network::learn(const Features& features, Utility utility, float weight) {
  const auto hidden = hidden_layer(weights_, features);
  const auto expected = output_layer(weights_, hidden, features.prior);
  const float used_error = weight * (expected.used - utility.used);
  const float repaid_error = weight * (expected.repaid - utility.repaid);
  // Gains are the smallest of the three, and decide the most.
  const float gain_error = 2 * weight * (expected.gain - utility.gain);
  Row blame;
  for (std::size_t unit = 0; unit < width; ++unit) {
    const float through = used_error * weights_[used_row][unit] + repaid_error * weights_[repaid_row][unit] +
                          gain_error * weights_[gain_row][unit];
    blame[unit] = hidden[unit] > 0 ? through : 0;
    gradient_[used_row][unit] += used_error * hidden[unit];
    gradient_[repaid_row][unit] += repaid_error * hidden[unit];
    gradient_[gain_row][unit] += gain_error * hidden[unit];
    gradient_[bias_row][unit] += blame[unit];
  }
  for (std::size_t row = 0; row < Features::size; ++row) {
    const float signal = features.signals[row];
#pragma GCC unroll 8
    for (std::size_t unit = 0; unit < width; ++unit) gradient_[row][unit] += signal * blame[unit];
  }
  if (++examples_ % batch_size == 0) step();
}

void Network::step() {
  const auto steps = static_cast<float>(examples_) / batch_size;
  const float rate = std::max(first_rate / std::sqrt(1 + steps / steps_to_settle), least_rate);
  // Each average is a plain mean until it has enough steps behind it.
  const float variance_share = std::max(1 / steps, least_variance_share);
  const float average_share = std::clamp(10 / steps, least_average_share, 1.F);
  // Far below any gradient that matters, and it keeps idle weights away from slow subnormal numbers.
  constexpr float faint = 1e-12F;
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t unit = 0; unit < width; ++unit) {
      const float gradient = gradient_[row][unit] + faint;
      auto& momentum = momentum_[row][unit];
      auto& variance = variance_[row][unit];
      auto& weight = weights_[row][unit];
      momentum += momentum_share * (gradient - momentum);
      variance += variance_share * (gradient * gradient - variance);
      weight -= rate * momentum / (std::sqrt(variance) + epsilon);
      averaged_[row][unit] += average_share * (weight - averaged_[row][unit]);
    }
  }
  gradient_ = {};
}

}  // namespace prefetchlab::agent
