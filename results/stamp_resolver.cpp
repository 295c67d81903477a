#include "results/stamp_resolver.hpp"

#include <algorithm>

#include "base/lists.hpp"

namespace prefetchlab::results {
namespace {

using Source = wire::Transfer::Source;

cache::PrefetchId prefetch_id(wire::RequestId id) {
  return static_cast<cache::PrefetchId>(wire::number_of(id) + 1);
}

}  // namespace

StampResolver::StampResolver(std::size_t sources, Recorder& recorder, Identify identify, bool browsers)
    : recorder_(recorder),
      identify_(std::move(identify)),
      browsers_(browsers),
      complete_until_(sources, Duration::min()) {}

void StampResolver::add(std::size_t source, wire::Report report) {
  for (const auto& fetch : report.fetches) {
    origin = {origin.requests + 1, origin.bytes + fetch.bytes};
    fetches_[fetch.id].bytes += fetch.bytes;
    note_revalidation(fetch.id);
  }
  for (auto& transfer : report.transfers)
    unsettled_.emplace(std::pair(transfer.done, transfer.source), std::move(transfer));
  complete_until_.at(source) = report.complete_until;
  const auto known_until = std::ranges::min(complete_until_);
  while (!unsettled_.empty() && unsettled_.begin()->second.done < known_until) {
    settle(unsettled_.extract(unsettled_.begin()).mapped());
  }
  // No origin takes this long over an answer.
  constexpr Duration longest_wait = 35s;
  std::erase_if(stale_answers_, [&](const auto& entry) {
    const bool fetched_nothing = entry.second.record.done + longest_wait < known_until;
    if (fetched_nothing) hand_on(entry.second.record);
    return fetched_nothing;
  });
}

void StampResolver::note_revalidation(wire::RequestId id) {
  const auto fetch = fetches_.find(id);
  if (fetch == fetches_.end() || !stale_answers_.contains(id)) return;
  auto answer = stale_answers_.extract(id).mapped();
  fetch->second.is_background = true;
  if (fetch->second.bytes == 0) renewals_[answer.stamp] = id;
  answer.record.fetched = true;
  answer.record.origin_bytes = fetch->second.bytes;
  hand_on(answer.record);
}

void StampResolver::settle(const wire::Transfer& transfer) {
  const auto subject = identify_(transfer);
  const bool is_prefetch = transfer.rank > 0;
  RequestRecord record{
      .crossed_access = browsers_ && transfer.source == Source::network,
      .status = transfer.status,
      .number = is_prefetch ? transfer.rank : static_cast<std::uint32_t>(wire::number_of(transfer.id)),
      .prefetch = is_prefetch ? prefetch_id(transfer.id) : cache::no_prefetch,
      .client = subject.client,
      .url = subject.url,
      .unlogged_url = subject.unlogged_url,
      .bytes = transfer.bytes,
      .access_bytes = transfer.access_bytes,
      .planned = transfer.planned,
      .ready = transfer.ready,
      .sent = transfer.sent,
      .first_byte = transfer.first_byte,
      .done = transfer.done};
  recorder_.tally.counts().prefetches.dropped += transfer.dropped_hints;
  if (transfer.source == Source::report) return recorder_.tally.add_traffic(record);

  record.outcome = transfer.source == Source::network
                       ? outcome_on_network(transfer, subject.cacheable, record)
                       : outcome_in_browser(transfer, record.client);
  if (record.outcome == Outcome::error && first_fault.empty()) {
    first_fault = transfer.fault.empty() ? "a stamp that the origin never gave" : transfer.fault;
    first_faulty_url = subject.url;
  }
  if (record.crossed_access) {
    // A browser's prefetch brings a copy to that browser, whatever it was to the proxy.
    if (is_prefetch && record.outcome != Outcome::error) record.outcome = Outcome::wasted;
    by_id(browser_fetches_, wire::number_of(transfer.id)) = record.outcome;
  }
  if (!transfer.is_stale || transfer.source != Source::network) return hand_on(record);
  stale_answers_[transfer.id] = {record, transfer.stamp};
  note_revalidation(transfer.id);
}

Outcome StampResolver::outcome_in_browser(const wire::Transfer& transfer, ClientId client) {
  const auto fetch =
      transfer.stamp == 0 ? Outcome::hit : browser_fetches_.at(wire::number_of(transfer.stamp));
  if (fetch == Outcome::error) return Outcome::error;
  return recorder_.reuse(client, fetch == Outcome::wasted ? prefetch_id(transfer.stamp) : cache::no_prefetch,
                         transfer.source == Source::joined && !is_hit(fetch));
}

Outcome StampResolver::outcome_on_network(const wire::Transfer& transfer, bool cacheable,
                                          RequestRecord& record) {
  const auto source = source_of(transfer);
  record.fetched = source == transfer.id;
  if (const auto own = fetches_.find(transfer.id); own != fetches_.end()) {
    own->second.done = transfer.done;
    record.origin_bytes = own->second.bytes;
    if (transfer.bytes < own->second.bytes) own->second.outlasting = transfer.first_byte - transfer.sent;
  }
  const bool stamp_is_known =
      wire::sender_of(transfer.stamp) == wire::Sender::set_up || fetches_.contains(transfer.stamp);
  if (!transfer.fault.empty() || !stamp_is_known) return Outcome::error;
  if (wire::sender_of(transfer.id) == wire::Sender::prefetch)
    return record.fetched ? Outcome::wasted : Outcome::redundant;
  if (record.fetched || !cacheable) return Recorder::fetch(cacheable);
  if (wire::sender_of(source) == wire::Sender::set_up || fetches_.at(source).is_background)
    return Outcome::hit;
  return recorder_.reuse(
      record.client,
      wire::sender_of(source) == wire::Sender::prefetch ? prefetch_id(source) : cache::no_prefetch,
      !transfer.is_stale && fetches_.at(source).kept_waiting(transfer));
}

wire::RequestId StampResolver::source_of(const wire::Transfer& transfer) {
  if (transfer.stamp == transfer.id || transfer.stamp == 0) return transfer.stamp;
  if (const auto own = fetches_.find(transfer.id);
      own != fetches_.end() && own->second.bytes == 0 && !transfer.is_stale) {
    return renewals_[transfer.stamp] = transfer.id;
  }
  const auto renewal = renewals_.find(transfer.stamp);
  return renewal == renewals_.end() ? transfer.stamp : renewal->second;
}

bool StampResolver::Fetch::kept_waiting(const wire::Transfer& transfer) {
  if (transfer.sent < done) return true;
  if (!outlasting) return false;
  // Nobody saw the fetch end, so a request's own time has to tell: a hit is far quicker than the round trip.
  constexpr Duration byte_on_a_modem = 150us;
  const bool may_overlap = transfer.sent < done + byte_on_a_modem * static_cast<std::int64_t>(bytes);
  const bool waited = may_overlap && transfer.done - transfer.sent > *outlasting / 2;
  if (transfer.bytes == bytes) {
    outlasting.reset();
    if (waited) done = transfer.done;
  }
  return waited;
}

}  // namespace prefetchlab::results
