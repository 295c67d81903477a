#include "prefetch-agent/predictors/count_trie.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"

namespace prefetchlab::agent {

CountTrie::Node CountTrie::append(Node parent, Symbol symbol, std::uint32_t count) {
  if (nodes_[parent].branch == 0) {
    nodes_[parent].branch = static_cast<std::uint32_t>(branches_.size());
    branches_.emplace_back();
  }
  auto& [followed, all] = branches_[nodes_[parent].branch];
  const auto node = static_cast<Node>(nodes_.size());
  nodes_.push_back({.count = count, .rank = static_cast<std::uint32_t>(all.size())});
  all.push_back({symbol, count, node});
  followed += count;
  const bool is_first_indexed = parent != root && all.size() == most_searched + 1;
  index(parent, children(parent).last(is_first_indexed ? all.size() : 1));
  return node;
}

void CountTrie::index(Node parent, std::span<const Child> some) {
  if (parent != root && children(parent).size() <= most_searched) return;
  for (const auto& one : some)
    parent == root ? firsts_.add(one.symbol, one.node)
                   : void(edges_.emplace(Edge(parent, one.symbol), one.node));
}

CountTrie::Node CountTrie::add(Node parent, Symbol symbol) {
  const auto node = find(parent, symbol);
  if (node == IdMap::none) return append(parent, symbol, 1);
  count_again(parent, node);
  return node;
}

void CountTrie::add_all(std::span<Addition> additions, Symbol symbol) {
  for (const auto& [trie, parent, child] : additions) trie->prepare(parent, symbol);
  for (auto& [trie, parent, child] : additions) {
    child = trie->find(parent, symbol);
    if (child != IdMap::none) __builtin_prefetch(&trie->nodes_[child]);
  }
  for (const auto& [trie, parent, child] : additions) {
    const auto siblings = trie->children(parent);
    __builtin_prefetch(siblings.data() + (child == IdMap::none ? siblings.size() : trie->nodes_[child].rank));
  }
  for (auto& [trie, parent, child] : additions) {
    // An earlier addition to the same parent may have made the child by now.
    if (child == IdMap::none) {
      child = trie->add(parent, symbol);
    } else {
      trie->count_again(parent, child);
    }
  }
}

inline void CountTrie::count_again(Node parent, Node node) {
  auto& entry = nodes_[node];
  auto& branch = branches_[nodes_[parent].branch];
  auto* const siblings = branch.children.data();
  if (entry.rank > 0 && siblings[entry.rank - 1].count == entry.count) {
    // Changing places with the first sibling of the same count keeps the order.
    auto* const first = std::partition_point(siblings, siblings + entry.rank,
                                             [&](const Child& other) { return other.count > entry.count; });
    const Node other = first->node;
    std::swap(*first, siblings[entry.rank]);
    std::swap(nodes_[other].rank, entry.rank);
  }
  siblings[entry.rank].count = ++entry.count;
  ++branch.followed;
}

// It works in place, since it is called when memory is short.
std::vector<std::optional<CountTrie::Node>> CountTrie::halve() {
  firsts_ = {};
  edges_ = {};
  std::vector<std::optional<Node>> moved(nodes_.size());
  std::vector<Branch> branches(1);
  std::vector<bool> marked;
  moved.at(root) = root;
  Node kept = 0;
  // A parent's number is below its children's.
  for (Node node = root; node < nodes_.size(); ++node) {
    const auto entry = nodes_[node];
    const auto old = std::exchange(branches_[entry.branch].children, {});
    if (!moved[node]) continue;
    Branch branch;
    for (const auto& [symbol, count, below] : old) {
      if (count < 2) break;
      branch.children.push_back({symbol, count / 2, below});
      branch.followed += count / 2;
      moved[below] = below;
    }
    nodes_[kept] = {entry.count / 2, entry.rank,
                    branch.followed == 0 ? 0 : static_cast<std::uint32_t>(branches.size())};
    if (branch.followed > 0) branches.push_back(std::move(branch));
    if (!marked_.empty()) marked.push_back(is_marked(node));
    moved[node] = kept++;
  }
  nodes_.resize(kept);
  branches_ = std::move(branches);
  marked_ = std::move(marked);
  for (Node node = root; node < kept; ++node) {
    for (auto& one : branches_[nodes_[node].branch].children) one.node = *moved[one.node];
    index(node, children(node));
  }
  return moved;
}

std::vector<std::optional<CountTrie::Node>> CountTrie::rename(Rename rename) {
  auto old = std::exchange(*this, {});
  // The old tree is only read from the top down, so its index can make room for the new one.
  old.firsts_ = {};
  old.edges_ = {};
  std::vector<std::optional<Node>> moved(old.nodes_.size());
  std::vector<std::uint32_t> depths(old.nodes_.size());
  moved.at(root) = root;
  // A parent's number is below its children's.
  for (Node node = root; node < old.nodes_.size(); ++node) {
    if (!moved[node]) continue;
    for (const auto& [symbol, count, below] : old.children(node)) {
      const auto renamed = rename(depths[node], symbol);
      if (!renamed || child(*moved[node], *renamed)) continue;
      moved[below] = append(*moved[node], *renamed, count);
      depths[below] = depths[node] + 1;
    }
  }
  return moved;
}

void CountTrie::take_marks(const CountTrie& other) {
  if (other.marked_.empty()) return;
  std::vector<std::pair<Node, Node>> pending{{root, root}};
  while (!pending.empty()) {
    const auto [own, theirs] = pending.back();
    pending.pop_back();
    if (other.is_marked(theirs)) mark(own);
    for (const auto& next : children(own)) {
      if (const auto same = other.child(theirs, next.symbol)) pending.emplace_back(next.node, *same);
    }
  }
}

std::optional<double> CountTrie::marked_share_of_leaves(
    absl::FunctionRef<bool(Node, std::uint32_t)> is_kept) const {
  std::uint64_t leaves = 0;
  std::uint64_t marked = 0;
  std::vector<Node> pending{root};
  while (!pending.empty()) {
    const auto node = pending.back();
    pending.pop_back();
    const auto before = pending.size();
    for (const auto& next : children(node)) {
      if (is_kept(node, next.count)) pending.push_back(next.node);
    }
    if (node == root || pending.size() > before) continue;
    ++leaves;
    if (is_marked(node)) ++marked;
  }
  if (leaves == 0) return std::nullopt;
  return static_cast<double>(marked) / static_cast<double>(leaves);
}

std::vector<CountTrie::Node> CountTrie::breadth_first() const {
  std::vector<Node> queue{root};
  for (std::size_t next = 0; next < queue.size(); ++next) {
    for (const auto& child : children(queue[next])) queue.push_back(child.node);
  }
  return queue;
}

std::vector<std::uint32_t> CountTrie::flattened() const {
  std::vector<std::uint32_t> flat;
  for (const auto node : breadth_first()) {
    flat.push_back(static_cast<std::uint32_t>(children(node).size()));
    for (const auto& child : children(node)) flat.insert(flat.end(), {child.symbol, child.count});
  }
  return flat;
}

void CountTrie::unflatten(std::span<const std::uint32_t> flat) {
  *this = {};
  for (Node node = root; node < nodes_.size(); ++node) {
    if (flat.empty() || flat[0] > (flat.size() - 1) / 2) throw InputError("a tree of the model is cut short");
    const std::size_t end = 1 + 2 * std::size_t{flat[0]};
    for (std::size_t at = 1; at < end; at += 2) append(node, flat[at], flat[at + 1]);
    flat = flat.subspan(end);
  }
}

}  // namespace prefetchlab::agent
