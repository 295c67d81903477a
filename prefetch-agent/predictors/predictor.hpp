#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/key_values.hpp"
#include "base/renumbering.hpp"
#include "base/units.hpp"
#include "prefetch-agent/predictors/known_objects.hpp"
#include "prefetch-agent/predictors/names.hpp"
#include "prefetch-agent/predictors/shortlist.hpp"
#include "prefetch-agent/predictors/surroundings.hpp"
#include "trace/access.hpp"

namespace prefetchlab::agent {

struct ModelSize {
  std::uint64_t nodes = 0;
  std::uint64_t bytes = 0;
  void serialize(auto& archive) { archive(nodes, bytes); }
};

/// Learns from accesses, and names what a client may ask for next. Its URLs and clients are numbered as
/// Names numbers them. It has no clock, and only `external` does I/O.
class Predictor {
 public:
  virtual ~Predictor() = default;

  /// Forgets a client's context, because its next access begins a session.
  virtual void begin_session(ClientId client) = 0;
  /// The session is long over, so what only it needed may go. The next one begins as usual.
  virtual void end_session(ClientId /*client*/) {}
  /// Adds an access to its client's context and, if `learn` is set, to the model.
  virtual void observe(const trace::Access& access, bool learn) = 0;
  /// Comes once, after the history and before the first prediction.
  virtual void end_history() {}
  /// Offers candidates for a client whose session has begun.
  virtual void predict(ClientId client, Shortlist& shortlist) = 0;

  /// A prefetch for a client's cache has moved so many bytes.
  virtual void note_prefetch(ClientId /*client*/, UrlId /*url*/, std::uint64_t /*bytes*/) {}

  /// In place of that, for a URL that has not been seen. It has `bytes` if it found its object.
  virtual void note_guess(UrlId /*url*/, std::optional<std::uint64_t> /*bytes*/) {}

  /// Forgets all about the URLs and clients that are dropped, and takes the new numbers of the others. Every
  /// session ends with it. The inputs' `urls` and `objects` have been renumbered already.
  virtual void renumber(const Renumbering& urls, const Renumbering& clients) = 0;

  virtual std::uint64_t nodes() const = 0;
  /// Asked after every access, so it takes constant time.
  virtual std::uint64_t bytes() const = 0;
  /// For a tree of sequences: the share of its paths from root to leaf whose leaf has been predicted.
  virtual std::optional<double> path_utilisation() const { return std::nullopt; }

  // A type with `has_model` set has all three of these.

  /// Halves every count, and drops what reaches zero. Ageing and the memory limit both work through this.
  virtual void halve() {}
  /// The model without any session's context. Its layout is part of the format of model files.
  virtual std::string save() const { return {}; }
  /// Comes before any access.
  virtual void load(const std::string& /*saved*/) {}
};

/// Gives a number to a URL that has not been seen, unless it may not be fetched.
using NameGuess = std::function<std::optional<UrlId>(std::string_view url)>;

/// What a predictor is made from. `urls` and `objects` outlive it, and hold an access before it does.
struct PredictorInputs {
  const KeyValues& settings;
  const Names& urls;
  const KnownObjects& objects;
  const Surroundings& surroundings;
  /// What bytes() is held under.
  std::uint64_t memory;
  NameGuess name_guess;
};

/// One row of the table of predictors.
struct PredictorType {
  std::string_view name;
  std::string_view summary;
  /// Its own keys, and its own defaults for those that every predictor has.
  std::vector<Key> keys;
  /// Those of its keys that decide what is learned. A saved model is used only with the same values.
  std::vector<std::string_view> model_keys;
  /// Grids such as `order=1/2/3,threshold=0.1/0.2`, which make its share of the default sweep.
  std::vector<std::string_view> sweep;
  std::unique_ptr<Predictor> (*make)(const PredictorInputs& inputs);
  /// Whether, with these settings, it predicts from each client's own history.
  bool (*is_per_client)(const KeyValues& settings) = [](const KeyValues&) { return false; };
  /// Whether it reads `threshold` itself, in place of the shortlist.
  bool applies_threshold = false;
  /// Whether it has a model that can be aged, limited and saved.
  bool has_model = true;
  /// Whether it reads the future. It is then labelled a bound, is only ever simulated, and has no `make`.
  bool is_bound = false;
  /// Whether its `threshold` is for refreshing. It then needs a shared cache.
  bool only_refreshes = false;
  /// Whether, with these settings, it names URLs that nobody has asked for where it may.
  bool (*guesses)(const KeyValues& settings) = [](const KeyValues&) { return false; };
  /// Brings what save() gave under format 1 of model files up to date, if that differs.
  std::string (*from_format_1)(const std::string& saved) = nullptr;
};

/// The key `order`: a number, or no_limit for `unbounded`.
inline std::uint64_t parse_order(const KeyValues& settings) {
  return settings.text("order") == "unbounded" ? no_limit : settings.get("order", parse_count, 1, 1000);
}

template <class Kind>
std::unique_ptr<Predictor> make_predictor(const PredictorInputs& inputs) {
  return std::make_unique<Kind>(inputs);
}

}  // namespace prefetchlab::agent
