// The n-next most popular, after Bouras, Konidaris and Kostoulas.

#include <algorithm>

#include "base/archive.hpp"
#include "base/units.hpp"
#include "prefetch-agent/predictors/count_trie.hpp"
#include "prefetch-agent/predictors/lookahead.hpp"
#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {
namespace {

bool has_user_scope(const KeyValues& settings) { return settings.choice("scope", {"user", "all"}) == "user"; }

class Popular final : public Predictor {
 public:
  explicit Popular(const PredictorInputs& inputs)
      : objects_(inputs.objects),
        per_client_(has_user_scope(inputs.settings)),
        strict_(inputs.settings.choice("policy", {"aggressive", "strict"}) == "strict"),
        least_dependency_(inputs.settings.get("dependency", parse_fraction)),
        most_change_(inputs.settings.get("change", parse_fraction)),
        lookahead_(inputs.settings.get("window", parse_count, 1, 1000)) {}

  void begin_session(ClientId client) override { lookahead_.begin_session(client); }

  void observe(const trace::Access& access, bool learn) override {
    if (learn) {
      const auto scope = lists_.add(CountTrie::root, scope_of(access.client));
      for (const auto& earlier : lookahead_.recent(access.client)) {
        const auto list = lists_.child(scope, earlier.url);
        if (list && earlier.url != access.url) lists_.add(*list, access.url);
      }
      lists_.add(scope, access.url);
    }
    lookahead_.add(access, learn);
  }

  void predict(ClientId client, Shortlist& shortlist) override {
    const auto recent = lookahead_.recent(client);
    const auto scope = lists_.child(CountTrie::root, scope_of(client));
    const auto list = scope && !recent.empty() ? lists_.child(*scope, recent[0].url) : std::nullopt;
    if (!list || lists_.children(*list).empty()) return;
    // A URL can come several times in one window, so the most popular may outnumber the accesses.
    const double accesses =
        std::max(lists_.count(*list) - (recent[0].counted ? 1 : 0), lists_.children(*list)[0].count);
    for (const auto& next : lists_.children(*list)) {
      if (!shortlist.offer(next.symbol, next.count / accesses)) break;
    }
    if (strict_) shortlist.strike([&](const Candidate& candidate) { return !is_safe(candidate); });
  }

  void renumber(const Renumbering& urls, const Renumbering& clients) override {
    lists_.rename([&](std::uint32_t depth, CountTrie::Symbol symbol) {
      return depth > 0 ? urls(symbol) : per_client_ ? clients(symbol) : symbol;
    });
    lookahead_.end_all_sessions();
  }

  std::uint64_t nodes() const override { return lists_.size() - lists_.children(CountTrie::root).size(); }
  std::uint64_t bytes() const override { return lists_.bytes(); }
  void halve() override { lists_.halve(); }
  std::string save() const override { return to_bytes(lists_); }
  void load(const std::string& saved) override { lists_ = from_bytes<CountTrie>(saved); }

 private:
  CountTrie::Symbol scope_of(ClientId client) const { return per_client_ ? client : 0; }

  bool is_safe(const Candidate& candidate) const {
    const auto& object = objects_[candidate.url];
    if (static_cast<double>(object.size) <= objects_.mean_size()) return true;
    const double change = static_cast<double>(object.changes) / object.complete_fetches;
    return !meets(least_dependency_, candidate.confidence) && meets(most_change_, change);
  }

  const KnownObjects& objects_;
  bool per_client_;
  bool strict_;
  double least_dependency_;
  double most_change_;
  Lookahead lookahead_;
  /// Below the root, each scope; below that, each URL; below that, what came within its windows.
  CountTrie lists_;
};

}  // namespace

PredictorType popular_type() {
  return {.name = "popular",
          .summary = "what came most often within a few requests of the latest one",
          .keys = {{"window", "5", "how many requests to look ahead"},
                   {"scope", "user", "learn from each user alone, or from all"},
                   {"policy", "aggressive", "aggressive, or strict about objects above the average size"},
                   {"dependency", "0.5", "strict: a large object's confidence has to be above this"},
                   {"change", "0.5", "strict: and at most this share of its fetches may show a change"}},
          .model_keys = {"window", "scope"},
          .sweep = {"scope=user/all,policy=aggressive/strict,max=2/5"},
          .make = make_predictor<Popular>,
          .is_per_client = has_user_scope};
}

}  // namespace prefetchlab::agent
