#include "prefetch-agent/predictors/blend/admission.hpp"

#include <algorithm>
#include <cmath>

#include "base/lists.hpp"
#include "base/units.hpp"
#include "browser/hints.hpp"
#include "site/timings.hpp"

namespace prefetchlab::agent {

namespace {

// First guesses, in round trips saved for each byte and each request wasted. The history corrects them.
constexpr double first_byte_price = 2e-5;
constexpr double first_request_price = 0.05;
constexpr float least_chance_for_advance = 0.3F;
/// Longer than the shadow origin takes an object to exist before its first request.
constexpr Duration guess_settling = site::longest_unasked + 2min;

}  // namespace

Admission::Admission(const PredictorInputs& inputs)
    : urls_(inputs.urls),
      objects_(inputs.objects),
      shared_cache_(inputs.surroundings.shared_cache),
      multiplexed_(inputs.surroundings.multiplexed),
      least_request_price_(inputs.settings.get("least_price", parse_number)),
      bytes_per_round_trip_(std::max(to_seconds(inputs.surroundings.round_trip), 0.001) *
                            static_cast<double>(inputs.surroundings.bits_per_second) / 8),
      bytes_(inputs.settings.get("budget", parse_number), first_byte_price),
      requests_(inputs.settings.get("requests", parse_number), first_request_price) {}

void Admission::reopen() {
  bytes_.reopen();
  requests_.reopen();
  unused_in_shared_ = {};
  joined_ = {};
  for (auto& browser : browsers_) browser = {};
}

void Admission::begin_session(ClientId client) {
  if (!shared_cache_) by_id(browsers_, client) = {};
}

void Admission::renumber(const Renumbering& urls) {
  urls.move_keys(unused_in_shared_);
  urls.replace_in(guesses_, [](auto& guess) -> auto& { return guess.first; });
  for (const auto& [client, url] : std::exchange(joined_, {})) {
    if (const auto moved = urls(url); moved && shared_cache_) joined_.emplace(client, *moved);
  }
  browsers_.clear();
}

void Admission::settle(const trace::Access& access, bool missed, bool renewed) {
  for (; !guesses_.empty() && access.time - guesses_.front().second.time > guess_settling;
       guesses_.pop_front()) {
    const auto& [url, moved] = guesses_.front();
    if (const auto purchase = unused_in_shared_.find(url); purchase != unused_in_shared_.end())
      bytes_.spend(moved.size - std::exchange(purchase->second.size, moved.size));
  }
  const auto purchase = unused(access.client).extract(access.url);
  if (purchase && (!missed || !purchase.mapped().is_fetched)) {
    const auto& [size, time, is_fetched] = purchase.mapped();
    // One that the client fetches before it has gone out was never an extra.
    bytes_.refund(size * (missed ? 1 : portion_sent(access).bytes));
    requests_.refund(1);
    renewed |= is_fetched && size == 0;
    if (!missed && !is_fetched) joined_.emplace(shared_cache_ ? 0 : access.client, access.url);
  }
  if (!purchase && !missed) return;
  bytes_.earn(renewed ? 0 : static_cast<double>(access.bytes));
  requests_.earn(1);
}

void Admission::refund_unfetched(ClientId client, absl::FunctionRef<bool(UrlId)> is_held) {
  auto& browser = browsers_[client];
  for (const auto url : std::exchange(browser.hints, {})) {
    const auto purchase = browser.unused.find(url);
    if (purchase == browser.unused.end() || purchase->second.is_fetched || is_held(url)) continue;
    bytes_.refund(purchase->second.size);
    requests_.refund(1);
    browser.unused.erase(purchase);
  }
}

void Admission::note_prefetch(ClientId client, UrlId url, double bytes, TraceTime time) {
  if (joined_.erase({shared_cache_ ? 0 : client, url}) > 0) return;
  const auto [purchase, was_refunded] = unused(client).try_emplace(url, Purchase{0, time});
  if (was_refunded) requests_.spend(1);
  bytes_.spend(bytes - std::exchange(purchase->second.size, bytes));
  purchase->second.is_fetched = true;
}

void Admission::note_guess(UrlId url, double bytes, TraceTime time) {
  guesses_.push_back({url, {bytes, time}});
  joined_.erase({0, url});
  if (const auto purchase = unused_in_shared_.find(url); purchase != unused_in_shared_.end())
    purchase->second.is_fetched = true;
}

double Admission::likely_bytes(UrlId url, bool is_stale) const {
  return objects_.likely_size(url) * (is_stale ? objects_[url].chance_of_change() : 1);
}

double Admission::merit(UrlId url, double size, Utility utility, double busy) const {
  const double wasted = (1 - utility.repaid) * size;
  const double delay = multiplexed_ ? busy * wasted / bytes_per_round_trip_ : 0;
  const double cost = (wasted + hint_bytes(url)) * bytes_.price() + delay +
                      (1 - utility.used) * std::max(requests_.price(), least_request_price_);
  return utility.gain * round_trips_for(size) / (cost + 1e-9);
}

double Admission::round_trips_for(double size) const {
  // TCP's slow start doubles a first window of ten segments each round trip, until the path is full.
  constexpr double first_window = 14'600;
  const double slow_start =
      std::log2(1 + static_cast<float>(std::min(size, bytes_per_round_trip_) / first_window));
  return 1 + slow_start + size / bytes_per_round_trip_;
}

bool Admission::buy(const trace::Access& access, UrlId url, double size, Utility utility) {
  const double bytes = size + hint_bytes(url);
  const bool is_likely = utility.used >= least_chance_for_advance;
  if (!bytes_.affords(bytes, is_likely) || !requests_.affords(1, is_likely)) {
    if (!bytes_.affords(bytes, is_likely)) bytes_.forgo((1 - utility.repaid) * size);
    if (!requests_.affords(1, is_likely)) requests_.forgo(1 - utility.used);
    return false;
  }
  bytes_.spend(bytes);
  requests_.spend(1);
  unused(access.client)[url] = {size, access.time};
  if (!shared_cache_) browsers_[access.client].hints.push_back(url);
  return true;
}

std::optional<TraceTime> Admission::bought(ClientId client, UrlId url) const {
  const auto& purchases = shared_cache_ ? unused_in_shared_ : browsers_[client].unused;
  const auto purchase = purchases.find(url);
  return purchase == purchases.end() ? std::nullopt : std::optional(purchase->second.time);
}

Portion Admission::portion_sent(const trace::Access& access) const {
  const double size = objects_.likely_size(access.url);
  const double sent = std::min(static_cast<double>(access.bytes), size);
  return {static_cast<float>(sent / size), static_cast<float>(round_trips_for(sent) / round_trips_for(size))};
}

double Admission::hint_bytes(UrlId url) const {
  return shared_cache_ ? 0 : static_cast<double>(browser::hint_size(urls_[url]));
}

}  // namespace prefetchlab::agent
