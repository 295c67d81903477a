// How Signals follows sessions and keeps its counts. signal_leads.cpp reads them.

#include "prefetch-agent/predictors/blend/signals.hpp"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <cmath>

#include "base/hash.hpp"
#include "base/lists.hpp"
#include "trace/url.hpp"

namespace prefetchlab::agent {
namespace {

constexpr std::size_t remembered_urls = 2000;
constexpr std::size_t pages_later_on = 2;
/// A page is ending when only this share of its expected objects is left.
constexpr float share_left_at_end = 0.3F;
constexpr Duration popularity_half_life = 2h;
/// Objects that are asked for closer together than this end their page together.
constexpr Duration longest_burst_gap = 200ms;
constexpr Duration longest_gap_in_page = 15s;

/// The context of a page and the one before it, which is no_url at the start of a session.
CountTrie::Symbol pair_of(UrlId page, UrlId before) {
  return static_cast<CountTrie::Symbol>(mix(page, before));
}

}  // namespace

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

std::optional<CountTrie::Symbol> Signals::context(Source table, const Session& session,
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

std::optional<CountTrie::Node> Signals::look_up(Source table,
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
  session.bodiless_count += is_new && access.bytes == 0 ? 1 : 0;
  session.embedded_count += is_new && access.embedded ? 1 : 0;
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
