#include "experiment/agent_options.hpp"

#include "base/messages.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "experiment/log_options.hpp"
#include "prefetch-agent/model_file.hpp"
#include "wire/certificates.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::experiment {
namespace {

agent::PredictorSpec live_spec(const Options& given) {
  auto spec = given.get("predictor", agent::PredictorSpec::parse);
  if (spec.type->is_bound)
    throw InputError("--predictor: {} needs the future; choose another", spec.type->name);
  if (!given.given("model")) return spec;

  const auto& file = given.text("model");
  if (!spec.type->has_model)
    throw InputError("--model: {} has no model to keep; leave it out", spec.type->name);
  if (file.empty() || contains(file, ","))
    throw InputError("--model: name a file, without a comma in its path");
  // From the second start on the file exists, and the key could not name another.
  if (agent::loads_model(spec))
    throw InputError("--model: the predictor names a model too; copy that to this file, and drop the key");
  if (std::error_code ignored; !exists(Path(file), ignored)) return spec;
  const auto text = trim(given.text("predictor"));
  return agent::PredictorSpec::parse(
      fmt::format("{}{}model={}", text, contains(text, ":") ? "," : ":", file));
}

agent::AgentScope read_scope(const Options& given) {
  agent::AgentScope scope{.rules = cache_rules(given)};
  for (const auto& text : given.texts("allow-site")) {
    if (!agent::is_plain_site(lower_case(text), "*")) {
      throw InputError("{}: {} is not a site; write it like example.com, example.com:8080 or '*.example.com'",
                       given.place("allow-site"), in_quotes(text));
    }
    scope.sites.emplace_back(lower_case(text));
  }
  for (const auto& text : given.texts("serve-client")) {
    if (!trace::IpNetwork::parse(text) && !agent::is_plain_site(lower_case(text), "*")) {
      throw InputError("{}: {} is not a client; write it like 192.0.2.7, 10.0.0.0/8 or '*.example.com'",
                       given.place("serve-client"), in_quotes(text));
    }
    scope.clients.emplace_back(given.place("serve-client"), text);
  }
  return scope;
}

const std::vector<std::string>& read_headers(const Options& given) {
  for (const auto& line : given.texts("header")) {
    std::string_view value = line;
    const auto name = take_until(value, ':');
    if (name.empty() || !wire::is_visible_ascii(name) || trim(value).empty() || printable(line) != line) {
      throw InputError("--header: {} is not like 'Accept-Encoding: gzip'", in_quotes(line));
    }
    if (equal_ignoring_case(name, "user-agent")) {
      throw InputError("--header: the agent knows its own requests by their User-Agent; leave that one out");
    }
  }
  return given.texts("header");
}

std::optional<agent::SiteFetcher::Settings> read_proxy(const Options& given) {
  const auto& headers = read_headers(given);
  std::string_view text = given.text("proxy");
  const bool tls = text.starts_with("https://");
  if (given.given("ca-file")) {
    if (!tls) throw InputError("--ca-file: that is for --proxy https://HOST:PORT");
    given.get("ca-file", wire::checked_ca_file);
  }
  if (!given.given("proxy")) return std::nullopt;
  if (tls) text.remove_prefix(text.find("//") + 2);
  return {
      {at_place("--proxy", [&] { return Endpoint::look_up(text); }), tls, given.text("ca-file"), headers}};
}

}  // namespace

OptionTable agent_options() {
  const OptionTable first{
      {"follow", "FILE", "", "the proxy's access log, followed through rotation"},
      {"feed", "ADDR:PORT", "", "where the proxy sends that log over UDP, plain or as syslog"},
      {"proxy", "HOST:PORT", "",
       "where your proxy takes requests; https://HOST:PORT if it ends your sites' TLS"},
      {"ca-file", "FILE", "",
       "with https://, the authority of the sites' certificates (default: the system's)"},
      {"dry-run", "", "", "print what would be prefetched, and send nothing", Option::flag},
      {"allow-site", "SITE", "",
       "a site to prefetch from, like example.com, '*.example.com' or '*'; repeatable (default: none)",
       Option::repeated},
      {"serve-client", "CLIENT", "",
       "an address, a block like 10.0.0.0/8 or a name to learn from and prefetch for; repeatable "
       "(default: all)",
       Option::repeated}};
  const OptionTable last{
      {"predictor", "SPEC", "ppm", "what decides which URLs to prefetch"},
      {"allow-guesses", "", "",
       "let it fetch URLs that nobody has asked for; the proxy must not keep their 404s", Option::flag},
      {"model", "FILE", "", "keeps the model between starts; 'predict --save' can make the first"},
      {"names-memory", "SIZE", "256MB",
       "for URLs and clients; once it is full, the least used are forgotten"},
      {"max-rate", "N", "10", "prefetches and refreshes that may start in any second"},
      {"min-precision", "SHARE", "10%", "while fewer prefetches are used, only one in ten is sent"},
      {"budget", "SIZE", "100MB", "bytes that may be prefetched in any --budget-period"},
      {"budget-period", "TIME", "1h", "the stretch of time that --budget is for"},
      {"busy-above", "RATE", "50mbit", "nothing is prefetched while the log shows more traffic than this"},
      {"prefetch-concurrency", "N", "4", "prefetches under way at once"},
      {"prefetch-queue", "N", "64", "prefetches that may wait; the oldest is dropped"},
      {"cache-size", "SIZE", "256MB", "how much the proxy is taken to hold"},
      {"ttl", "TIME", "5m",
       "how long the proxy keeps a copy fresh; unless this is given, an answer's own lifetime counts"},
      {"header", "LINE", "", "a header for each prefetch, like 'Accept-Language: de'; repeatable",
       Option::repeated},
      {"logged-as", "CLIENT", "",
       "the agent's address as the log has it (default: the one that it sends from)"}};
  return first + shadow_options() + safety_options() + last +
         only(read_options(), {"log-format", "field", "default-site", "audience"});
}

agent::AgentSettings agent_settings(const Options& given) {
  if (given.given("follow") == given.given("feed")) {
    throw InputError("agent needs the proxy's log: either --follow FILE or --feed ADDR:PORT");
  }
  const auto proxy = read_proxy(given);
  if (!proxy && !given.flag("dry-run")) {
    throw InputError("agent needs --proxy HOST:PORT, where your proxy listens, or else --dry-run");
  }
  auto spec = live_spec(given);
  if (at_place("--predictor", [&] { return spec.guesses(); }) && !given.flag("allow-guesses")) {
    say(fmt::format("{} names only URLs that it has seen, unless you give --allow-guesses.",
                    spec.type->name));
  }
  const auto reading = read_settings(given.over(read_options()));
  return {.follow = given.text("follow"),
          .feed = given.find("feed", Endpoint::parse),
          .reading = reading,
          .proxy = proxy,
          .dry_run = given.flag("dry-run"),
          .logged_as = given.given("logged-as") ? std::optional(given.text("logged-as")) : std::nullopt,
          .scope = read_scope(given),
          .model = {std::move(spec), given.text("model"), given.get("names-memory", parse_size),
                    reading.role_rules},
          .throttle = {given.get("max-rate", parse_count, 1, 10'000), given.get("budget", parse_size),
                       given.get("budget-period", parse_duration_between, 1s, 366 * 24h),
                       given.get("busy-above", parse_rate)},
          .limits = {given.get("prefetch-concurrency", parse_count, 1, 256),
                     given.get("prefetch-queue", parse_count, 0, 100'000)},
          .cache = {{given.get("cache-size", parse_size)},
                    {given.get("ttl", parse_duration), !given.given("ttl")}},
          .may_guess = given.flag("allow-guesses"),
          .least_precision = given.get("min-precision", parse_fraction)};
}

}  // namespace prefetchlab::experiment
