// A predictor that is the user's own program. docs/adding-a-predictor.md gives the protocol.

#include <absl/container/flat_hash_map.h>

#include "base/json.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "prefetch-agent/predictors/conversation.hpp"
#include "prefetch-agent/predictors/predictor.hpp"
#include "prefetch-agent/predictors/program_files.hpp"
#include "trace/url.hpp"

namespace prefetchlab::agent {
namespace {

constexpr int external_protocol = 1;
constexpr int most_questions = 1000;

bool takes_new_urls(const KeyValues& settings) { return settings.get("guesses", parse_bool); }

class External final : public Predictor {
 public:
  explicit External(const PredictorInputs& inputs)
      : urls_(inputs.urls),
        objects_(inputs.objects),
        name_guess_(inputs.name_guess),
        takes_new_urls_(takes_new_urls(inputs.settings)),
        may_guess_(takes_new_urls_ && inputs.surroundings.add_url) {
    const auto& command = inputs.settings.text("command");
    const auto arguments = words_of_command(command);
    if (arguments.empty()) throw InputError("name a program, as in external:command=./my_predictor.py");
    const auto timeout = inputs.settings.get("timeout", parse_duration);
    if (timeout == 0s) throw InputError("timeout: 0 leaves no time to answer; write it like 10s");
    const auto& surroundings = inputs.surroundings;
    const Json start{{"type", "start"},
                     {"protocol", external_protocol},
                     {"shared_cache", surroundings.shared_cache},
                     {"may_guess", may_guess_},
                     {"round_trip_ms", to_milliseconds(surroundings.round_trip)},
                     {"bits_per_second", surroundings.bits_per_second}};
    at_place(printable(command), [&] {
      program_.emplace(arguments, timeout);
      program_->tell(start.dump());
    });
    place_ = "external: " + printable(command);
  }

  void begin_session(ClientId client) override {
    auto& state = by_id(clients_, client);
    if (!state.number) state.number = clients_met_++;
    state.in_session = false;
  }

  void observe(const trace::Access& access, bool learn) override {
    // JSON holds only valid UTF-8, so a URL with other bytes goes out escaped and comes back that way.
    const auto url = printable(urls_[access.url]);
    shown_.try_emplace(url, access.url);
    const Json message{{"type", "access"},
                       {"client", *clients_[access.client].number},
                       {"url", url},
                       {"time", to_seconds(access.time.time_since_epoch())},
                       {"bytes", access.bytes},
                       {"size", objects_[access.url].size},
                       {"ttl", access.lifetime < 0 ? Json() : Json(access.lifetime)},
                       {"embedded", access.embedded},
                       {"new_session", !std::exchange(clients_[access.client].in_session, true)},
                       {"learn", learn}};
    tell(message);
  }

  void predict(ClientId client, Shortlist& shortlist) override {
    const Json question{{"type", "predict"},
                        {"client", *clients_[client].number},
                        {"new_session", !clients_[client].in_session},
                        {"missed", shortlist.access_missed()},
                        {"renewed", shortlist.access_renewed()}};
    at_place(place_, [&] {
      auto line = program_->ask(question.dump());
      for (int asked = 0; const auto states = cache_states(line, shortlist); ++asked) {
        if (asked == most_questions)
          throw InputError("it has asked about the cache {} times, and predicts nothing", asked);
        line = program_->ask(states->dump());
      }
      read_answer(line, shortlist);
    });
  }

  void note_prefetch(ClientId /*client*/, UrlId url, std::uint64_t bytes) override {
    tell({{"type", "prefetched"}, {"url", printable(urls_[url])}, {"bytes", bytes}});
  }

  void note_guess(UrlId url, std::optional<std::uint64_t> bytes) override {
    tell({{"type", "guessed"},
          {"url", printable(urls_[url])},
          {"found", bytes.has_value()},
          {"bytes", bytes.value_or(0)}});
  }

  void renumber(const Renumbering& urls, const Renumbering& clients) override {
    has_forgotten_ = true;
    for (auto& [url, id] : std::exchange(shown_, {})) {
      if (const auto moved = urls(id)) {
        shown_.emplace(url, *moved);
      } else {
        tell({{"type", "forget"}, {"url", url}});
      }
    }
    for (ClientId client = 0; client < clients_.size(); ++client) {
      if (const auto number = clients_[client].number; number && !clients(client))
        tell({{"type", "forget"}, {"client", *number}});
    }
    clients.move_items(clients_);
  }

  std::uint64_t nodes() const override { return size_.nodes; }
  std::uint64_t bytes() const override { return size_.bytes; }

 private:
  struct Client {
    /// As the program knows it. No other client ever gets the same.
    std::optional<std::uint64_t> number;
    /// Whether its current session has had an access.
    bool in_session = false;
  };

  void tell(const Json& message) {
    at_place(place_, [&] { program_->tell(message.dump()); });
  }

  /// The reply to a line like {"cached": ["http://..."]}; nothing for any other line.
  std::optional<Json> cache_states(const std::string& line, const Shortlist& shortlist) const {
    if (!contains(line, R"("cached")")) return std::nullopt;
    const auto question = Json::parse(line, nullptr, false);
    if (!question.contains("cached") || !question["cached"].is_array() || question.contains("predictions"))
      return std::nullopt;
    auto states = Json::array();
    for (const auto& url : question["cached"]) {
      const auto known = url.is_string() ? shown_.find(url.get_ref<const std::string&>()) : shown_.end();
      states.push_back(known == shown_.end()                ? "absent"
                       : shortlist.is_cached(known->second) ? "fresh"
                       : shortlist.is_stale(known->second)  ? "stale"
                                                            : "absent");
    }
    return Json{{"type", "cached"}, {"states", states}};
  }

  void offer_guess(const std::string& url, double confidence, Shortlist& shortlist) {
    std::string whole;
    if (url.starts_with('/') || !trace::make_absolute(url, "", whole))
      throw InputError("it predicted {}, which is no whole URL like http://site.test/a", in_quotes(url));
    if (!may_guess_ || !shortlist.is_open_to(confidence)) return;
    if (const auto id = name_guess_(whole)) shortlist.offer(*id, confidence);
  }

  void read_answer(const std::string& line, Shortlist& shortlist) {
    const auto malformed = [&](std::string_view fault) {
      return InputError(
          R"(its answer {} {}; write one line like {{"predictions": [{{"url": "...", "confidence": 0.5}}]}})",
          in_quotes(line), fault);
    };
    const auto answer = Json::parse(line, nullptr, false);
    if (answer.is_discarded()) throw malformed("is not JSON");
    if (!answer.contains("predictions") || !answer["predictions"].is_array()) {
      throw malformed("has no list of predictions");
    }
    for (const auto& prediction : answer["predictions"]) {
      if (!prediction.contains("url") || !prediction["url"].is_string()) throw malformed("lacks a URL");
      const bool is_number = prediction.contains("confidence") && prediction["confidence"].is_number();
      const double confidence = is_number ? prediction["confidence"].get<double>() : -1;
      if (confidence < 0 || confidence > 1) throw malformed("lacks a confidence from 0 to 1");
      const auto& url = prediction["url"].get_ref<const std::string&>();
      const auto known = shown_.find(url);
      if (known == shown_.end()) {
        if (takes_new_urls_) {
          offer_guess(url, confidence, shortlist);
          continue;
        }
        // A program need not heed `forget`.
        if (has_forgotten_) continue;
        throw InputError(
            "it predicted {}, which was in no access; name only URLs that it was sent, or add guesses=true",
            in_quotes(url));
      }
      shortlist.offer(known->second, confidence);
    }
    for (const auto& [key, figure] : {std::pair{"nodes", &size_.nodes}, {"bytes", &size_.bytes}}) {
      if (!answer.contains(key)) continue;
      if (!answer[key].is_number_unsigned()) throw malformed(fmt::format("has {} that are not a count", key));
      *figure = answer[key].get<std::uint64_t>();
    }
  }

  const Names& urls_;
  const KnownObjects& objects_;
  NameGuess name_guess_;
  /// Whether it may name URLs that it was not sent, and whether those are fetched, which only a proxy's agent
  /// does.
  bool takes_new_urls_, may_guess_;
  std::string place_;
  std::optional<Conversation> program_;
  absl::flat_hash_map<std::string, UrlId> shown_;
  bool has_forgotten_ = false;
  std::vector<Client> clients_;
  std::uint64_t clients_met_ = 0;
  ModelSize size_;
};

}  // namespace

PredictorType external_type() {
  return {.name = "external",
          .summary = "your own program, speaking JSON lines on its standard streams",
          .keys = {{"command", "", "the program and its arguments, split at spaces; no shell is used"},
                   {"timeout", "10s", "the longest that it may take to read or to answer"},
                   {"guesses", "false", "whether it may name URLs that nobody has asked for"}},
          .make = make_predictor<External>,
          .has_model = false,
          .guesses = takes_new_urls};
}

}  // namespace prefetchlab::agent
