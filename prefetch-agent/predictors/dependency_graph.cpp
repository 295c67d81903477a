// The dependency graph, and the double dependency graph of Domenech and others, which tells the arcs between
// pages from those within one.

#include <algorithm>

#include "base/archive.hpp"
#include "base/units.hpp"
#include "prefetch-agent/predictors/count_trie.hpp"
#include "prefetch-agent/predictors/lookahead.hpp"
#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {
namespace {

/// Objects with their accesses, and arcs between them.
class ArcGraph {
 public:
  void count_access(UrlId url) { trie_.add(CountTrie::root, url); }

  void count_arc(UrlId from, UrlId to) {
    if (const auto node = trie_.child(CountTrie::root, from)) trie_.add(*node, to);
  }

  /// Calls `visit(url, confidence)` for the arcs that meet the threshold, best first, while it returns true.
  /// An access that is `pending` has been counted but has had no chance to be followed, so it is left out.
  void visit_arcs(UrlId from, bool pending, double threshold, const auto& visit) const {
    const auto node = trie_.child(CountTrie::root, from);
    if (!node) return;
    const auto accesses = trie_.count(*node) - (pending ? 1 : 0);
    for (const auto& arc : trie_.children(*node)) {
      const double confidence = static_cast<double>(arc.count) / std::max(accesses, arc.count);
      if (!meets(confidence, threshold) || !visit(arc.symbol, confidence)) break;
    }
  }

  std::uint64_t objects() const { return trie_.children(CountTrie::root).size(); }
  std::uint64_t arcs() const { return trie_.size() - objects(); }
  std::uint64_t bytes() const { return trie_.bytes(); }
  void halve() { trie_.halve(); }
  void renumber(const Renumbering& urls) { trie_.renumber(urls); }
  void serialize(auto& archive) { archive(trie_); }

 private:
  CountTrie trie_;
};

class DependencyGraph final : public Predictor {
 public:
  struct Doubling {
    double secondary_threshold;
    bool hints_pages;
  };

  explicit DependencyGraph(const PredictorInputs& inputs, std::optional<Doubling> doubling = std::nullopt)
      : objects_(inputs.objects),
        doubling_(doubling),
        threshold_(inputs.settings.get("threshold", parse_fraction)),
        lookahead_(inputs.settings.get("window", parse_count, 1, 1000)) {}

  void begin_session(ClientId client) override { lookahead_.begin_session(client); }
  void end_session(ClientId client) override { lookahead_.begin_session(client); }

  void observe(const trace::Access& access, bool learn) override {
    if (learn) count(access);
    lookahead_.add(access, learn);
  }

  void predict(ClientId client, Shortlist& shortlist) override {
    const auto recent = lookahead_.recent(client);
    if (recent.empty()) return;
    graphs_.primary.visit_arcs(
        recent[0].url, recent[0].counted, threshold_, [&](UrlId url, double confidence) {
          if (!doubling_) return shortlist.offer(url, confidence);
          const auto offer = [&](UrlId hint, double chance) {
            return (!doubling_->hints_pages && !objects_[hint].embedded) || shortlist.offer(hint, chance);
          };
          offer(url, confidence);
          graphs_.secondary.visit_arcs(
              url, false, doubling_->secondary_threshold,
              [&](UrlId part, double share) { return offer(part, confidence * share); });
          return shortlist.is_open_to(confidence);
        });
  }

  void renumber(const Renumbering& urls, const Renumbering& /*clients*/) override {
    graphs_.primary.renumber(urls);
    graphs_.secondary.renumber(urls);
    lookahead_.end_all_sessions();
  }

  std::uint64_t nodes() const override {
    return graphs_.primary.objects() + graphs_.primary.arcs() + graphs_.secondary.arcs();
  }
  std::uint64_t bytes() const override { return graphs_.primary.bytes() + graphs_.secondary.bytes(); }

  void halve() override {
    graphs_.primary.halve();
    graphs_.secondary.halve();
  }

  std::string save() const override { return to_bytes(graphs_); }
  void load(const std::string& saved) override { graphs_ = from_bytes<Graphs>(saved); }

 private:
  struct Graphs {
    /// In the plain graph, every arc is primary.
    ArcGraph primary;
    ArcGraph secondary;
    void serialize(auto& archive) { archive(primary, secondary); }
  };

  void count(const trace::Access& access) {
    int pages_between = 0;
    for (const auto& earlier : lookahead_.recent(access.client)) {
      // An earlier access to this URL has already supported the arcs from all that came before it.
      if (earlier.url == access.url || (doubling_ && pages_between > 1)) break;
      const bool same_page = access.embedded && pages_between == 0;
      (doubling_ && same_page ? graphs_.secondary : graphs_.primary).count_arc(earlier.url, access.url);
      if (!earlier.embedded) ++pages_between;
    }
    graphs_.primary.count_access(access.url);
    if (doubling_) graphs_.secondary.count_access(access.url);
  }

  const KnownObjects& objects_;
  std::optional<Doubling> doubling_;
  double threshold_;
  Lookahead lookahead_;
  Graphs graphs_;
};

std::unique_ptr<Predictor> make_ddg(const PredictorInputs& inputs) {
  const auto& settings = inputs.settings;
  const auto* const secondary = settings.text("secondary") == "same" ? "threshold" : "secondary";
  return std::make_unique<DependencyGraph>(
      inputs,
      DependencyGraph::Doubling{settings.get(secondary, parse_fraction), settings.get("html", parse_bool)});
}

Key every_arc_key() { return {"max", "unlimited", "predictions for each request"}; }

}  // namespace

PredictorType dg_type() {
  return {.name = "dg",
          .summary = "what came within a few requests of the latest one, over all clients",
          .keys = {{"window", "4", "how many requests an arc may span"},
                   {"threshold", "0.25", "the least confidence of an arc"},
                   every_arc_key()},
          .model_keys = {"window"},
          .sweep = {"window=2/8,threshold=0.1/0.2/0.3/0.5,max_size=30KB/unlimited"},
          .make = make_predictor<DependencyGraph>,
          .applies_threshold = true};
}

PredictorType ddg_type() {
  return {.name = "ddg",
          .summary = "the likely next pages, and then the objects embedded in them",
          .keys = {{"window", "10", "how many requests an arc may span"},
                   {"threshold", "0.25", "the least confidence of an arc to the next page"},
                   {"secondary", "same", "the least confidence of an arc within a page; same as threshold"},
                   {"html", "true", "prefetch pages, and not only their embedded objects"},
                   every_arc_key()},
          .model_keys = {"window"},
          .sweep = {"threshold=0.05/0.1/0.2/0.4,secondary=0.3,max_size=10KB/30KB/unlimited"},
          .make = make_ddg,
          .applies_threshold = true};
}

}  // namespace prefetchlab::agent
