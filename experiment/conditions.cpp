#include "experiment/conditions.hpp"

#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "experiment/log_options.hpp"
#include "netem/back_end.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::experiment {
namespace {

Placement placement_of(const Options& options) {
  const auto& name = options.choice("placement", {"proxy", "client", "parent"});
  return name == "proxy" ? Placement::proxy : name == "client" ? Placement::client : Placement::parent;
}

/// A duration, or `word` for one without end.
Duration duration_or_endless(const Options& options, std::string_view name, std::string_view word) {
  return options.text(name) == word ? Conditions::all : options.get(name, parse_duration);
}

cache::CacheSize client_cache_size(const Options& options) {
  if (options.text("client-cache") != "auto") return options.get("client-cache", cache::CacheSize::parse);
  return {placement_of(options) == Placement::proxy ? 0 : parse_size("10MB")};
}

template <class Enum>
Enum parse_named(const Options& options, std::string_view option, const auto& names) {
  return options.get(option, [&](std::string_view text) {
    return static_cast<Enum>(&find_named(names, option, text) - names.data());
  });
}

void parse_browser_settings(const Options& options, Conditions& conditions) {
  if (options.text("protocol") != "log")
    conditions.protocol = parse_named<browser::Protocol>(options, "protocol", browser::protocol_names);
  if (options.text("technique") != "auto") {
    conditions.technique = parse_named<browser::Technique>(options, "technique", browser::technique_names);
  } else if (options.text("engine") == "chromium") {
    conditions.technique = browser::Technique::speculation_rules;
  }
  at_place(options.place(options.text("technique") == "auto" ? "engine" : "technique"),
           [&] { conditions.check_technique(); });
  conditions.prerenders = options.choice("speculate", {"prefetch", "prerender"}) == "prerender";
  if (options.text("chromium-share") != "log")
    conditions.following_share = options.get("chromium-share", parse_fraction);
  conditions.login_cookies = options.texts("login-cookie");
  for (const auto& name : conditions.login_cookies) {
    if (name.empty() || !wire::is_visible_ascii(name) || name.find_first_of(";=,\"") != std::string::npos) {
      throw InputError("{}: {} is no cookie's name; write one like wordpress_logged_in_*",
                       options.place("login-cookie"), in_quotes(name));
    }
  }
}

/// A line of the proxy's own configuration may choose the policy too, which its models then have to follow.
void parse_eviction(const Options& options, Conditions& conditions) {
  auto& eviction = conditions.cache.eviction;
  eviction = {options.get("eviction", cache::Eviction::find),
              options.choice("prefetch-rank", {"usual", "low"}) == "low"};
  if (eviction.place != 0) at_place(options.place("eviction"), [&] { conditions.require_shared_cache(); });
  const auto asked = eviction.place;
  const auto read = conditions.proxy->eviction_in;
  at_place(options.place("proxy-config"), [&] {
    for (const auto& line : conditions.proxy_config) {
      const auto name = read != nullptr ? read(line) : std::nullopt;
      if (!name) {
        conditions.unmodelled_config.push_back(line);
      } else if (eviction.place = cache::Eviction::find(*name); asked != 0 && asked != eviction.place) {
        throw InputError("{} contradicts --eviction {}; give only one", in_quotes(line),
                         options.text("eviction"));
      }
    }
  });
}

void parse_schedules(const Options& options, Conditions& conditions) {
  const auto add = [&](const char* option, netem::LinkSpec& link) {
    link.schedule =
        at_place(options.place(option), [&] { return netem::parse_schedule(options.texts(option), link); });
  };
  add("wan-schedule", conditions.wan);
  if (!options.given("access-schedule")) return;
  if (!conditions.access || conditions.access_mix)
    throw InputError("{}: needs one link for all clients, like --access 4g",
                     options.place("access-schedule"));
  add("access-schedule", *conditions.access);
}

void add_unsimulated_effects(std::string_view name, const netem::LinkSpec& link, Duration path_round_trip,
                             std::vector<std::string>& warnings) {
  const auto add = [&](const std::string& effect) {
    warnings.push_back(fmt::format("the simulator {}; 'prefetchlab run' measures it", effect));
  };
  if (std::ranges::any_of(link.schedule, &netem::LinkPhase::is_outage))
    add(fmt::format("has only a rough model of how TCP recovers from the {}'s outage", name));
  if (link.loss > 0 || std::ranges::any_of(link.schedule, [](const auto& phase) { return phase.loss > 0; }))
    add(fmt::format("leaves out the {}'s loss, so its transfers are too quick", name));
  if (link.jitter > 0s)
    add(fmt::format("takes the {}'s jitter for a fixed delay, so its latencies vary too little", name));
  if (link.down_trace) {
    add(fmt::format("gives the {} its trace's mean rate, {:.3g} Mbit/s, without the trace's stalls and peaks",
                    name, static_cast<double>(link.bits_per_second) / 1e6));
  }
  if (link.up_trace) add(fmt::format("leaves out the waits of requests for the {}'s trace", name));
  constexpr std::uint64_t request_frame = 300;
  const auto sending = std::chrono::round<Duration>(link.sending_time(request_frame, netem::Way::up));
  if (sending > std::max<Duration>(1ms, path_round_trip / 20)) {
    add(fmt::format("leaves out the time that a request takes to go up the {}, about {:.0f} ms", name,
                    to_milliseconds(sending)));
  }
}

}  // namespace

Option back_end_option() {
  return {"link-back-end", join(netem::back_end_choices(), "|"), "auto",
          "what emulates the links; auto is netem where it can"};
}

OptionTable arm_options() {
  return {
      {"warmup", "0|6h|all", "1h", "traffic before the window that fills the caches, uncounted"},
      {"proxy", join(proxies::proxy_names(), "|"), "squid", "the cache between the clients and the WAN"},
      {"proxy-config", "LINE", "", "a line to add to the proxy's configuration", Option::repeated},
      {"cache-size", "SIZE", "256MB", "of the proxy; 0 turns it off; a simulation also takes 1000objects"},
      {"eviction", join(texts_of(cache::eviction_types(), &cache::EvictionType::name), "|"), "lru",
       "which copy leaves the proxy's cache when it is full"},
      {"prefetch-rank", "usual|low", "usual",
       "low evicts prefetched copies that nobody has used before others"},
      {"ttl", "log|TIME", "1d",
       "how long a cached copy stays fresh, in trace time; log finds each object's own"},
      {"stale-while-revalidate", "TIME", "0",
       "for this long after a copy expires, the proxy serves it while it asks the origin"},
      {"asset-ttl", "TIME", "0", "images, style sheets, scripts and fonts stay fresh at least this long"},
      server_time_option(),
      {"wan", "LINK", "rtt=200ms,rate=100mbit", "the link between the proxy and the origin"},
      {"access", "LINK", "none",
       "each client's own link to the proxy; mix gives each visitor its logged round trip, or a link that is "
       "usual for its device"},
      {"wan-schedule", "TIME:STATE", "",
       "changes the WAN so far into the window, like 10m:rtt=400ms,rate=1mbit or 12m:outage or 13m:usual",
       Option::repeated},
      {"access-schedule", "TIME:STATE", "", "the same for each client's own link", Option::repeated},
      {"site-rtt", "HOST=TIME|log", "",
       "the WAN's round trip to some sites, like '*.example.org=40ms'; log estimates it from durations",
       Option::repeated},
      back_end_option(),
      {"protocol", "http1|tls|h2|log", "http1",
       "what clients speak: plain HTTP/1.1, that over TLS, or HTTP/2; log is h2 unless the log says "
       "otherwise"},
      {"technique", "browser-hints|speculation-rules|early-hints|document-rules", "auto",
       "how browsers are told to prefetch; auto is the papers' hints, or rules with --engine chromium"},
      {"speculate", "prefetch|prerender", "prefetch", "what Speculation Rules ask for"},
      {"chromium-share", "log|SHARE", "log",
       "the visitors who follow rules; log goes by their browsers' names, and takes 70% of those without"},
      {"login-cookie", "NAME", "", "visitors with such a cookie get no rules; * stands for any text",
       Option::repeated},
      {"client-cache", "SIZE", "auto", "of each browser; auto is 10MB, or 0 with --placement proxy"},
      {"client-idle", "TIME|never", "90m", "a browser's cache is emptied after this long without a request"},
      {"child-above", "N", "1000", "under a parent, an address with more requests in a day is a proxy"},
      {"lan-proxies", "N", "0", "under a parent, shares the browsers out among this many proxies"},
      {"child-cache", "SIZE", "16GB", "of each proxy under a parent"},
      {"prefetch", "any|safe", "any", "safe leaves out what must not be prefetched from a real site"},
      {"prefetch-concurrency", "N", "16", "prefetches under way at once; a browser has at most 6"},
      {"prefetch-queue", "N", "256", "prefetches that may wait; the oldest is dropped"}};
}

OptionTable condition_options() {
  return OptionTable{{"placement", "proxy|client|parent", "proxy", "whose cache is prefetched into"}} +
         arm_options();
}

Conditions Conditions::parse(const Options& options) {
  const auto* proxy = options.get("proxy", proxies::find_proxy_type);
  auto freshness = options.get("ttl", parse_freshness, 1s);
  freshness.asset_ttl = options.get("asset-ttl", parse_duration);
  Conditions result{
      .placement = placement_of(options),
      .warmup = duration_or_endless(options, "warmup", "all"),
      .proxy = proxy,
      .proxy_config = options.texts("proxy-config"),
      .cache = {proxy->cache_size(options.get("cache-size", cache::CacheSize::parse)), freshness},
      .server_time = options.get("server-time", site::ServerTime::parse),
      .wan = options.get("wan", netem::LinkSpec::parse, "200ms"),
      .back_end = options.choice("link-back-end", netem::back_end_choices()),
      .back_end_place = options.place("link-back-end"),
      .seed = options.get("seed", parse_count, 0, 1ULL << 62),
      .client_cache = {client_cache_size(options), freshness, true,
                       duration_or_endless(options, "client-idle", "never")},
      .child_above = options.get("child-above", parse_count, 0, 1ULL << 62),
      .lan_proxies = options.get("lan-proxies", parse_count, 0, 100'000),
      .child_cache = {options.get("child-cache", cache::CacheSize::parse), freshness},
      .limits = {options.get("prefetch-concurrency", parse_count, 1, 10'000),
                 options.get("prefetch-queue", parse_count, 0, 10'000'000)}};
  result.cache.stale_for =
      options.get("stale-while-revalidate", parse_duration_between, 0s, cache::longest_lifetime);
  if (result.cache.stale_for > 0s)
    at_place(options.place("stale-while-revalidate"), [&] { result.require_shared_cache(); });
  result.client_cache.misses_as_logged = freshness.from_log && options.text("pacing") == "page";
  result.only_safe = options.choice("prefetch", {"any", "safe"}) == "safe";
  parse_browser_settings(options, result);
  if (options.text("access") == "mix") {
    result.access = netem::LinkSpec::parse("4g,jitter=0ms");
    result.access_mix.emplace();
  } else if (options.text("access") != "none") {
    result.access = options.get("access", netem::LinkSpec::parse, "0");
  }
  parse_eviction(options, result);
  parse_schedules(options, result);
  result.sites = SiteRules::parse(options.texts("site-rtt"), result.wan, options.place("site-rtt"));
  if (result.lan_proxies > 0 && result.placement != Placement::parent) {
    throw InputError("{}: needs --placement parent", options.place("lan-proxies"));
  }
  return result;
}

void Conditions::check_technique() const {
  if (has_page_rules() && placement != Placement::client)
    throw InputError("that is for browsers; add --scenario site, or --placement client");
  if (technique == browser::Technique::early_hints && proxy->exists())
    throw InputError("the lab's proxies do not pass Early Hints on; add --proxy none");
}

void Conditions::require_shared_cache() const {
  if (cache.size.capacity == 0) throw InputError("that is for a proxy's cache, and there is none");
}

netem::LinkSpec Conditions::shortened(netem::LinkSpec link) const {
  // No cache is nearer than a visitor's own line.
  constexpr Duration shortest = 10ms;
  link.round_trip = std::max(link.round_trip - nearer, std::min(link.round_trip, shortest));
  return link;
}

netem::LinkSpec Conditions::whole_path() const {
  auto path = wan;
  if (access) {
    path.round_trip += access->round_trip;
    path.bits_per_second = std::min(path.bits_per_second, access->bits_per_second);
  }
  return path;
}

std::string Conditions::describe_links() const {
  auto text = "WAN " + wan.text();
  text += wan.schedule_text();
  if (!sites.empty()) text += "; round trips by site: " + sites.text();
  if (access) text += "; access " + (access_mix ? "mix" : access->text() + access->schedule_text());
  if (!server_time.is_zero())
    text += "; server time " + (server_time.from_log ? "from the log" : format_duration(server_time.fixed));
  return printable(text);
}

std::vector<std::string> Conditions::unsimulated_link_effects() const {
  std::vector<std::string> warnings;
  const auto round_trip = wan.round_trip + (access ? access->round_trip : 0us);
  add_unsimulated_effects("WAN", wan, round_trip, warnings);
  if (access) add_unsimulated_effects("access link", *access, round_trip, warnings);
  return warnings;
}

}  // namespace prefetchlab::experiment
