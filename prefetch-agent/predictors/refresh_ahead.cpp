// Refreshing alone. It names no URL after a request: RefreshPolicy does the work, as it does for any
// predictor that has the key `refresh`.

#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {
namespace {

class NoPredictions final : public Predictor {
 public:
  explicit NoPredictions(const PredictorInputs& /*inputs*/) {}

  void begin_session(ClientId /*client*/) override {}
  void observe(const trace::Access& /*access*/, bool /*learn*/) override {}
  void predict(ClientId /*client*/, Shortlist& /*shortlist*/) override {}
  void renumber(const Renumbering& /*urls*/, const Renumbering& /*clients*/) override {}
  std::uint64_t nodes() const override { return 0; }
  std::uint64_t bytes() const override { return 0; }
};

}  // namespace

PredictorType refresh_ahead_type() {
  return {.name = "refresh-ahead",
          .summary = "renews a proxy's copies shortly before they expire",
          .keys = {{"threshold", "0.25", "the least chance of a use in the next lifetime"},
                   {"max", "unlimited", "has no effect on refreshing"}},
          .sweep = {"threshold=0.25/0.4/0.6"},
          .make = make_predictor<NoPredictions>,
          .has_model = false,
          .only_refreshes = true};
}

}  // namespace prefetchlab::agent
