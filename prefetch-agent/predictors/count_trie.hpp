#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>
#include <absl/functional/function_ref.h>

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/hash.hpp"
#include "base/id_map.hpp"
#include "base/renumbering.hpp"

namespace prefetchlab::agent {

/// A tree of sequences, each node with a count. Children stay sorted by count, so a reader can stop at the
/// first that is too rare, however many there are.
class CountTrie {
 public:
  using Node = std::uint32_t;
  using Symbol = std::uint32_t;
  static constexpr Node root = 0;

  struct Child {
    Symbol symbol;
    std::uint32_t count;
    Node node;
  };

  std::optional<Node> child(Node parent, Symbol symbol) const {
    const auto node = find(parent, symbol);
    return node == IdMap::none ? std::nullopt : std::optional(node);
  }
  /// Begins to bring what find() will need of a node from memory, so that several nodes can come at once.
  void prepare(Node node) const { __builtin_prefetch(children(node).data()); }
  void prepare(Node parent, Symbol symbol) const {
    prepare(parent);
    if (children(parent).size() > most_searched) edges_.prefetch({parent, symbol});
  }
  /// Counts one more of a child, which is made if it is new.
  Node add(Node parent, Symbol symbol);

  struct Addition {
    CountTrie* trie;
    Node parent;
    /// Set by add_all().
    Node child = root;
  };
  /// The same for several parents, in their order. Their waits for memory overlap.
  static void add_all(std::span<Addition> additions, Symbol symbol);

  std::uint32_t count(Node node) const { return nodes_[node].count; }
  /// The sum of its children's counts.
  std::uint64_t followed(Node node) const { return branches_[nodes_[node].branch].followed; }
  /// Most frequent first. The span lasts until the tree changes.
  std::span<const Child> children(Node node) const { return branches_[nodes_[node].branch].children; }

  /// Nodes below the root.
  std::uint64_t size() const { return nodes_.size() - 1; }
  /// With the index, and with the spare room of the containers at about its most.
  std::uint64_t bytes() const {
    constexpr std::uint64_t bytes_of_a_node = 68;
    return size() * bytes_of_a_node;
  }

  /// Halves every count, rounding down, and drops each node that reaches zero with all below it. Nodes get
  /// new numbers, which are returned by the old ones.
  std::vector<std::optional<Node>> halve();

  /// Gives the symbol that a node is to have, from its depth and its symbol. The root's children have depth
  /// 0.
  using Rename = absl::FunctionRef<std::optional<Symbol>(std::uint32_t depth, Symbol)>;
  /// Changes every symbol, and drops each node that gets none, or that of an earlier sibling, with all below
  /// it. Marks are lost. Nodes get new numbers, which are returned by the old ones.
  std::vector<std::optional<Node>> rename(Rename rename);
  /// The same where all symbols are ids of one kind.
  std::vector<std::optional<Node>> renumber(const Renumbering& ids) {
    return rename([&](std::uint32_t, Symbol id) { return ids(id); });
  }

  /// Notes that a node was predicted. Marks are not saved.
  void mark(Node node) {
    if (node >= marked_.size()) marked_.resize(nodes_.size());
    marked_[node] = true;
  }
  /// Marks the sequences that are marked in another tree.
  void take_marks(const CountTrie& other);
  /// The share of the leaves that are marked, in the tree of the children that `is_kept` by their parent and
  /// count. An empty tree has none.
  std::optional<double> marked_share_of_leaves(absl::FunctionRef<bool(Node, std::uint32_t)> is_kept) const;

  /// Every node, the root first.
  std::vector<Node> breadth_first() const;

  /// A loaded tree numbers its nodes in the order of breadth_first().
  void save(auto& archive) const { archive(flattened()); }
  void load(auto& archive) {
    std::vector<std::uint32_t> flat;
    archive(flat);
    unflatten(flat);
  }

 private:
  /// Up to so many children are searched, and more are in `edges_`.
  static constexpr std::size_t most_searched = 8;

  struct Entry {
    std::uint32_t count = 0;
    /// Its place among its parent's children.
    std::uint32_t rank = 0;
    /// Most nodes are leaves, which share the empty branch 0.
    std::uint32_t branch = 0;
  };

  struct Branch {
    std::uint64_t followed = 0;
    absl::InlinedVector<Child, 1> children;
  };

  using Edge = std::pair<Node, Symbol>;
  struct EdgeHash {
    std::size_t operator()(Edge edge) const { return mix(std::uint64_t{edge.first} << 32 | edge.second); }
  };

  Node find(Node parent, Symbol symbol) const {
    if (parent == root) return firsts_[symbol];
    const auto all = children(parent);
    if (all.size() > most_searched && all[0].symbol != symbol) {
      const auto edge = edges_.find({parent, symbol});
      return edge == edges_.end() ? IdMap::none : edge->second;
    }
    for (const auto& one : all) {
      if (one.symbol == symbol) return one.node;
    }
    return IdMap::none;
  }

  bool is_marked(Node node) const { return node < marked_.size() && marked_[node]; }
  void count_again(Node parent, Node node);
  /// Makes a last child.
  Node append(Node parent, Symbol symbol, std::uint32_t count);
  void index(Node parent, std::span<const Child> some);
  /// For each node, breadth first: how many children it has, and then the symbol and count of each.
  std::vector<std::uint32_t> flattened() const;
  void unflatten(std::span<const std::uint32_t> flat);

  std::vector<Entry> nodes_{1};
  std::vector<Branch> branches_{1};
  /// The root's children, by symbol.
  IdMap firsts_;
  absl::flat_hash_map<Edge, Node, EdgeHash> edges_;
  std::vector<bool> marked_;
};

}  // namespace prefetchlab::agent
