// Our predictor of URLs that nobody has asked for yet: the next segment, page or photo.

#include "prefetch-agent/predictors/sequence/url_rules.hpp"

namespace prefetchlab::agent {
namespace {

class Sequence final : public Predictor {
 public:
  explicit Sequence(const PredictorInputs& inputs)
      : rules_(inputs, inputs.settings.get("ahead", parse_count, 1, 100)) {}

  void begin_session(ClientId client) override { rules_.begin_session(client); }
  void end_session(ClientId client) override { rules_.end_session(client); }
  void observe(const trace::Access& access, bool learn) override { rules_.observe(access, learn); }
  void note_guess(UrlId url, std::optional<std::uint64_t> bytes) override {
    rules_.note_answer(url, bytes.has_value());
  }

  void predict(ClientId /*client*/, Shortlist& shortlist) override {
    for (const auto& guess : rules_.guesses()) {
      if (!shortlist.is_open_to(guess.confidence)) break;
      if (guess.bytes > static_cast<double>(shortlist.rules().max_size)) continue;
      if (const auto url = rules_.name(guess)) shortlist.offer(*url, guess.confidence);
    }
  }

  void renumber(const Renumbering& urls, const Renumbering& clients) override {
    rules_.renumber(urls, clients);
  }

  std::uint64_t nodes() const override { return rules_.nodes(); }
  std::uint64_t bytes() const override { return rules_.bytes(); }
  void halve() override { rules_.halve(); }
  std::string save() const override { return rules_.save(); }
  void load(const std::string& saved) override { rules_.load(saved); }

 private:
  UrlRules rules_;
};

}  // namespace

PredictorType sequence_type() {
  return {.name = "sequence",
          .summary = "learns how URLs follow each other, and so names new ones, like a video's next segment",
          .keys = {{"ahead", "1", "how many steps it may go beyond the latest request"},
                   {"threshold", "0.3", "the least confidence that is prefetched"}},
          .sweep = {"ahead=1/2,threshold=0.15/0.3/0.6"},
          .make = make_predictor<Sequence>,
          .guesses = [](const KeyValues&) { return true; }};
}

}  // namespace prefetchlab::agent
