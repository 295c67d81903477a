#include "results/verdict.hpp"

namespace prefetchlab::results {

Verdict verdict_on(const Saving& saving) {
  const double share = saving.share.value_or(0);
  if (share >= least_useful_saving) {
    if (!saving.low) return Verdict::uncertain;
    if (*saving.low > 0) return Verdict::gain;
  }
  return share <= -least_useful_saving && saving.high.value_or(0) < 0 ? Verdict::loss : Verdict::no_gain;
}

}  // namespace prefetchlab::results
