// Prediction by partial match, after Palpanas and Mendelzon.

#include <algorithm>

#include "base/archive.hpp"
#include "base/lists.hpp"
#include "base/units.hpp"
#include "prefetch-agent/predictors/count_trie.hpp"
#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {
namespace {

/// The two ends of `0.8..0.5`, or one value twice.
std::pair<double, double> parse_threshold_range(std::string_view text) {
  const auto dots = text.find("..");
  const double first = parse_fraction(text.substr(0, dots));
  return {first, dots == std::string_view::npos ? first : parse_fraction(text.substr(dots + 2))};
}

class Ppm final : public Predictor {
 public:
  explicit Ppm(const PredictorInputs& inputs)
      : order_(parse_order(inputs.settings)),
        previous_(inputs.settings.get("previous", parse_count, 0, 1000)),
        longest_only_(inputs.settings.choice("match", {"merge", "longest"}) == "longest"),
        thresholds_(inputs.settings.get("threshold", parse_threshold_range)) {
    if (order_ == no_limit && thresholds_.first != thresholds_.second) {
      throw InputError("threshold: a range needs a highest order; give order a number, or one threshold");
    }
  }

  void begin_session(ClientId client) override { by_id(sessions_, client) = {}; }

  void observe(const trace::Access& access, bool learn) override {
    auto& session = sessions_[access.client];
    auto& contexts = session.contexts;
    ++session.requests;
    session.counted = learn;
    contexts.insert(contexts.begin(), CountTrie::root);
    learn ? count(contexts, access.url) : follow(contexts, access.url);
    if (contexts.size() > order_) contexts.pop_back();
  }

  void predict(ClientId client, Shortlist& shortlist) override {
    const auto& session = sessions_[client];
    if (session.requests < previous_) return;
    for (const auto context : session.contexts) trie_.prepare(context);
    for (auto order = session.contexts.size(); order > 0; --order) {
      const auto context = session.contexts[order - 1];
      if (trie_.children(context).empty()) continue;
      // The occurrence that is being predicted from has had no chance to be followed, so it does not count.
      const double occurrences =
          std::max<double>(trie_.count(context) - (session.counted ? 1 : 0), trie_.followed(context));
      const double threshold = threshold_at(order);
      for (const auto& child : trie_.children(context)) {
        const double confidence = child.count / occurrences;
        if (!meets(confidence, threshold) || !shortlist.offer(child.symbol, confidence)) break;
        trie_.mark(child.node);
      }
      if (longest_only_) return;
    }
  }

  void renumber(const Renumbering& urls, const Renumbering& /*clients*/) override {
    trie_.renumber(urls);
    sessions_.clear();
  }

  std::uint64_t nodes() const override { return trie_.size(); }
  std::uint64_t bytes() const override { return trie_.bytes(); }
  std::optional<double> path_utilisation() const override {
    return trie_.marked_share_of_leaves([](CountTrie::Node, std::uint32_t) { return true; });
  }

  void halve() override {
    const auto moved = trie_.halve();
    for (auto& session : sessions_) {
      auto& contexts = session.contexts;
      contexts.erase(std::ranges::find_if(contexts, [&](auto node) { return !moved[node]; }), contexts.end());
      for (auto& node : contexts) node = *moved[node];
    }
  }

  std::string save() const override { return to_bytes(trie_); }
  void load(const std::string& saved) override { trie_ = from_bytes<CountTrie>(saved); }

 private:
  /// The nodes of the latest request, the latest two, and so on.
  using Contexts = absl::InlinedVector<CountTrie::Node, 4>;

  struct Session {
    Contexts contexts;
    std::uint32_t requests = 0;
    bool counted = false;
  };

  void count(Contexts& contexts, UrlId url) {
    additions_.clear();
    for (const auto context : contexts) additions_.push_back({&trie_, context});
    CountTrie::add_all(additions_, url);
    std::ranges::transform(additions_, contexts.begin(), &CountTrie::Addition::child);
  }

  void follow(Contexts& contexts, UrlId url) const {
    for (auto* context = contexts.begin(); context != contexts.end(); ++context) {
      const auto next = trie_.child(*context, url);
      // A sequence that was never seen is not the end of any longer one that was.
      if (!next) return void(contexts.erase(context, contexts.end()));
      *context = *next;
    }
  }

  double threshold_at(std::size_t order) const {
    const double step = order == 1 ? 0 : static_cast<double>(order - 1) / static_cast<double>(order_ - 1);
    return thresholds_.first + step * (thresholds_.second - thresholds_.first);
  }

  std::uint64_t order_;
  std::uint64_t previous_;
  bool longest_only_;
  std::pair<double, double> thresholds_;
  CountTrie trie_;
  std::vector<Session> sessions_;
  std::vector<CountTrie::Addition> additions_;
};

}  // namespace

PredictorType ppm_type() {
  return {
      .name = "ppm",
      .summary = "what followed the same requests before, over all clients",
      .keys = {{"order", "2", "the longest context, or unbounded"},
               {"threshold", "0.25", "one value, or 0.8..0.5 from order 1 to the highest"},
               {"previous", "1", "requests of a session before its first prediction"},
               {"match", "merge", "merge all orders, or use only the longest match"}},
      .model_keys = {"order"},
      .sweep = {"order=1/2,threshold=0.05/0.1/0.2/0.4,max_size=30KB/unlimited", "order=3,threshold=0.2/0.4"},
      .make = make_predictor<Ppm>,
      .applies_threshold = true};
}

}  // namespace prefetchlab::agent
