// The most popular objects, whatever the client has just asked for: the baseline that a context has to beat.

#include "base/archive.hpp"
#include "prefetch-agent/predictors/count_trie.hpp"
#include "prefetch-agent/predictors/predictor.hpp"

namespace prefetchlab::agent {
namespace {

class Top final : public Predictor {
 public:
  explicit Top(const PredictorInputs&) {}

  void begin_session(ClientId) override {}

  void observe(const trace::Access& access, bool learn) override {
    if (learn) counts_.add(CountTrie::root, access.url);
  }

  void predict(ClientId, Shortlist& shortlist) override {
    const auto accesses = static_cast<double>(counts_.followed(CountTrie::root));
    for (const auto& object : counts_.children(CountTrie::root)) {
      if (!shortlist.offer(object.symbol, object.count / accesses)) break;
    }
  }

  void renumber(const Renumbering& urls, const Renumbering& /*clients*/) override { counts_.renumber(urls); }

  std::uint64_t nodes() const override { return counts_.size(); }
  std::uint64_t bytes() const override { return counts_.bytes(); }
  void halve() override { counts_.halve(); }
  std::string save() const override { return to_bytes(counts_); }
  void load(const std::string& saved) override { counts_ = from_bytes<CountTrie>(saved); }

 private:
  CountTrie counts_;
};

}  // namespace

PredictorType top_type() {
  return {.name = "top",
          .summary = "the most popular objects, with no context",
          .keys = {{"max", "10", "how many of them"}},
          .sweep = {"max=5/20,max_size=30KB/unlimited"},
          .make = make_predictor<Top>};
}

}  // namespace prefetchlab::agent
