// Popularity-based PPM, after Chen and Zhang.
//
// The shape of the tree depends on each URL's grade of popularity, and grades move. So the sessions are kept,
// and the tree is built anew from them when the history ends and whenever they have grown by a quarter.
// Between those times it grows by the latest grades. Pruning hides nodes and leaves their counts.

#include <algorithm>

#include "base/archive.hpp"
#include "base/lists.hpp"
#include "base/units.hpp"
#include "prefetch-agent/predictors/count_trie.hpp"
#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {
namespace {

class PbPpm final : public Predictor {
 public:
  explicit PbPpm(const PredictorInputs& inputs)
      : height_(inputs.settings.get("height", parse_count, 1, 100)),
        prune_(inputs.settings.get("prune", parse_fraction)),
        min_count_(inputs.settings.get("min_count", parse_count, 1, 1'000'000)) {}

  void begin_session(ClientId client) override { by_id(sessions_, client) = {}; }

  void observe(const trace::Access& access, bool learn) override {
    auto& session = sessions_[access.client];
    if (session.recent.size() == height_) session.recent.erase(session.recent.begin());
    session.recent.push_back(access.url);
    const bool continues = std::exchange(session.counted, learn);
    if (!learn) return;
    clicks_.push_back({access.url, access.client, !continues});
    if (in_history_) return;
    if (clicks_.size() > graded_clicks_ + graded_clicks_ / 4) return rebuild();
    grow(clicks_.back());
  }

  void end_history() override {
    in_history_ = false;
    rebuild();
  }

  void predict(ClientId client, Shortlist& shortlist) override {
    const auto& session = sessions_[client];
    const auto& recent = session.recent;
    if (recent.empty()) return;
    // As in PPM, the occurrence that is being predicted from does not count.
    const auto is_pending = [&](std::size_t length) {
      return session.counted &&
             std::ranges::count(by_id(paths_, client).branches, length, &Branch::length) > 0;
    };
    for (auto length = recent.size(); length > 0; --length) {
      const auto match = find_kept(std::span(recent).last(length));
      if (!match || kept_children(tree_, *match).empty()) continue;
      offer_children(tree_, *match, is_pending(length), shortlist);
      break;
    }
    if (const auto head = links_.child(CountTrie::root, recent.back())) {
      offer_children(links_, *head, is_pending(1), shortlist);
    }
  }

  /// The sessions of a client who is dropped still count for their URLs. So all sessions are laid end to end
  /// as one client's, and a session is cut in two at a URL that is dropped.
  void renumber(const Renumbering& urls, const Renumbering& /*clients*/) override {
    std::vector<std::pair<std::size_t, Click>> by_session;
    // By client, the place of the first click of its latest session.
    std::vector<std::optional<std::size_t>> starts;
    for (const auto& click : clicks_) {
      auto& start = by_id(starts, click.client);
      const auto url = urls(click.url);
      if (!url || click.begins_session) start.reset();
      if (!url) continue;
      const bool begins = !start;
      if (begins) start = by_session.size();
      by_session.push_back({*start, {*url, 0, begins}});
    }
    std::ranges::stable_sort(by_session, {}, [](const auto& entry) { return entry.first; });
    clicks_.clear();
    for (const auto& [start, click] : by_session) clicks_.push_back(click);
    sessions_.clear();
    // Its marks are by the old numbers.
    tree_ = {};
    if (!in_history_) rebuild();
  }

  std::uint64_t nodes() const override {
    return count_kept(tree_, CountTrie::root) + count_kept(links_, CountTrie::root) -
           kept_children(links_, CountTrie::root).size();
  }

  std::uint64_t bytes() const override {
    return tree_.bytes() + links_.bytes() + clicks_.size() * sizeof(Click);
  }

  std::optional<double> path_utilisation() const override {
    return tree_.marked_share_of_leaves(
        [this](CountTrie::Node parent, std::uint32_t count) { return is_kept(tree_, parent, count); });
  }

  /// The counts come from the sessions, so the older half of those is dropped.
  void halve() override {
    clicks_ = std::vector(clicks_.end() - clicks_.size() / 2, clicks_.end());
    if (!in_history_) rebuild();
  }

  std::string save() const override { return to_bytes(clicks_); }
  void load(const std::string& saved) override { clicks_ = from_bytes<std::vector<Click>>(saved); }

 private:
  static constexpr int top_grade = 3;

  struct Click {
    UrlId url;
    ClientId client;
    bool begins_session;
    void serialize(auto& archive) { archive(url, client, begins_session); }
  };

  struct Session {
    std::vector<UrlId> recent;
    /// Whether its latest access is among the clicks.
    bool counted = false;
  };

  struct Branch {
    /// Its end in `tree_`, and its head in `links_`.
    CountTrie::Node node;
    CountTrie::Node links;
    int head_grade;
    std::uint32_t length = 1;
    absl::InlinedVector<UrlId, 4> linked;
  };

  /// The branches that end at a session's latest click.
  struct Path {
    std::vector<Branch> branches;
    /// Of that click. It is below every grade before the first, which so starts a branch.
    int grade = -1;
  };

  /// In proportion to the grade: 7, 5, 3 and 1 by default.
  std::uint64_t height_for(int grade) const { return 1 + (height_ - 1) * grade / top_grade; }

  void rebuild() {
    std::vector<std::uint64_t> accesses;
    std::uint64_t most = 0;
    for (const auto& click : clicks_) most = std::max(most, ++by_id(accesses, click.url));
    grades_.clear();
    for (const auto count : accesses) {
      grades_.push_back(count * 10 > most ? 3 : count * 100 > most ? 2 : count * 1000 > most ? 1 : 0);
    }
    graded_clicks_ = clicks_.size();
    const auto old_tree = std::exchange(tree_, {});
    links_ = {};
    paths_.clear();
    for (const auto& click : clicks_) grow(click);
    tree_.take_marks(old_tree);
  }

  void grow(const Click& click) {
    auto& path = by_id(paths_, click.client);
    if (click.begins_session) path = {};
    const int grade = by_id(grades_, click.url);
    std::erase_if(path.branches,
                  [&](const Branch& branch) { return branch.length >= height_for(branch.head_grade); });
    for (auto& branch : path.branches) {
      branch.node = tree_.add(branch.node, click.url);
      const bool stands_out = grade > branch.head_grade || grade == top_grade;
      if (++branch.length > 2 && stands_out && std::ranges::count(branch.linked, click.url) == 0) {
        branch.linked.push_back(click.url);
        links_.add(branch.links, click.url);
      }
    }
    if (grade > std::exchange(path.grade, grade)) {
      path.branches.push_back(
          {tree_.add(CountTrie::root, click.url), links_.add(CountTrie::root, click.url), grade});
    }
  }

  bool is_kept(const CountTrie& trie, CountTrie::Node parent, std::uint32_t count) const {
    if (count < min_count_) return false;
    return parent == CountTrie::root || !meets(prune_, static_cast<double>(count) / trie.count(parent));
  }

  std::span<const CountTrie::Child> kept_children(const CountTrie& trie, CountTrie::Node parent) const {
    const auto children = trie.children(parent);
    return {children.begin(), std::ranges::partition_point(children, [&](const auto& child) {
              return is_kept(trie, parent, child.count);
            })};
  }

  void offer_children(CountTrie& trie, CountTrie::Node parent, bool pending, Shortlist& shortlist) const {
    const auto occurrences = trie.count(parent) - (pending ? 1 : 0);
    for (const auto& child : kept_children(trie, parent)) {
      if (!shortlist.offer(child.symbol,
                           static_cast<double>(child.count) / std::max(occurrences, child.count)))
        break;
      trie.mark(child.node);
    }
  }

  std::uint64_t count_kept(const CountTrie& trie, CountTrie::Node parent) const {
    std::uint64_t nodes = 0;
    for (const auto& child : kept_children(trie, parent)) nodes += 1 + count_kept(trie, child.node);
    return nodes;
  }

  std::optional<CountTrie::Node> find_kept(std::span<const UrlId> sequence) const {
    auto node = CountTrie::root;
    for (const auto url : sequence) {
      const auto next = tree_.child(node, url);
      if (!next || !is_kept(tree_, node, tree_.count(*next))) return std::nullopt;
      node = *next;
    }
    return node;
  }

  std::uint64_t height_;
  double prune_;
  std::uint64_t min_count_;
  bool in_history_ = true;
  std::vector<Click> clicks_;
  std::vector<Session> sessions_;

  /// By URL, as of the latest rebuild.
  std::vector<std::uint8_t> grades_;
  std::size_t graded_clicks_ = 0;
  CountTrie tree_;
  /// Below the root, the head of each branch; below that, its special links.
  CountTrie links_;
  /// By client.
  std::vector<Path> paths_;
};

}  // namespace

PredictorType pb_ppm_type() {
  return {.name = "pb-ppm",
          .summary = "PPM with long branches for popular URLs and short ones for the rest",
          .keys = {{"height", "7", "of a branch under the most popular URLs; lower grades get less"},
                   {"prune", "10%", "a node with at most this share of its parent's count is cut"},
                   {"min_count", "2", "a node with a lower count is cut"},
                   {"threshold", "0.25", "the least confidence that is prefetched"},
                   {"max_size", "30KB", "the largest object that is prefetched"}},
          .sweep = {"threshold=0.1/0.25/0.5,max_size=30KB/100KB"},
          .make = make_predictor<PbPpm>};
}

}  // namespace prefetchlab::agent
