#include "prefetch-agent/standalone/own_lines.hpp"

#include <algorithm>

namespace prefetchlab::agent {
namespace {

// Bounds on memory, for a log in which the agent's lines never come.
constexpr std::size_t most_held_lines = 1000;
constexpr std::size_t most_watched_peers = 10'000;

}  // namespace

void OwnLines::expect(std::string_view url, Instant time) {
  auto& owed = owed_[std::string(url)];
  owed = {owed.lines + 1, time + patience};
  ++prefetches_;
}

void OwnLines::withdraw(std::string_view url) {
  note_arrival(url);
  if (prefetches_ > 0) --prefetches_;
}

void OwnLines::note_arrival(std::string_view url) {
  const auto owed = owed_.find(std::string(url));
  if (owed != owed_.end() && --owed->second.lines == 0) owed_.erase(owed);
}

void OwnLines::release_as_visitors(const auto& is_chosen) {
  for (const auto& line : held_) {
    if (is_chosen(line)) settled_.push_back({line.text});
  }
  std::erase_if(held_, is_chosen);
}

OwnLines::Sender OwnLines::judge(std::string_view url, std::string_view peer, std::string_view user_agent,
                                 std::string_view line) {
  const bool names_agent = user_agent.starts_with(agent_product);
  if (!names_agent && user_agent.size() > 1) return visitor;
  const bool has_address = peer == address_ || peer == inferred_;
  if (names_agent || (has_address && owed_.contains(std::string(url)))) {
    if (names_agent || peer == address_) inferred_.reset();
    note_arrival(url);
    recognise();
    return agent;
  }
  return recognised_any_ ? visitor : judge_by_peer(url, std::string(peer), line);
}

OwnLines::Sender OwnLines::judge_by_peer(std::string_view url, const std::string& peer,
                                         std::string_view line) {
  if (peers_.size() >= most_watched_peers)
    absl::erase_if(peers_, [&](const auto& entry) { return !follows_prefetches(entry.first); });
  if (matched_.size() >= most_watched_peers) matched_.clear();
  const auto owed = owed_.find(std::string(url));
  if (owed == owed_.end() || matched_[{owed->first, peer}] >= owed->second.lines) {
    peers_[peer].has_visitor = true;
    if (!follows_prefetches(peer))
      release_as_visitors([&](const HeldLine& held) { return held.peer == peer; });
    return visitor;
  }
  ++matched_[{owed->first, peer}];
  ++peers_[peer].matches;
  // The agent may share its address with visitors, but then that address follows all of its prefetches. Until
  // one does, the first line from an address without a visitor is the likeliest to be the agent's.
  const bool is_first = std::ranges::count(held_, url, &HeldLine::url) < owed->second.lines;
  if (!follows_prefetches(peer) && (peers_[peer].has_visitor || !is_first)) return visitor;
  held_.push_back({std::string(line), owed->first, peer, owed->second.until});
  if (held_.size() >= most_held_lines) {
    infer_address();
    release_as_visitors([](const HeldLine&) { return true; });
  }
  return unsure;
}

bool OwnLines::follows_prefetches(const std::string& peer) const {
  constexpr std::uint64_t fewest_matches = 3;
  const auto known = peers_.find(peer);
  return known != peers_.end() && known->second.matches >= std::max(fewest_matches, prefetches_ / 2);
}

void OwnLines::infer_address() {
  // Of two that follow them, the one without a visitor is the agent's.
  const auto likelihood = [&](const HeldLine& line) {
    const auto peer = follows_prefetches(line.peer) ? peers_.at(line.peer) : Peer{true, 0};
    return std::pair(!peer.has_visitor, peer.matches);
  };
  const auto likeliest = std::ranges::max_element(held_, {}, likelihood);
  if (likeliest == held_.end() || !follows_prefetches(likeliest->peer)) return;
  inferred_ = likeliest->peer;
  for (auto& line : std::exchange(held_, {})) {
    if (line.peer == inferred_) note_arrival(line.url);
    settled_.push_back({std::move(line.text), line.peer == inferred_});
  }
  recognise();
}

void OwnLines::recognise() {
  if (std::exchange(recognised_any_, true)) return;
  release_as_visitors([](const HeldLine&) { return true; });
  peers_ = {};
  matched_ = {};
}

bool OwnLines::expire(Instant time) {
  const auto is_overdue = [&](const HeldLine& line) { return line.until <= time; };
  if (std::ranges::any_of(held_, is_overdue)) infer_address();
  release_as_visitors(is_overdue);
  const auto before = owed_.size();
  absl::erase_if(owed_, [&](const auto& entry) { return entry.second.until <= time; });
  if (owed_.size() == before) return false;
  absl::erase_if(matched_, [&](const auto& entry) { return !owed_.contains(entry.first.first); });
  return !recognised_any_;
}

}  // namespace prefetchlab::agent
