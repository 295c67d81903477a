#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <span>

#include "prefetch-agent/predictors/predictor.hpp"
#include "prefetch-agent/predictors/sequence/url_edit.hpp"

namespace prefetchlab::agent {

/// Learns, for each shape of URL, which edits lead to what its client asks for next. An edit is found when a
/// URL comes for the first time, and is then tried on every later URL of that shape. docs/warm-caches.md
/// explains it.
class UrlRules {
 public:
  struct Guess {
    std::uint64_t hash = 0;
    /// Set if it has been seen, and else the text is.
    std::optional<UrlId> url;
    std::string text;
    double confidence = 0;
    /// What the rule's earlier guesses have weighed.
    double bytes = 0;
  };

  /// A rule that is more likely right than wrong is applied to its own guess, for `ahead` steps in all.
  UrlRules(const PredictorInputs& inputs, std::uint64_t ahead);

  void begin_session(ClientId client) {
    by_id(sessions_, client) = {};
    most_clients_ = std::max(most_clients_, sessions_.size());
    guesses_.clear();
  }
  void end_session(ClientId client) { sessions_[client] = {}; }
  void observe(const trace::Access& access, bool learn);
  /// For the latest access, most confident first.
  std::span<const Guess> guesses() const { return guesses_; }
  /// The number for a guess, unless it may not be fetched.
  std::optional<UrlId> name(const Guess& guess) const {
    return guess.url ? guess.url : name_guess_(guess.text);
  }
  /// The origin has answered a guess at a URL that has not been seen.
  void note_answer(UrlId url, bool found);
  /// As for a Predictor. A shape is forgotten with its last URL.
  void renumber(const Renumbering& urls, const Renumbering& clients);

  std::uint64_t nodes() const { return rule_count_; }
  std::uint64_t bytes() const { return rule_bytes_ + shapes_.size() * sizeof(decltype(shapes_)::value_type); }
  void halve();
  std::string save() const;
  /// Nothing is a model without rules.
  void load(const std::string& saved);

 private:
  /// Older trials fade. A trial counts as failed until it succeeds.
  struct Score {
    float trials = 0;
    float hits = 0;

    double share(double prior = 0) const { return std::min((hits + prior) / (trials + 1), 0.99); }
    void serialize(auto& archive) { archive(trials, hits); }
  };

  struct Rule {
    std::uint64_t id = 0;
    UrlEdit edit;
    /// Apart, since a gallery's next photo is nearly always asked for, and nearly never when it is the one
    /// that nobody has seen: that is beyond its end.
    Score unseen, seen;
    /// Of its right guesses that were sent, those that found their object there already.
    Score timely;
    float mean_bytes = 0;
    /// Those whom it was right for, as far as they need counting.
    std::vector<ClientId> people;

    double confidence(bool is_seen) const;
    double best_share() const { return std::max(unseen.share(), seen.share()); }
    /// It has failed too often to be tried further, unless one of its trials still succeeds.
    bool rests() const;
    void scale(float factor);
    void serialize(auto& archive) { archive(id, edit, unseen, seen, timely, mean_bytes, people); }
  };

  struct Shape {
    /// Its distinct URLs, as far as they need counting.
    std::uint32_t urls = 0;
    std::vector<Rule> rules;
    void serialize(auto& archive) { archive(urls, rules); }
  };

  struct Trial {
    std::uint64_t guess;
    std::uint64_t shape;
    std::uint64_t rule;
    float confidence;
    bool was_seen;
  };

  struct Session {
    /// Newest first.
    std::vector<UrlId> recent;
    std::optional<UrlId> page;
    std::vector<Trial> trials;
  };

  struct Known {
    std::uint64_t hash = 0;
    Segments::Shapes shapes{};
  };

  /// What a rule makes of a URL, kept for the popular ones.
  struct Outcome {
    std::uint64_t rule = 0;
    UrlId from = no_url;
    /// Once it has been seen.
    UrlId url = no_url;
    /// 0 if the rule gives no other URL.
    std::uint64_t hash = 0;
  };

  const Outcome& outcome_of(const Rule& rule, UrlId from);
  UrlId seen_url(std::uint64_t hash) const;
  /// Returns whether the URL is new.
  bool meet(UrlId url);
  void count_in_shapes(const Segments::Shapes& shapes);
  /// The finest shape that has enough URLs to learn from.
  std::uint64_t shape_for(const Segments::Shapes& shapes) const;
  Rule* rule_of(const Trial& trial);
  /// Returns whether a good rule had named the URL.
  bool settle_trials(const trace::Access& access, Session& session);
  void find_rules(const trace::Access& access, const Session& session);
  void add_rule(Shape& shape, Rule rule);
  void try_rules(UrlId url, Session& session, bool learn);
  void guess_further();
  void add_guess(const Rule& rule, std::string_view from, const Outcome& outcome, double chance_so_far);
  void recount();

  const Names& urls_;
  const KnownObjects& objects_;
  NameGuess name_guess_;
  std::uint64_t fewest_people_;
  std::uint64_t ahead_;
  absl::flat_hash_map<std::uint64_t, Shape> shapes_;
  std::uint64_t rules_made_ = 0;
  std::uint64_t rule_count_ = 0;
  std::uint64_t rule_bytes_ = 0;
  /// By URL, and the URLs by their hashes.
  std::vector<Known> known_;
  absl::flat_hash_map<std::uint64_t, UrlId> seen_;
  /// Each guess at an unseen URL is one trial of its rule, however many clients it is made for.
  absl::flat_hash_set<std::uint64_t> tried_;
  /// By hash, whether the origin had an unseen URL.
  absl::flat_hash_map<std::uint64_t, bool> answers_;
  std::vector<Outcome> outcomes_{std::size_t{1} << 14};
  std::vector<Session> sessions_;
  /// That have been known at once. Forgetting clients does not make a log that of a handful of people.
  std::size_t most_clients_ = 0;
  std::vector<Guess> guesses_;
  std::string text_;
};

}  // namespace prefetchlab::agent
