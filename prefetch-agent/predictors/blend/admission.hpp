#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <deque>
#include <optional>
#include <vector>

#include "base/lists.hpp"
#include "prefetch-agent/predictors/blend/budget.hpp"
#include "prefetch-agent/predictors/blend/network.hpp"
#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {

/// Admission control: counts what blend has added to the traffic, in bytes and in requests, and lets a
/// prefetch in only within both budgets.
class Admission {
 public:
  explicit Admission(const PredictorInputs& inputs);

  /// Starts counting anew, at the prices reached so far.
  void reopen();
  void begin_session(ClientId client);
  /// Every session ends. What was spent on a URL that is dropped is never refunded.
  void renumber(const Renumbering& urls);
  /// `missed` says that the access was fetched, and `renewed` that this only renewed a copy.
  void settle(const trace::Access& access, bool missed, bool renewed);
  /// A browser drops its hints as it goes to another page. `is_held` tells what it has, or has under way.
  void refund_unfetched(ClientId client, absl::FunctionRef<bool(UrlId)> is_held);
  /// Charges a prefetch what it has really moved.
  void note_prefetch(ClientId client, UrlId url, double bytes, TraceTime time);

  /// The same for a guess, but only a while later. In a replay, what a guess finds depends on the log's next
  /// minutes, which must not change what is bought before they have passed.
  void note_guess(UrlId url, double bytes, TraceTime time);

  /// What a fetch is likely to move. One that renews a stale copy moves nothing unless the object has
  /// changed.
  double likely_bytes(UrlId url, bool is_stale) const;
  /// The time that a prefetch is expected to save, over the price of what it is expected to waste.
  /// `busy` is the chance that its client's page is still loading.
  double merit(UrlId url, double bytes, Utility utility, double busy = 0) const;
  /// Charges a prefetch that follows an access, unless a budget cannot afford it.
  bool buy(const trace::Access& access, UrlId url, double bytes, Utility utility);
  /// When a URL was prefetched for a client's cache, if it has not been asked for since.
  std::optional<TraceTime> bought(ClientId client, UrlId url) const;

  /// For the latest access.
  Portion portion_sent(const trace::Access& access) const;

 private:
  struct Purchase {
    double size;
    TraceTime time;
    bool is_fetched = false;
  };
  using Purchases = absl::flat_hash_map<UrlId, Purchase>;

  struct Browser {
    Purchases unused;
    /// Those of its latest page.
    std::vector<UrlId> hints;
  };

  Purchases& unused(ClientId client) {
    return shared_cache_ ? unused_in_shared_ : by_id(browsers_, client).unused;
  }
  double round_trips_for(double size) const;
  double hint_bytes(UrlId url) const;

  const Names& urls_;
  const KnownObjects& objects_;
  bool shared_cache_;
  bool multiplexed_;
  double least_request_price_;
  double bytes_per_round_trip_;
  Budget bytes_;
  Budget requests_;
  Purchases unused_in_shared_;
  /// Oldest first, the guesses that are still charged what they were expected to move.
  std::deque<std::pair<UrlId, Purchase>> guesses_;
  /// Prefetches that were asked for while under way, and so are paid for whatever they move.
  absl::flat_hash_set<std::pair<ClientId, UrlId>> joined_;
  /// By client.
  std::vector<Browser> browsers_;
};

}  // namespace prefetchlab::agent
