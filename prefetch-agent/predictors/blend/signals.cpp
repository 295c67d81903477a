#include "prefetch-agent/predictors/blend/signals.hpp"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "base/hash.hpp"
#include "base/lists.hpp"
#include "trace/url.hpp"

namespace prefetchlab::agent {
namespace {

constexpr std::size_t remembered_pages = 6;
constexpr std::size_t remembered_urls = 2000;
constexpr std::size_t pages_later_on = 2;
/// Bounds on reading one context, which keep the work for a page from growing with the log.
constexpr std::size_t most_leads = 32;
constexpr float least_share = 0.004F;
constexpr std::size_t session_signals = 14;
/// Each page further back counts for this share of the one after it.
constexpr float older_page_weight = 0.7F;
/// An object that a page brings less often than this is no part of it.
constexpr float least_embedded_share = 0.02F;
/// One that it brings more often than this is expected, and a page is ending when only this share of those is
/// left.
constexpr float least_expected_share = 0.3F, share_left_at_end = 0.3F;
constexpr Duration popularity_half_life = 2h;
/// Objects that are asked for closer together than this end their page together.
constexpr Duration longest_burst_gap = 200ms;
constexpr Duration longest_gap_in_page = 15s;

/// Within 0.09 of log2, from the bits of the number.
float rough_log(float x) { return static_cast<float>(std::bit_cast<std::int32_t>(x)) * 0x1p-23F - 127; }
float count_signal(float count) { return rough_log(1 + std::max(count, 0.F)) / 6; }
float share_signal(float share) { return rough_log(1 + 200 * share) / 4; }
float flag_signal(bool flag) { return flag ? 1 : 0; }

/// The context of a page and the one before it, which is no_url at the start of a session.
CountTrie::Symbol pair_of(UrlId page, UrlId before) {
  return static_cast<CountTrie::Symbol>(mix(page, before));
}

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

float Signals::UrlHistory::recent_sessions_at(TraceTime time) const {
  const double half_lives = std::clamp(to_seconds(time - last) / to_seconds(popularity_half_life), 0., 30.);
  return recent_sessions * std::exp2(-static_cast<float>(half_lives));
}

void Signals::begin_session(ClientId client) {
  auto& visitor = by_id(visitors_, client);
  end_page(visitor);
  end_session(client);
  visitor.session = std::make_unique<Session>();
}

void Signals::end_session(ClientId client) {
  auto& earlier = visitors_[client].earlier;
  const auto session = std::move(visitors_[client].session);
  if (!session) return;
  if (earlier.size() + session->urls.size() > remembered_urls) earlier.clear();
  const auto known = std::ssize(earlier);
  earlier.reserve(known + session->urls.size());
  for (const auto& [url, time] : session->urls) earlier.push_back(url);
  std::sort(earlier.begin() + known, earlier.end());
  std::ranges::inplace_merge(earlier, earlier.begin() + known);
  earlier.erase(std::ranges::unique(earlier).begin(), earlier.end());
}

void Signals::end_page(Visitor& visitor) {
  for (const auto url : visitor.last_of_page) ++model_.urls[url].page_ends;
  visitor.last_of_page.clear();
}

inline std::optional<CountTrie::Symbol> Signals::context(Source table, const Session& session,
                                                         std::size_t back) const {
  const auto& pages = session.pages;
  if (back >= pages.size()) return std::nullopt;
  if (table == after_two_pages)
    return pair_of(pages[back], back + 1 < pages.size() ? pages[back + 1] : no_url);
  if (table != after_directory) return pages[back];
  // A model that was saved without templates has counts for the very directory.
  const auto place = place_of(pages[back]);
  return model_.counts[table].child(CountTrie::root, place.directory) ? place.directory
                                                                      : place.like_directories;
}

inline std::optional<CountTrie::Node> Signals::look_up(Source table,
                                                       std::optional<CountTrie::Symbol> context) const {
  const auto& trie = model_.counts[table];
  const auto node = context ? trie.child(CountTrie::root, *context) : std::nullopt;
  if (node) trie.prepare(*node);
  return node;
}

bool Signals::opens_unseen_page(const trace::Access& access) const {
  return access.embedded && access.page > trace::unknown_page &&
         access.page != session_of(access.client).mark;
}

bool Signals::is_page_ending(ClientId client) const {
  const auto& session = session_of(client);
  return session.expected_then > 0 && static_cast<float>(session.expected.size()) <=
                                          share_left_at_end * static_cast<float>(session.expected_then);
}

bool Signals::stands_for_page(const trace::Access& access) const {
  if (access.page > trace::unknown_page) return false;
  const auto& session = session_of(access.client);
  return session.pages.empty() || access.time - session.time > longest_gap_in_page;
}

void Signals::place_new_urls() {
  while (places_.size() < urls_.size()) {
    const auto url = urls_[places_.size()];
    const auto parts = trace::split_url(url);
    const auto directory = url.substr(0, url.rfind('/'));
    const auto path_start = std::min(directory.size(), url.size() - parts.target.size());
    const auto hash = [](std::string_view text) { return static_cast<std::uint32_t>(stable_hash(text)); };
    places_.push_back({hash(parts.site), hash(directory),
                       hash(std::string(directory.substr(0, path_start)) +
                            trace::with_numbers_masked(directory.substr(path_start)))});
  }
}

void Signals::open_page(Visitor& visitor, UrlId page, bool learn) {
  auto& session = *visitor.session;
  end_page(visitor);
  if (session.pages.size() == remembered_pages) session.pages.pop_back();
  session.pages.insert(session.pages.begin(), page);
  ++session.page_count;
  session.embedded_expected += std::exchange(session.embedded_expected_next, 0);
  session.expected_then = 0;
  session.counted = learn;
  if (!learn) return;
  for (const auto table : {in_page, next_page, after_two_pages, after_directory, later_on})
    model_.counts[table].add(CountTrie::root, *context(table, session, 0));
}

void Signals::observe(const trace::Access& access, bool learn) {
  if (places_.size() < urls_.size()) place_new_urls();
  auto& visitor = visitors_[access.client];
  auto& session = *visitor.session;
  const auto pause = session.urls.empty() ? 0s : access.time - session.time;
  const auto [counted, is_first] = session.urls.try_emplace(access.url, access.time);
  const bool is_new = is_first || !is_fresh(access.url, counted->second, access.time);
  if (is_new) counted->second = access.time;
  if (!access.embedded || opens_unseen_page(access)) {
    open_page(visitor, access.embedded ? access.page : access.url, learn);
    session.pause = pause;
    session.repeated = !is_first;
    session.bodiless = access.bytes == 0;
  }
  if (access.page != trace::in_no_view) session.mark = access.page;
  std::erase(session.expected, access.url);
  if (pause > longest_burst_gap) visitor.last_of_page.clear();
  if (is_new && learn) visitor.last_of_page.push_back(access.url);
  session.time = access.time;
  session.bodiless_count += flag_signal(is_new && access.bytes == 0);
  session.embedded_count += flag_signal(is_new && access.embedded);
  if (learn && is_new) count(access, session);
}

void Signals::count(const trace::Access& access, const Session& session) {
  // The contexts are all found before any is counted in, so that their waits for memory overlap.
  absl::InlinedVector<CountTrie::Addition, 5 + pages_later_on> contexts;
  const auto credit = [&](Source table, std::size_t back) {
    if (const auto node = look_up(table, context(table, session, back)))
      contexts.push_back({&model_.counts[table], *node});
  };
  if (access.embedded) {
    for (const auto table : {in_page, after_two_pages}) credit(table, 0);
  }
  for (const auto table : {next_page, after_two_pages, after_directory}) credit(table, 1);
  for (std::size_t back = 1; back <= pages_later_on; ++back) credit(later_on, back);
  CountTrie::add_all(contexts, access.url);
  const auto size = std::max<std::uint64_t>({objects_[access.url].latest_size, access.bytes, 1});
  auto& history = by_id(model_.urls, access.url);
  history = {std::max(history.last, access.time), history.sessions + 1,
             history.recent_sessions_at(access.time) + 1, history.page_ends,
             history.sent + static_cast<float>(access.bytes) / static_cast<float>(size)};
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

// A hash cannot be undone, but the pairs that there have been are in the table of next pages.
absl::flat_hash_map<CountTrie::Symbol, CountTrie::Symbol> Signals::renumbered_pairs(
    const Renumbering& urls) const {
  absl::flat_hash_map<CountTrie::Symbol, CountTrie::Symbol> pairs;
  const auto add = [&](CountTrie::Symbol old, CountTrie::Symbol renumbered) {
    if (model_.counts[after_two_pages].child(CountTrie::root, old)) pairs.emplace(old, renumbered);
  };
  const auto& following = model_.counts[next_page];
  for (const auto& first : following.children(CountTrie::root)) {
    const auto page = urls(first.symbol);
    if (!page) continue;
    add(pair_of(first.symbol, no_url), pair_of(*page, no_url));
    for (const auto& second : following.children(first.node)) {
      if (const auto next = urls(second.symbol))
        add(pair_of(second.symbol, first.symbol), pair_of(*next, *page));
    }
  }
  return pairs;
}

void Signals::renumber(const Renumbering& urls, const Renumbering& clients) {
  for (ClientId client = 0; client < visitors_.size(); ++client) {
    end_page(visitors_[client]);
    end_session(client);
  }
  clients.move_items(visitors_);
  for (auto& visitor : visitors_) urls.replace_in(visitor.earlier);
  urls.move_items(model_.urls);
  urls.move_items(places_);
  place_new_urls();
  leads_.clear();
  lead_count_ = 0;
  lead_of_.clear();

  const auto pairs = renumbered_pairs(urls);
  model_.counts[after_two_pages].rename([&](std::uint32_t depth, CountTrie::Symbol symbol) {
    if (depth > 0) return urls(symbol);
    const auto pair = pairs.find(symbol);
    return pair == pairs.end() ? std::nullopt : std::optional(pair->second);
  });
  absl::flat_hash_set<CountTrie::Symbol> directories;
  for (const auto& place : places_) directories.insert({place.directory, place.like_directories});
  model_.counts[after_directory].rename([&](std::uint32_t depth, CountTrie::Symbol symbol) {
    if (depth > 0) return urls(symbol);
    return directories.contains(symbol) ? std::optional(symbol) : std::nullopt;
  });
  for (const auto table : {in_page, next_page, later_on}) model_.counts[table].renumber(urls);
}

std::uint64_t Signals::nodes() const {
  std::uint64_t nodes = 0;
  for (const auto& trie : model_.counts) nodes += trie.size();
  return nodes;
}

std::uint64_t Signals::bytes() const {
  std::uint64_t bytes = 0;
  for (const auto& trie : model_.counts) bytes += trie.bytes();
  return bytes;
}

void Signals::halve() {
  for (auto& trie : model_.counts) trie.halve();
  for (auto& history : model_.urls) {
    history.sessions /= 2;
    history.page_ends /= 2;
    history.sent /= 2;
  }
}

}  // namespace prefetchlab::agent
