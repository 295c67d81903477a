#pragma once

#include <optional>
#include <string>
#include <vector>

#include "browser/page_rules.hpp"
#include "browser/pointer.hpp"
#include "cache/prefetch.hpp"
#include "experiment/options.hpp"
#include "experiment/site_round_trips.hpp"
#include "netem/link_spec.hpp"
#include "proxies/proxy.hpp"
#include "site/catalogue.hpp"
#include "site/repairs.hpp"
#include "site/slimming.hpp"

namespace prefetchlab::experiment {

/// Whose cache is prefetched into.
enum class Placement {
  proxy,
  client,
  /// The proxy's too, but as a parent that sees only what the caches below it miss.
  parent
};

/// What the round trips and the rates of the visitors' mixed links are multiplied by.
struct MixFactors {
  double round_trip = 1, rate = 1;
};

/// How an arm's document rules treat the links that they may prefetch.
struct DocumentRuleSettings {
  /// Not set if the log is to choose one for each link.
  std::optional<browser::Eagerness> eagerness;
  /// Then a link is fetched at once if it is at least this likely. The most clicked links, which have the
  /// share `hover` of all clicks, are fetched on a hover.
  double certain = 0.5, hover = 0.5;
  /// What the times from a press or a hover to its click are multiplied by.
  double lead = 1;

  void serialize(auto& archive) { archive(eagerness, certain, hover, lead); }
};

/// The caches and links that one arm runs under. Durations other than the links' are in trace time.
struct Conditions {
  static constexpr Duration all = Duration::max();

  Placement placement = Placement::proxy;
  Duration warmup{};
  const proxies::ProxyType* proxy = nullptr;
  std::vector<std::string> proxy_config;
  /// Those of the user's lines that only a real proxy follows.
  std::vector<std::string> unmodelled_config;
  cache::CacheSettings cache;
  site::ServerTime server_time;
  site::Slimming slimming;
  site::Repairs repairs;
  netem::LinkSpec wan;
  /// Each client's own link, if it takes any time.
  std::optional<netem::LinkSpec> access;
  /// Set if visitors have different links. `access` is then that of a typical one, and of bots.
  std::optional<MixFactors> access_mix;
  /// By how much each visitor's round trip is shorter than its link has it, since the proxy stands nearer.
  Duration nearer{};
  SiteRules sites;
  /// What emulates the links of a live run, and where that was said.
  std::string back_end = "auto";
  std::string back_end_place;
  /// For the links' jitter and losses.
  std::uint64_t seed = 1;

  cache::CacheSettings client_cache;
  /// Under a parent, an address that sends more requests than this in a day is itself a proxy.
  std::uint64_t child_above = 0;
  /// Under a parent, the browsers are shared out among this many proxies.
  std::uint64_t lan_proxies = 0;
  cache::CacheSettings child_cache;

  cache::PrefetchLimits limits;
  bool only_safe = false;

  /// Not set if the log is to show it.
  std::optional<browser::Protocol> protocol;
  browser::Technique technique = browser::Technique::browser_hints;
  bool prerenders = false;
  DocumentRuleSettings document_rules;
  /// Of the visitors, those whose browsers follow the technique; not set if the log is to show it.
  std::optional<double> following_share;
  /// Visitors who have one of these get no rules.
  std::vector<std::string> login_cookies;

  static Conditions parse(const Options& options);

  /// Each throws an InputError that says what is missing.
  void check_technique() const;
  void require_shared_cache() const;

  bool has_page_rules() const { return technique != browser::Technique::browser_hints; }
  /// The one that is prefetched into.
  const cache::CacheSettings& filled_cache() const {
    return placement == Placement::client ? client_cache : cache;
  }
  /// A visitor's link, as far as the proxy.
  netem::LinkSpec shortened(netem::LinkSpec link) const;
  /// From a client to the origin.
  netem::LinkSpec whole_path() const;
  /// The path that a prefetch spares its client.
  netem::LinkSpec spared_path() const { return placement == Placement::client ? whole_path() : wan; }
  /// For people.
  std::string describe_links() const;
  /// What the simulator leaves out of these links, as warnings.
  std::vector<std::string> unsimulated_link_effects() const;
};

/// The option that chooses a link's back end.
Option back_end_option();
/// What an arm may set for itself.
OptionTable arm_options();
/// The same, and what has to be alike in all arms.
OptionTable condition_options();

}  // namespace prefetchlab::experiment
