// Longest repeating subsequences, as Chen and Zhang use them: the part of an unbounded PPM tree that has been
// seen at least twice.
//
// The whole tree grows with the square of a session's length, so it is not built. A sequence that has come
// once has no children, only the place where it ended. When it comes again, what followed that place is
// counted too, so every count is exact.

#include <algorithm>

#include "base/archive.hpp"
#include "base/lists.hpp"
#include "prefetch-agent/predictors/count_trie.hpp"
#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {
namespace {

class Lrs final : public Predictor {
 public:
  explicit Lrs(const PredictorInputs& inputs) : order_(parse_order(inputs.settings)) {}

  void begin_session(ClientId client) override { by_id(sessions_, client) = {}; }

  void observe(const trace::Access& access, bool learn) override {
    auto& session = sessions_[access.client];
    extending_.assign({{CountTrie::root, 0}});
    extending_.insert(extending_.end(), session.contexts.begin(), session.contexts.end());
    session.contexts.clear();
    if (!learn) {
      session.latest = nowhere;
      for (const auto& [node, length] : extending_) {
        const auto next = trie_.child(node, access.url);
        if (next && trie_.count(*next) >= 2 && length < order_)
          session.contexts.push_back({*next, length + 1});
      }
      return;
    }
    const auto place = static_cast<Place>(steps_.size());
    steps_.push_back({access.url, access.client});
    if (session.latest != nowhere) steps_[session.latest].next = place;
    session.latest = place;
    for (const auto& context : extending_) count(context, place);
  }

  void predict(ClientId client, Shortlist& shortlist) override {
    const auto& session = sessions_[client];
    Context longest{CountTrie::root, 0};
    for (const auto& context : session.contexts) {
      const auto children = trie_.children(context.node);
      if (context.length > longest.length && !children.empty() && children[0].count >= 2) longest = context;
    }
    if (longest.length == 0) return;
    // As in PPM, the occurrence that is being predicted from does not count.
    const double occurrences = std::max<double>(
        trie_.count(longest.node) - (session.latest == nowhere ? 0 : 1), trie_.followed(longest.node));
    for (const auto& child : trie_.children(longest.node)) {
      if (child.count < 2 || !shortlist.offer(child.symbol, child.count / occurrences)) break;
      trie_.mark(child.node);
    }
  }

  void renumber(const Renumbering& urls, const Renumbering& /*clients*/) override {
    std::vector<bool> stays;
    stays.reserve(steps_.size());
    for (const auto& step : steps_) stays.push_back(urls(step.url).has_value());
    const Renumbering places(stays);
    places.move_items(steps_);
    // As in a loaded model, no step belongs to a session any more.
    for (auto& step : steps_) step = {.url = *urls(step.url), .next = places(step.next).value_or(nowhere)};
    sessions_.clear();

    const auto moved = trie_.renumber(urls);
    const auto ended = std::exchange(first_ended_, std::vector(trie_.size() + 1, nowhere));
    for (CountTrie::Node node = 0; node < ended.size(); ++node) {
      if (moved[node]) first_ended_[*moved[node]] = places(ended[node]).value_or(nowhere);
    }
  }

  std::uint64_t nodes() const override {
    std::uint64_t repeated = 0;
    for (CountTrie::Node node = 1; node <= trie_.size(); ++node) repeated += trie_.count(node) >= 2 ? 1 : 0;
    return repeated;
  }

  std::uint64_t bytes() const override {
    return trie_.bytes() + steps_.size() * sizeof(Step) + first_ended_.size() * sizeof(Place);
  }

  std::optional<double> path_utilisation() const override {
    return trie_.marked_share_of_leaves([](CountTrie::Node, std::uint32_t count) { return count >= 2; });
  }

  /// The steps go too: all that they hold has been counted once, and so would halve to nothing.
  void halve() override {
    const auto moved = trie_.halve();
    steps_ = {};
    first_ended_ = {};
    for (auto& session : sessions_) {
      session.latest = nowhere;
      std::erase_if(session.contexts, [&](const Context& context) { return !moved[context.node]; });
      for (auto& context : session.contexts) context.node = *moved[context.node];
    }
  }

  std::string save() const override {
    Saved saved{trie_, steps_};
    for (const auto node : trie_.breadth_first()) {
      saved.first_ended.push_back(node < first_ended_.size() ? first_ended_[node] : nowhere);
    }
    return to_bytes(saved);
  }

  void load(const std::string& bytes) override {
    auto saved = from_bytes<Saved>(bytes);
    trie_ = std::move(saved.trie);
    steps_ = std::move(saved.steps);
    first_ended_ = std::move(saved.first_ended);
  }

 private:
  /// An index into `steps_`.
  using Place = std::uint32_t;
  static constexpr Place nowhere = std::numeric_limits<Place>::max();

  /// One access, linked to the next of its session.
  struct Step {
    UrlId url;
    ClientId client = 0;
    Place next = nowhere;
    void serialize(auto& archive) { archive(url, next); }
  };

  struct Context {
    CountTrie::Node node;
    std::uint32_t length;
  };

  struct Session {
    /// The repeated sequences that end at its latest access, in any order.
    std::vector<Context> contexts;
    Place latest = nowhere;
  };

  struct Saved {
    CountTrie trie;
    std::vector<Step> steps;
    std::vector<Place> first_ended;
    void serialize(auto& archive) { archive(trie, steps, first_ended); }
  };

  /// Counts the sequence that is `prefix` followed by the access at `place`.
  void count(Context prefix, Place place) {
    const Context sequence{trie_.add(prefix.node, steps_[place].url), prefix.length + 1};
    if (sequence.length > order_) return;
    if (first_ended_.size() <= sequence.node) first_ended_.resize(sequence.node + 1, nowhere);
    if (trie_.count(sequence.node) == 1) {
      first_ended_[sequence.node] = place;
      return;
    }
    if (const auto first = std::exchange(first_ended_[sequence.node], nowhere); first != nowhere) {
      count_what_follows(sequence, first);
    }
    count_what_follows(sequence, place);
  }

  void count_what_follows(Context sequence, Place end) {
    const auto& step = steps_[end];
    if (step.next != nowhere) return count(sequence, step.next);
    if (sessions_[step.client].latest == end) sessions_[step.client].contexts.push_back(sequence);
  }

  std::uint64_t order_;
  CountTrie trie_;
  std::vector<Step> steps_;
  /// By node, for a sequence that has come once.
  std::vector<Place> first_ended_;
  std::vector<Session> sessions_;
  std::vector<Context> extending_;
};

}  // namespace

PredictorType lrs_type() {
  return {.name = "lrs",
          .summary = "the longest match among the sequences that have come at least twice",
          .keys = {{"order", "64", "the longest context, or unbounded"},
                   {"threshold", "0.25", "the least confidence that is prefetched"},
                   {"max_size", "100KB", "the largest object that is prefetched"}},
          .model_keys = {"order"},
          .sweep = {"threshold=0.1/0.25/0.5,max_size=30KB/100KB"},
          .make = make_predictor<Lrs>};
}

}  // namespace prefetchlab::agent
