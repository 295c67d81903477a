#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "prefetch-agent/model_file.hpp"
#include "prefetch-agent/predictors/registry.hpp"
#include "prefetch-agent/predictors/surroundings.hpp"
#include "prefetch-agent/refresh_policy.hpp"
#include "site/safety.hpp"

namespace prefetchlab::agent {

/// A predictor with the rules that all predictors share: sessions, what it sees, when it forgets, and which
/// of its candidates are worth fetching. It has no clock, and shares nothing that changes with another.
class Prefetcher {
 public:
  /// A bad value in `spec`, or a saved model that cannot be used, is an InputError. `urls` outlives the
  /// prefetcher, and may grow.
  Prefetcher(const PredictorSpec& spec, const StringTable& urls, const Surroundings& surroundings = {});

  /// Learns from an access before the window, unless a saved model already covers its time.
  void train(const trace::Access& access);

  /// Takes an access in the window, and returns what to prefetch for its client, best first and with ties
  /// by URL. The caller skips what is cached or under way. The result lasts until the next call.
  std::span<const Candidate> observe(const trace::Access& access, const CacheState& cache);

  /// A prefetch has moved so many bytes. For a shared cache, any client will do.
  void note_prefetch(ClientId client, UrlId url, std::uint64_t bytes) {
    predictor_->note_prefetch(known_->clients.own(client), known_->urls.own(url), bytes);
  }

  /// The same for a URL that had not been seen.
  void note_guess(UrlId url, std::optional<std::uint64_t> bytes) {
    predictor_->note_guess(known_->urls.own(url), bytes);
  }
  bool has_seen(UrlId url) const {
    const auto own = known_->urls.find_own(url);
    return own && known_->objects[*own].seen;
  }

  /// When a copy is to be considered for a refresh; nothing if none is ever made.
  std::optional<TraceTime> refresh_due(TraceTime fetched, const cache::Version& version) const {
    return refresh_ ? std::optional(refresh_->due(fetched, version)) : std::nullopt;
  }
  /// For a copy that is due: the client to refresh it for, if that is allowed and worth its cost.
  std::optional<ClientId> refresh_for(UrlId url, const cache::Version& version, TraceTime time) const;

  /// What would be prefetched if a client began a session with these URLs. Nothing is learned from them.
  std::span<const Candidate> after(ClientId client, std::span<const UrlId> context);

  /// Follows the tables of URLs and clients, which have dropped some names and renumbered the rest. All that
  /// was learned of the dropped ones is forgotten, and every session ends.
  void renumber(const Renumbering& urls, const Renumbering& clients);

  /// Before any access, these are a saved model's.
  std::vector<std::string_view> seen_urls() const;
  /// By the model's own numbers.
  const Names& urls() const { return known_->urls; }
  const KnownObjects& objects() const { return known_->objects; }
  const Names& clients() const { return known_->clients; }
  std::uint64_t likely_size(UrlId url);
  ModelSize model_size() const { return {predictor_->nodes(), predictor_->bytes()}; }
  std::optional<double> path_utilisation() const { return predictor_->path_utilisation(); }

  /// Writes a file for the key `model`, as replace_private_file() does.
  void save(const Path& path);

  /// What makes the results so far less than exact, for the user.
  std::vector<std::string> warnings() const;

 private:
  /// The predictor keeps references to these, so they stay in place when a Prefetcher moves.
  struct Knowledge {
    Names urls;
    Names clients;
    KnownObjects objects;
    std::optional<site::Safety> safety;
    decltype(Surroundings::add_url) add_url;

    std::optional<UrlId> name_guess(std::string_view url);
  };

  struct Session {
    TraceTime last;
    bool is_open = false;
    /// Since the last sweep.
    bool was_active = false;
  };

  void load(const Surroundings& surroundings);
  trace::Access renumbered(trace::Access access);
  /// Returns whether the predictor saw the access.
  bool show(const trace::Access& access, bool learn);
  void follow_session(const trace::Access& access);
  void end_old_sessions(TraceTime time);
  void age(TraceTime time);
  void fit_memory();
  void end_history();
  std::span<const Candidate> choose(ClientId client, const CacheState* cache);

  PredictorSpec spec_;
  bool knows_clients_;
  std::unique_ptr<Knowledge> known_;
  std::unique_ptr<Predictor> predictor_;
  std::optional<Shortlist> shortlist_;
  std::optional<RefreshPolicy> refresh_;
  bool pages_only_ = false;
  Duration session_idle_{};
  bool online_ = true;
  TraceTime history_start_ = TraceTime::min();
  std::optional<Duration> half_life_;
  std::uint64_t memory_ = no_limit;

  bool in_history_ = true;
  LearnedSpan learned_;
  /// What a saved model came with.
  LearnedSpan loaded_;
  /// The start of the current half-life.
  TraceTime aged_;
  std::uint64_t times_outgrown_ = 0;
  std::uint64_t predictions_lost_ = 0;
  /// By client.
  std::vector<Session> sessions_;
  std::vector<ClientId> open_sessions_;
  std::size_t next_sweep_ = 0;
  std::vector<Candidate> chosen_;
};

}  // namespace prefetchlab::agent
