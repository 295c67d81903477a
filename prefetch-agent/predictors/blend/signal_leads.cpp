// How Signals turns its counts into leads, and a lead into the network's features.

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#include "prefetch-agent/predictors/blend/signals.hpp"

namespace prefetchlab::agent {
namespace {

/// Bounds on reading one context, which keep the work for a page from growing with the log.
constexpr std::size_t most_leads = 32;
constexpr float least_share = 0.004F;
constexpr std::size_t session_signals = 14;
/// Each page further back counts for this share of the one after it.
constexpr float older_page_weight = 0.7F;
/// An object that a page brings less often than this is no part of it.
constexpr float least_embedded_share = 0.02F;
/// One that it brings more often than this is expected.
constexpr float least_expected_share = 0.3F;

/// Within 0.09 of log2, from the bits of the number.
float rough_log(float x) { return static_cast<float>(std::bit_cast<std::int32_t>(x)) * 0x1p-23F - 127; }
float count_signal(float count) { return rough_log(1 + std::max(count, 0.F)) / 6; }
float share_signal(float share) { return rough_log(1 + 200 * share) / 4; }
float flag_signal(bool flag) { return flag ? 1 : 0; }

/// What follows this very page tells more than what is only near it.
float chance_of(const Signals::Lead& lead, float direct_weight, float loose_weight) {
  using enum Signals::Source;
  const auto& shares = lead.shares;
  const float direct =
      std::max({shares[in_page], shares[next_page], shares[after_two_pages], shares[in_next_page]});
  const float loose = std::max(
      {shares[after_directory], shares[after_previous_page], shares[after_older_pages], shares[later_on]});
  return std::clamp(direct_weight * direct + loose_weight * loose, 0.001F, 0.95F);
}

}  // namespace

float Signals::Lead::rough_chance() const {
  constexpr float direct_weight = 0.9F, loose_weight = 0.15F;
  return chance_of(*this, direct_weight, loose_weight);
}

float Signals::read(Source table, std::optional<CountTrie::Node> node, Source source, float weight,
                    bool pending) {
  if (!node) return 0;
  const auto& trie = model_.counts[table];
  // An occurrence that is pending has had no chance to be followed.
  const auto occurrences = static_cast<float>(trie.count(*node) - (pending ? 1 : 0));
  const float unit = weight / (occurrences + 1);
  auto children = trie.children(*node);
  children = children.first(std::min(children.size(), most_leads));
  if (leads_.size() < lead_count_ + most_leads) leads_.resize(lead_count_ + most_leads);
  auto count = lead_count_;
  for (const auto& child : children) {
    const float share = unit * static_cast<float>(child.count);
    if (share < least_share) break;
    // Without a branch, which would be mispredicted every other time.
    auto& index = lead_of_[child.symbol];
    const std::uint32_t is_new = index == 0 ? 1 : 0;
    count += is_new;
    index += is_new * count;
    leads_[index - 1].url = child.symbol;
    leads_[index - 1].shares[source] += share;
  }
  lead_count_ = count;
  return occurrences;
}

std::span<const Signals::Lead> Signals::gather(ClientId client) {
  for (const auto& lead : leads()) lead_of_[lead.url] = 0;
  std::fill_n(leads_.begin(), std::exchange(lead_count_, 0), Lead());
  lead_of_.resize(urls_.size());
  client_ = client;
  auto& session = session_of(client);
  // As in count(), contexts are looked up together before any is read.
  std::array<std::optional<CountTrie::Node>, sources> latest;
  std::array<std::optional<CountTrie::Node>, remembered_pages> earlier;
  std::array<std::optional<CountTrie::Node>, most_leads> coming;
  for (const auto table : {next_page, in_page, after_two_pages, after_directory, later_on})
    latest[table] = look_up(table, context(table, session, 0));
  for (std::size_t back = 1; back < session.pages.size(); ++back)
    earlier[back] = look_up(next_page, session.pages[back]);
  const auto read_latest = [&](Source table) {
    occurrences_[table] = read(table, latest[table], table, 1, session.counted);
  };
  read_latest(next_page);
  const std::size_t following = lead_count_;
  for (std::size_t i = 0; i < following; ++i) {
    if (!objects_[leads_[i].url].embedded) coming[i] = look_up(in_page, leads_[i].url);
  }
  read_latest(in_page);
  const std::size_t direct = lead_count_;
  for (const auto table : {after_two_pages, after_directory, later_on}) read_latest(table);
  for (std::size_t i = 0; i < following; ++i)
    read(in_page, coming[i], in_next_page, leads_[i].shares[next_page], false);
  occurrences_[after_previous_page] = read(next_page, earlier[1], after_previous_page, 1, false);
  float weight = 1;
  for (std::size_t back = 2; back < session.pages.size(); ++back) {
    weight *= older_page_weight;
    read(next_page, earlier[back], after_older_pages, weight, false);
  }
  for (const auto& lead : leads()) __builtin_prefetch(&objects_[lead.url].withheld);
  describe_session(session, leads().first(direct));
  return leads();
}

void Signals::describe_session(Session& session, std::span<const Lead> direct) {
  float new_embedded = 0;
  float goes_on = 0;
  session.expected.clear();
  for (const auto& lead : direct) {
    if (lead.shares[in_page] > least_embedded_share && !session.urls.contains(lead.url)) {
      new_embedded += lead.shares[in_page];
      if (lead.shares[in_page] > least_expected_share) session.expected.push_back(lead.url);
    }
    if (lead.shares[next_page] > 0 && !objects_[lead.url].embedded) goes_on += lead.shares[next_page];
  }
  session.embedded_expected_next = std::max(session.embedded_expected_next, new_embedded);
  session.expected_then = session.expected.size();
  chance_of_more_objects_ = 1 - std::exp(-new_embedded);
  const std::array signals{count_signal(occurrences_[next_page]),
                           count_signal(occurrences_[after_two_pages]),
                           count_signal(occurrences_[after_directory]),
                           count_signal(occurrences_[after_previous_page]),
                           2 * count_signal(session.page_count),
                           flag_signal(session.page_count <= 1),
                           flag_signal(session.embedded_count > 0),
                           rough_log((session.embedded_count + 1) / (session.embedded_expected + 1)) / 2,
                           count_signal(static_cast<float>(to_seconds(session.pause))),
                           flag_signal(session.repeated),
                           flag_signal(session.bodiless),
                           2 * session.bodiless_count / static_cast<float>(session.urls.size() + 1),
                           3 * count_signal(new_embedded),
                           goes_on};
  static_assert(signals.size() == session_signals);
  std::ranges::copy(signals, common_.signals.end() - session_signals);
}

Features Signals::weigh(const Lead& lead) const {
  const auto& session = session_of(client_);
  const auto& history = model_.urls[lead.url];
  const auto here = place_of(session.pages.front());
  const auto sessions = static_cast<float>(history.sessions);
  // Saved networks have learned their corrections to these weights.
  constexpr float direct_weight = 0.7F, loose_weight = 0.3F;
  const float chance = chance_of(lead, direct_weight, loose_weight);
  // Of all the URL's accesses, the share that came from here.
  const auto from_here = [&](Source source) {
    return 2 * std::min(lead.shares[source] * (occurrences_[source] + 1) / (sessions + 1), 1.F);
  };
  const std::array signals{2 * chance,
                           2 * std::min(lead.shares[in_page], 1.F),
                           2 * std::min(lead.shares[next_page], 1.F),
                           from_here(in_page),
                           from_here(next_page),
                           flag_signal(objects_[lead.url].embedded),
                           count_signal(static_cast<float>(objects_[lead.url].size) / 1024),
                           count_signal(sessions),
                           count_signal(history.recent_sessions_at(session.time)),
                           count_signal(static_cast<float>(to_seconds(session.time - history.last)) / 60),
                           flag_signal(places_[lead.url].directory == here.directory),
                           flag_signal(places_[lead.url].site == here.site),
                           (2 * history.page_ends + 1) / (sessions + 1),
                           (2 * history.sent + 1) / (sessions + 1),
                           flag_signal(was_ever_asked_by(client_, lead.url)),
                           count_signal(static_cast<float>(visitors_[client_].earlier.size()))};
  static_assert(sources + signals.size() + session_signals == Features::size);
  auto features = common_;
  std::ranges::copy(signals, std::ranges::transform(lead.shares, features.signals.begin(), share_signal).out);
  features.prior = std::numbers::ln2_v<float> * rough_log(chance / (1 - chance));
  return features;
}

}  // namespace prefetchlab::agent
