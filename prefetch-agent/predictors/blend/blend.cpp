// Our own predictor. At each page it estimates what each candidate is worth, and prefetches those that are
// worth their cost at the prices that keep waste within the user's budget. docs/blend.md explains it.

#include <algorithm>
#include <cereal/types/array.hpp>
#include <cmath>
#include <tuple>

#include "base/archive.hpp"
#include "base/lists.hpp"
#include "prefetch-agent/predictors/blend/admission.hpp"
#include "prefetch-agent/predictors/blend/network.hpp"
#include "prefetch-agent/predictors/blend/signals.hpp"
#include "prefetch-agent/predictors/blend/trainer.hpp"
#include "prefetch-agent/predictors/predictor.hpp"
#include "prefetch-agent/predictors/sequence/url_rules.hpp"

namespace prefetchlab::agent {
namespace {

bool takes_guesses(const KeyValues& settings) { return settings.get("guesses", parse_bool); }

class Blend final : public Predictor {
 public:
  explicit Blend(const PredictorInputs& inputs)
      : shared_cache_(inputs.surroundings.shared_cache),
        rehearsal_start_(inputs.surroundings.recent_history),
        memory_(inputs.memory),
        objects_(inputs.objects),
        signals_(inputs),
        trainer_(inputs.surroundings, std::min(inputs.memory / 4, most_waiting_bytes),
                 static_cast<float>(inputs.settings.get("same_page", parse_number))),
        admission_(inputs),
        examples_for_half_trust_(
            static_cast<float>(inputs.settings.get("trust_after", parse_count, 1, 1'000'000'000))) {
    if (takes_guesses(inputs.settings) && inputs.surroundings.add_url) rules_.emplace(inputs, 1);
  }

  void begin_session(ClientId client) override {
    signals_.begin_session(client);
    admission_.begin_session(client);
    if (rules_) rules_->begin_session(client);
  }

  void end_session(ClientId client) override {
    signals_.end_session(client);
    admission_.begin_session(client);
    if (rules_) rules_->end_session(client);
  }

  void observe(const trace::Access& access, bool learn) override {
    latest_ = access;
    is_new_page_ = !access.embedded;
    latest_.embedded = access.embedded && !signals_.stands_for_page(access);
    begins_page_ = !latest_.embedded || signals_.opens_unseen_page(access);
    learning_ = learn;
    if (rules_) rules_->observe(access, learn);
    if (in_history_ && access.time < rehearsal_start_) {
      if (shared_cache_ && !is_assumed_held(access.url)) by_id(assumed_fetches_, access.url) = access.time;
      return signals_.observe(latest_, learn);
    }
    if (learn) {
      trainer_.observe(latest_, admission_.portion_sent(access), begins_page_,
                       !signals_.has_begun(access.client), network_);
    }
    if (in_history_ && learn) return rehearse(access);
    signals_.observe(latest_, learn);
  }

  void note_prefetch(ClientId client, UrlId url, std::uint64_t bytes) override {
    admission_.note_prefetch(client, url, static_cast<double>(bytes), latest_.time);
  }

  void note_guess(UrlId url, std::optional<std::uint64_t> bytes) override {
    admission_.note_guess(url, static_cast<double>(bytes.value_or(0)), latest_.time);
    if (rules_) rules_->note_answer(url, bytes.has_value());
  }

  void end_history() override {
    in_history_ = false;
    assumed_fetches_ = std::vector<TraceTime>();
    admission_.reopen();
  }

  void predict(ClientId client, Shortlist& shortlist) override {
    if (!shortlist.has_cache()) return show_chances(client, shortlist);
    const auto is_held = [&](UrlId url) { return url == latest_.url || shortlist.is_cached(url); };
    admission_.settle(latest_, shortlist.access_missed(), shortlist.access_renewed());
    if (is_new_page_ && !shared_cache_) admission_.refund_unfetched(client, is_held);
    buy_guesses(shortlist, is_held);
    const auto is_taken = [&](UrlId url) { return is_held(url) || shortlist.has(url); };
    for (const auto& offer : worthwhile(is_taken, [&](UrlId url) { return shortlist.is_stale(url); })) {
      const auto url = offer.lead->url;
      if (shortlist.best().size() == shortlist.rules().max) break;
      if (shortlist.allows(url, offer.utility.used) &&
          admission_.buy(latest_, url, offer.bytes, offer.utility)) {
        shortlist.offer(url, offer.utility.used);
      }
    }
  }

  void renumber(const Renumbering& urls, const Renumbering& clients) override {
    signals_.renumber(urls, clients);
    trainer_.drop_waiting();
    admission_.renumber(urls);
    if (rules_) rules_->renumber(urls, clients);
    urls.move_items(assumed_fetches_);
  }

  std::uint64_t nodes() const override { return signals_.nodes() + (rules_ ? rules_->nodes() : 0); }
  std::uint64_t bytes() const override {
    // What is kept for each URL and client takes room from the counts. Halving frees none of it, so it must
    // leave them most.
    return signals_.bytes() + std::min(signals_.bytes_of_names(), memory_ / 3) + trainer_.bytes() +
           Network::bytes() + (rules_ ? rules_->bytes() : 0);
  }

  void halve() override {
    signals_.halve();
    if (rules_) rules_->halve();
  }

  std::string save() const override {
    return with_rules(to_bytes(Saved{signals_.model(), network_}), rules_ ? rules_->save() : "");
  }

  void load(const std::string& bytes) override {
    const auto [own, rules] = from_bytes<std::pair<std::string, std::string>>(bytes);
    auto saved = from_bytes<Saved>(own);
    signals_.adopt(std::move(saved.counts));
    network_ = saved.network;
    if (rules_) rules_->load(rules);
  }

  static std::string with_rules(const std::string& own, const std::string& rules) {
    return to_bytes(std::pair(own, rules));
  }

 private:
  static constexpr std::uint64_t most_waiting_bytes = 64 << 20;
  /// The network weighs at most so many leads for a page, and only those with this merit by the counts alone.
  static constexpr std::size_t most_weighed = 24;
  static constexpr double least_rough_merit = 0.15;
  static constexpr float gain_of_page = 0.8F, gain_of_object = 0.1F, gain_of_guess_after_object = 0.3F;
  static constexpr std::uint32_t few_fetches = 3;
  /// The prices are set without guesses, so only those are weighed that are more likely right than wrong.
  static constexpr double least_guess_confidence = 0.5;

  struct Saved {
    Signals::Model counts;
    Network network;
    void serialize(auto& archive) { archive(counts, network); }
  };

  struct Offer {
    double merit;
    const Signals::Lead* lead;
    double bytes;
    Utility utility;
  };

  /// The rules' own confidence is their chance of use, since the network knows nothing of a URL that is new.
  void buy_guesses(Shortlist& shortlist, absl::FunctionRef<bool(UrlId)> is_held) {
    if (!rules_) return;
    for (const auto& guess : rules_->guesses()) {
      if (guess.confidence < least_guess_confidence) break;
      // The counts and the network know more of a URL that has often come.
      if (guess.url && objects_[*guess.url].complete_fetches > few_fetches) continue;
      if (shortlist.best().size() == shortlist.rules().max ||
          guess.bytes > static_cast<double>(shortlist.rules().max_size))
        continue;
      const auto url = rules_->name(guess);
      if (!url || is_held(*url) || !shortlist.allows(*url, guess.confidence) || signals_.lifetime(*url) == 0s)
        continue;
      const auto chance = static_cast<float>(guess.confidence);
      const Utility utility{chance, chance,
                            chance * (latest_.embedded ? gain_of_guess_after_object : gain_of_page)};
      const double bytes = guess.url ? admission_.likely_bytes(*url, shortlist.is_stale(*url)) : guess.bytes;
      if (admission_.merit(*url, bytes, utility) >= 1 && admission_.buy(latest_, *url, bytes, utility))
        shortlist.offer(*url, chance);
    }
  }

  /// The history is played against an assumed cache, which trains the network and sets the prices.
  void rehearse(const trace::Access& access) {
    const auto is_held = [this](UrlId url) { return is_assumed_held(url); };
    // How much a shared cache has kept is not known before the window.
    const auto is_stale = [&](UrlId url) {
      return !shared_cache_ && signals_.was_ever_asked_by(access.client, url);
    };
    const auto renews = [&](UrlId url) { return is_stale(url) && objects_[url].changes == 0; };
    const bool missed = !is_held(access.url);
    admission_.settle(access, missed, renews(access.url));
    if (missed && shared_cache_) by_id(assumed_fetches_, access.url) = access.time;
    signals_.observe(latest_, true);
    for (const auto& offer : worthwhile(is_held, is_stale)) {
      const auto url = offer.lead->url;
      if (!admission_.buy(access, url, offer.bytes, offer.utility)) continue;
      admission_.note_prefetch(access.client, url, renews(url) ? 0 : objects_.likely_size(url), access.time);
      if (shared_cache_) by_id(assumed_fetches_, url) = access.time;
    }
  }

  bool is_assumed_held(UrlId url) const {
    if (shared_cache_)
      return url < assumed_fetches_.size() && signals_.is_fresh(url, assumed_fetches_[url], latest_.time);
    const auto bought = admission_.bought(latest_.client, url);
    return signals_.in_session(latest_.client, url) ||
           (bought && signals_.is_fresh(url, *bought, latest_.time));
  }

  /// The prefetches that are worth their cost after the latest access, with the highest merit first.
  std::span<const Offer> worthwhile(const auto& is_held, const auto& is_stale) {
    // Near a page's end there is more evidence, and prefetches no longer compete with it.
    if (!begins_page_ && !signals_.is_page_ending(latest_.client)) return {};
    const auto sort_offers = [&] {
      std::ranges::sort(offers_, std::greater(),
                        [](const Offer& offer) { return std::tie(offer.merit, offer.lead); });
    };
    offers_.clear();
    for (const auto& lead : signals_.gather(latest_.client)) {
      if (is_held(lead.url) || objects_[lead.url].withheld || signals_.lifetime(lead.url) == 0s) continue;
      const float chance = lead.rough_chance();
      const double bytes = admission_.likely_bytes(lead.url, is_stale(lead.url));
      const double merit = admission_.merit(lead.url, bytes, {chance, chance, chance});
      if (merit > least_rough_merit) offers_.push_back({merit, &lead, bytes});
    }
    if (offers_.size() > most_weighed) {
      sort_offers();
      offers_.resize(most_weighed);
    }
    samples_.clear();
    for (auto& offer : offers_) {
      samples_.push_back({offer.lead->url, signals_.weigh(*offer.lead), signals_.lifetime(offer.lead->url),
                          objects_[offer.lead->url].embedded});
      offer.utility = expect(*offer.lead, samples_.back().features);
      offer.merit =
          admission_.merit(offer.lead->url, offer.bytes, offer.utility, signals_.chance_of_more_objects());
    }
    if (learning_) trainer_.keep(latest_, samples_);
    std::erase_if(offers_, [](const Offer& offer) { return offer.merit < 1; });
    sort_offers();
    return offers_;
  }

  /// It starts from the counts alone, and the network takes over as it has examples.
  Utility expect(const Signals::Lead& lead, const Features& features) const {
    const auto examples = static_cast<float>(network_.examples());
    const float trust = examples / (examples + examples_for_half_trust_);
    const auto learned = network_.expect(features);
    const float chance = lead.rough_chance();
    const float gain = chance * (objects_[lead.url].embedded ? gain_of_object : gain_of_page);
    return {std::lerp(chance, learned.used, trust), std::lerp(chance, learned.repaid, trust),
            std::lerp(gain, learned.gain, trust)};
  }

  /// Without a cache there is no traffic to take a budget from, so cost plays no part.
  void show_chances(ClientId client, Shortlist& shortlist) {
    for (const auto& lead : signals_.gather(client)) {
      if (signals_.in_session(client, lead.url)) continue;
      shortlist.offer(lead.url, network_.expect(signals_.weigh(lead)).used);
    }
    if (!rules_) return;
    for (const auto& guess : rules_->guesses()) {
      if (const auto url = guess.url ? std::nullopt : rules_->name(guess))
        shortlist.offer(*url, guess.confidence);
    }
  }

  bool shared_cache_;
  /// Before this, a history is only counted.
  TraceTime rehearsal_start_;
  std::uint64_t memory_;
  const KnownObjects& objects_;
  Signals signals_;
  Network network_;
  Trainer trainer_;
  Admission admission_;
  float examples_for_half_trust_;
  /// Set where URLs may be guessed.
  std::optional<UrlRules> rules_;
  bool in_history_ = true;
  /// By URL, when the shared cache of the rehearsal last fetched it.
  std::vector<TraceTime> assumed_fetches_;
  /// An object that stands for its page is not embedded here.
  trace::Access latest_;
  /// Whether the latest access is a navigation, and whether it is the first of its context.
  bool is_new_page_ = false, begins_page_ = false;
  bool learning_ = false;
  std::vector<Offer> offers_;
  std::vector<Trainer::Sample> samples_;
};

}  // namespace

PredictorType blend_type() {
  return {.name = "blend",
          .summary = "learns what each prefetch is worth, and spends a budget on the best",
          .keys = {{"budget", "10%", "the most that prefetching may add to the bytes"},
                   {"requests", "30%", "the most that it may add to the requests"},
                   {"guesses", "true", "for a proxy, also weigh the URLs that sequence names"},
                   {"least_price", "0.02",
                    "the round trips that a wasted request is taken to cost even with budget to spare"},
                   {"same_page", "1",
                    "multiplies the value of prefetching an object of the page that is loading"},
                   {"trust_after", "20000",
                    "the examples after which the network counts as much as the plain counts"},
                   {"max", "24", "predictions for each page"}},
          .sweep = {"budget=2%/5%/10%/20%,requests=30%/1000%"},
          .make = make_predictor<Blend>,
          .guesses = takes_guesses,
          .from_format_1 = [](const std::string& saved) { return Blend::with_rules(saved, ""); }};
}

}  // namespace prefetchlab::agent
