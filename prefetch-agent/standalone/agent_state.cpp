#include "prefetch-agent/standalone/agent_state.hpp"

#include "base/messages.hpp"
#include "base/socket.hpp"
#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::agent {
namespace {

std::string logged_address(const AgentSettings& settings) {
  if (settings.logged_as || !settings.proxy || settings.dry_run) return settings.logged_as.value_or("");
  return local_endpoint(connect_udp(settings.proxy->proxy)).address;
}

}  // namespace

AgentState::AgentState(const AgentSettings& settings, Instant start)
    : scope(settings.scope),
      throttle(settings.throttle),
      model(settings.model,
            {.freshness = settings.cache.freshness, .fewest_people = scope.rules.safety.fewest_people},
            settings.may_guess ? std::function([this](std::string_view url) { return allows_guess(url); })
                               : nullptr),
      core(model.prefetcher(), settings.limits, cache::CacheModel(settings.cache)),
      uses(settings.least_precision),
      own_lines(logged_address(settings)),
      start_(start),
      reaches_secure_sites_(!settings.proxy || settings.proxy->reaches_secure_sites()),
      may_guess_(settings.may_guess) {
  for (UrlId url = 0; url < model.url_count(); ++url) {
    if (model.prefetcher().has_seen(url)) safety.assume_reached(url);
  }
}

void AgentState::make_room_for(const HeardRequest& heard) {
  if (!model.needs_room(heard)) return;
  if (model.names_forgotten() == 0)
    say("--names-memory is full, so from now on the least used URLs and clients are forgotten.");
  const auto [urls, clients] = model.make_room(heard, core.urls_under_way());
  safety.renumber(urls);
  core.renumber(urls, clients);
  uses.renumber(urls);
  urls.move_items(objects);
}

void AgentState::note_secure_site(std::string_view url) {
  const auto site = trace::split_url(url).site;
  if (reaches_secure_sites_ || !scope.secure_sites.emplace(site).second) return;
  warn(fmt::format(
      "{} is left alone: its visitors use HTTPS, and plain HTTP could fill the cache with redirects or "
      "http:// links. "
      "Give --proxy https://HOST:PORT, or if TLS ends before the proxy, --header 'X-Forwarded-Proto: https'",
      printable(site)));
}

void AgentState::note_ignored_refresh() {
  warn_once(
      "the proxy answers refreshes from its old copy; docs/your-own-proxy.md has the lines that make it ask "
      "the origin");
}

void AgentState::stop_guessing() {
  if (std::exchange(may_guess_, false))
    warn(
        "--allow-guesses: the proxy has kept the 404 of a guess, which could hide a new object, so no more "
        "URLs are guessed; docs/your-own-proxy.md has the lines that prevent it");
}

void AgentState::warn_once(const std::string& text) {
  if (warnings_.insert(text).second) warn(text);
}

}  // namespace prefetchlab::agent
