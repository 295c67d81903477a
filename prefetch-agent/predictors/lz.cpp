// Fuzzy-LZ: an LZ78 tree for each client, over spheres of similar URLs. Plain LZ has one URL in a sphere.

#include <algorithm>

#include "base/archive.hpp"
#include "base/lists.hpp"
#include "base/units.hpp"
#include "prefetch-agent/predictors/count_trie.hpp"
#include "prefetch-agent/predictors/predictor.hpp"
#include "prefetch-agent/predictors/sphere_index.hpp"

namespace prefetchlab::agent {
namespace {

class Lz final : public Predictor {
 public:
  explicit Lz(const PredictorInputs& inputs, std::optional<Fuzziness> fuzziness = std::nullopt)
      : urls_(inputs.urls), fuzziness_(fuzziness), order_(parse_order(inputs.settings)) {}

  void begin_session(ClientId client) override {
    auto& state = by_id(clients_, client);
    state.conditions.clear();
    state.phrase.reset();
  }

  void observe(const trace::Access& access, bool learn) override {
    auto& state = clients_[access.client];
    const auto sphere = learn ? join_sphere(access) : find_sphere(access);
    if (!sphere) return state.conditions.clear();
    if (learn) {
      const auto start = state.phrase ? *state.phrase : model_.phrases.add(CountTrie::root, access.client);
      const auto node = model_.phrases.add(start, *sphere);
      // A phrase ends at the first sphere that makes it new.
      state.phrase = model_.phrases.count(node) == 1 ? std::nullopt : std::optional(node);
    }
    const auto tree = model_.phrases.child(CountTrie::root, access.client);
    if (!tree) return;
    state.conditions.push_back({*tree, 0});
    advance(state.conditions, [&](Condition condition) -> std::optional<Condition> {
      const auto next =
          condition.length < order_ ? model_.phrases.child(condition.node, *sphere) : std::nullopt;
      return next ? std::optional(Condition{*next, condition.length + 1}) : std::nullopt;
    });
  }

  void predict(ClientId client, Shortlist& shortlist) override {
    for (const auto& condition : clients_[client].conditions) {
      const auto followed = static_cast<double>(model_.phrases.followed(condition.node));
      for (const auto& action : model_.phrases.children(condition.node)) {
        const double chance = action.count / followed;
        if (!shortlist.is_open_to(chance)) break;
        offer_members(action.symbol, chance, shortlist);
      }
    }
  }

  void renumber(const Renumbering& urls, const Renumbering& clients) override {
    std::vector<bool> stays(model_.spheres_founded);
    std::vector<Centre> centres;
    for (const auto& centre : model_.centres) {
      const auto client = clients(centre.client);
      const auto url = client ? centre_among(urls, centre) : std::nullopt;
      if (!url) continue;
      stays[centre.sphere] = true;
      // Centres are in the order of their spheres' numbers.
      centres.push_back({static_cast<Sphere>(centres.size()), *client, *url});
    }
    const Renumbering spheres(stays);
    model_.phrases.rename(
        [&](std::uint32_t depth, auto id) { return depth == 0 ? clients(id) : spheres(id); });
    model_.members.rename([&](std::uint32_t depth, auto id) { return depth == 0 ? spheres(id) : urls(id); });
    model_.spheres_founded = static_cast<Sphere>(centres.size());
    model_.centres = std::move(centres);
    clients_.clear();
    index_spheres();
  }

  std::uint64_t nodes() const override {
    return model_.phrases.size() - model_.phrases.children(CountTrie::root).size();
  }

  std::uint64_t bytes() const override {
    constexpr std::uint64_t index_entry_bytes = 80;
    return model_.phrases.bytes() + model_.members.bytes() +
           sphere_of_.size() * sizeof(decltype(sphere_of_)::value_type) +
           model_.centres.size() * (sizeof(Centre) + (fuzziness_ ? index_entry_bytes : 0));
  }

  void halve() override {
    model_.members.halve();
    std::erase_if(model_.centres, [&](const Centre& centre) {
      return !model_.members.child(CountTrie::root, centre.sphere);
    });
    const auto moved = model_.phrases.halve();
    for (auto& state : clients_) {
      if (state.phrase) state.phrase = moved[*state.phrase];
      advance(state.conditions, [&](Condition condition) {
        const auto node = moved[condition.node];
        return node ? std::optional(Condition{*node, condition.length}) : std::nullopt;
      });
    }
    index_spheres();
  }

  std::string save() const override { return to_bytes(model_); }

  void load(const std::string& saved) override {
    model_ = from_bytes<Model>(saved);
    index_spheres();
  }

 private:
  using Sphere = std::uint32_t;

  struct Centre {
    Sphere sphere;
    ClientId client;
    UrlId url;
    void serialize(auto& archive) { archive(sphere, client, url); }
  };

  struct Model {
    /// Below the root, a tree of spheres for each client.
    CountTrie phrases;
    /// Below the root, the spheres; below each, its URLs.
    CountTrie members;
    std::vector<Centre> centres;
    Sphere spheres_founded = 0;
    void serialize(auto& archive) { archive(phrases, members, centres, spheres_founded); }
  };

  /// A path of a client's tree that matches its latest requests.
  struct Condition {
    CountTrie::Node node;
    std::uint32_t length;
  };

  struct ClientState {
    SphereIndex centres;
    /// The parser's place, unless it is between phrases.
    std::optional<CountTrie::Node> phrase;
    std::vector<Condition> conditions;
  };

  /// Replaces each condition by what `step` makes of it, if anything.
  static void advance(std::vector<Condition>& conditions, const auto& step) {
    std::size_t kept = 0;
    for (const auto condition : conditions) {
      if (const auto next = step(condition)) conditions[kept++] = *next;
    }
    conditions.resize(kept);
  }

  std::optional<Sphere> find_sphere(const trace::Access& access) const {
    const auto known = sphere_of_.find({access.client, access.url});
    if (known != sphere_of_.end()) return known->second;
    return fuzziness_ ? clients_[access.client].centres.nearest(urls_[access.url], *fuzziness_)
                      : std::nullopt;
  }

  Sphere join_sphere(const trace::Access& access) {
    auto sphere = find_sphere(access);
    if (!sphere) {
      sphere = model_.spheres_founded++;
      model_.centres.push_back({*sphere, access.client, access.url});
      if (fuzziness_) clients_[access.client].centres.add(urls_[access.url], *sphere);
    }
    sphere_of_.try_emplace({access.client, access.url}, *sphere);
    model_.members.add(model_.members.add(CountTrie::root, *sphere), access.url);
    return *sphere;
  }

  /// The new number of a sphere's centre or, if that is dropped, of its most visited member that stays.
  std::optional<UrlId> centre_among(const Renumbering& urls, const Centre& centre) const {
    if (const auto url = urls(centre.url)) return url;
    for (const auto& member :
         model_.members.children(*model_.members.child(CountTrie::root, centre.sphere))) {
      if (const auto url = urls(member.symbol)) return url;
    }
    return std::nullopt;
  }

  void index_spheres() {
    sphere_of_ = {};
    for (auto& state : clients_) state.centres = {};
    for (const auto& [sphere, client, url] : model_.centres) {
      if (fuzziness_) by_id(clients_, client).centres.add(urls_[url], sphere);
      for (const auto& member : model_.members.children(*model_.members.child(CountTrie::root, sphere))) {
        sphere_of_.try_emplace({client, member.symbol}, sphere);
      }
    }
  }

  void offer_members(Sphere sphere, double chance, Shortlist& shortlist) const {
    const auto node = model_.members.child(CountTrie::root, sphere);
    if (!node) return;
    const auto visits = static_cast<double>(model_.members.followed(*node));
    for (const auto& member : model_.members.children(*node)) {
      if (!shortlist.offer(member.symbol, chance * (member.count / visits))) break;
    }
  }

  const Names& urls_;
  std::optional<Fuzziness> fuzziness_;
  std::uint64_t order_;
  Model model_;
  absl::flat_hash_map<std::pair<ClientId, UrlId>, Sphere> sphere_of_;
  std::vector<ClientState> clients_;
};

Key condition_key() { return {"order", "8", "the longest condition, in requests"}; }

std::unique_ptr<Predictor> make_fuzzy_lz(const PredictorInputs& inputs) {
  const auto number = [&](std::string_view key) { return inputs.settings.get(key, parse_number); };
  return std::make_unique<Lz>(inputs,
                              Fuzziness{{number("ws"), number("wp"), number("wq")}, number("radius")});
}

}  // namespace

PredictorType lz_type() {
  return {.name = "lz",
          .summary = "each client's own recurring sequences of exact URLs",
          .keys = {condition_key()},
          .sweep = {"threshold=0/0.3,max_size=30KB/unlimited"},
          .make = make_predictor<Lz>,
          .is_per_client = [](const KeyValues&) { return true; }};
}

PredictorType fuzzy_lz_type() {
  const Fuzziness usual;
  const auto text = [](double number) { return fmt::format("{}", number); };
  return {.name = "fuzzy-lz",
          .summary = "each client's own recurring sequences of similar URLs",
          .keys = {{"radius", text(usual.radius), "how far a URL may be from the centre of its sphere"},
                   {"ws", text(usual.metric.server_weight), "weight of the server in the distance"},
                   {"wp", text(usual.metric.path_weight), "weight of the path"},
                   {"wq", text(usual.metric.query_weight), "weight of the query"},
                   condition_key()},
          .model_keys = {"radius", "ws", "wp", "wq"},
          .sweep = {"radius=0.25/0.5,threshold=0/0.2,max_size=30KB/unlimited"},
          .make = make_fuzzy_lz,
          .is_per_client = [](const KeyValues&) { return true; }};
}

}  // namespace prefetchlab::agent
