#include "prefetch-agent/standalone/standalone_agent.hpp"

#include <algorithm>

#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/socket.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "trace/fields/words.hpp"
#include "trace/limits.hpp"
#include "trace/url.hpp"

namespace prefetchlab::agent {
namespace {

constexpr Duration log_poll_period = 10ms;
constexpr Duration retry_at_rate_limit = 20ms;
constexpr std::string_view refresh_is_ignored =
    "the proxy answers refreshes from its old copy; docs/your-own-proxy.md has the lines that make it ask "
    "the origin";
/// A prediction that has not come true by then is not likely to.
constexpr Duration longest_wait_for_use = 10min;

std::string logged_address(const StandaloneAgent::Settings& settings) {
  if (settings.logged_as || !settings.proxy || settings.dry_run) return settings.logged_as.value_or("");
  return local_endpoint(connect_udp(settings.proxy->proxy)).address;
}

bool went_to_origin(trace::CacheStatus status) {
  return status != trace::CacheStatus::unknown && status != trace::CacheStatus::hit;
}

}  // namespace

StandaloneAgent::StandaloneAgent(EventLoop& loop, Settings settings)
    : loop_(loop),
      people_only_(settings.reading.people_only),
      tls_(settings.proxy && settings.proxy->tls),
      reaches_secure_sites_(!settings.proxy || settings.proxy->reaches_secure_sites()),
      may_guess_(settings.may_guess),
      freshness_(settings.cache.freshness),
      parser_(std::move(settings.reading)),
      scope_(std::move(settings.scope)),
      throttle_(settings.throttle),
      model_(std::move(settings.model),
             {.freshness = freshness_, .fewest_people = scope_.rules.safety.fewest_people},
             may_guess_ ? std::function([this](std::string_view url) {
               return may_guess_ && scope_.allows(url) && safety_.allows_guess(url);
             })
                        : nullptr),
      core_(model_.prefetcher(), settings.limits, cache::CacheModel(settings.cache)),
      uses_(settings.least_precision),
      own_lines_(logged_address(settings)),
      retry_(loop, [this] { send_prefetches(); }),
      sweeper_(loop, 1s, [this] {
        uses_.expire(loop_.now());
        if (own_lines_.expire(loop_.now()))
          warn_once(
              "no prefetch has been recognised in the log; give the agent's address there with --logged-as");
      }) {
  for (UrlId url = 0; url < model_.url_count(); ++url) safety_.assume_reached(url);
  if (scope_.sites.empty()) warn("no site is allowed, so nothing is learned or prefetched; see --allow-site");
  if (settings.feed) {
    feed_.emplace(loop, *settings.feed, [this](std::string_view line, Duration) { on_line(line); });
    say(fmt::format("Feed: udp://{}", feed_->endpoint().text()));
  } else {
    at_place("--follow",
             [&] { follower_.emplace(settings.follow, [this](std::string_view line) { on_line(line); }); });
    poller_.emplace(loop, log_poll_period, [this] { follower_->poll(); });
    say(fmt::format("Following {}", printable(settings.follow.string())));
  }
  if (settings.dry_run) return;
  fetcher_.emplace(loop, std::move(*settings.proxy), [this](std::uint64_t bytes) {
    const bool fits = bytes <= throttle_.bytes_left(loop_.now());
    throttle_.note_prefetched(bytes, loop_.now());
    counts_.bytes += bytes;
    return fits;
  });
}

void StandaloneAgent::on_line(std::string_view line) {
  line = trim(line);
  if (line.empty()) return;
  if (auto heard = parser_.parse(line)) {
    const auto url = tls_ ? without_tls(heard->url) : "";
    if (tls_) heard->url = url;
    ++counts_.lines[take(*heard)];
    send_prefetches();
  } else if (counts_.lines[AgentCounts::unreadable]++ == 0) {
    warn(fmt::format(
        "lines like {} are not read; if they are requests, give the proxy's format with --log-format",
        in_quotes(line)));
  }
}

AgentCounts StandaloneAgent::counts() {
  counts_.dropped = core_.dropped();
  counts_.uses = uses_.totals();
  counts_.precision = uses_.precision();
  counts_.model = model_.prefetcher().model_size();
  counts_.names_bytes = model_.names_bytes();
  counts_.budget_left = throttle_.bytes_left(loop_.now());
  return counts_;
}

AgentCounts::Line StandaloneAgent::take(const HeardRequest& heard) {
  const auto& entry = heard.entry;
  const bool is_own = own_lines_.claims(heard.url, heard.peer, entry.agent);
  if (entry.cache_status == trace::CacheStatus::hit) check_hit(heard, is_own);
  if (is_own) return AgentCounts::own;
  throttle_.note_client_traffic(std::min(entry.bytes, trace::largest_logged_size), loop_.now());
  if (scope_.has_site(heard.url)) throttle_.note_status(entry.status, loop_.now());
  if (!scope_.serves(heard.client)) return AgentCounts::other_client;
  const bool is_access =
      trace::is_successful_get_or_range(entry.method, entry.status) && scope_.allows(heard.url);
  const auto seen = model_.sight(heard, trace_time(), is_access);
  if (seen) safety_.note(seen->request, entry.method, seen->part.role);
  if (!is_access) return AgentCounts::not_prefetchable;
  return seen ? learn(heard, *seen) : AgentCounts::no_room;
}

AgentCounts::Line StandaloneAgent::learn(const HeardRequest& heard, const LiveModel::Sighting& seen) {
  const auto& entry = heard.entry;
  const auto& request = seen.request;
  if (entry.referrer.starts_with("https://") &&
      trace::split_url(entry.referrer).site == trace::split_url(heard.url).site)
    note_secure_site(heard.url);
  auto& object = by_id(objects_, request.url);
  object.was_hit |= entry.cache_status == trace::CacheStatus::hit;
  object.was_not_found = false;
  if (!trace::is_unset(entry.cache_control)) {
    cache::CacheControl control;
    control.take_header("cache-control", entry.cache_control);
    object.uncacheable |= !control.is_shareable();
    object.lifetime = control.age_limit(false).value_or(object.lifetime);
  }
  // Ranges of different sizes are parts of something larger than a prefetch should bring.
  object.uncacheable |= entry.status == 206 && object.size > 0 &&
                        std::max(object.size, entry.bytes) > 2 * std::min(object.size, entry.bytes);
  const auto bytes = entry.status == 304 ? 0 : entry.bytes;
  if (bytes > 0) object.size = bytes;
  const auto stored =
      entry.status == 200 ? std::optional(cache::Version{0, bytes, object.lifetime}) : std::nullopt;
  const bool is_visit = !request.speculative && !(people_only_ && request.by_machine());
  if (is_visit) {
    // In a dry run, the copy that the log misses was never made.
    uses_.note_visit(request.url, fetcher_ && went_to_origin(entry.cache_status), loop_.now());
    core_.on_access({request.time, bytes, request.client, request.url, !seen.part.is_navigation()}, stored,
                    request.time);
  } else {
    core_.note_answer(request.url, stored, request.time);
  }
  if (went_to_origin(entry.cache_status)) core_.note_fetch(request.url, stored, request.time);
  return is_visit ? AgentCounts::learned : AgentCounts::other_client;
}

void StandaloneAgent::check_hit(const HeardRequest& heard, bool is_own) {
  const auto url = model_.find(heard.url);
  if (!url) return;
  const auto& object = by_id(objects_, *url);
  if (heard.entry.status == 404 && object.was_not_found) stop_guessing();
  if (!is_own) return;
  uses_.forget(*url);
  if (object.was_refreshed) warn_once(std::string(refresh_is_ignored));
}

void StandaloneAgent::note_secure_site(std::string_view url) {
  const auto site = trace::split_url(url).site;
  if (reaches_secure_sites_ || !scope_.secure_sites.emplace(site).second) return;
  warn(fmt::format(
      "{} is left alone: its visitors use HTTPS, and plain HTTP could fill the cache with redirects or "
      "http:// links. "
      "Give --proxy https://HOST:PORT, or if TLS ends before the proxy, --header 'X-Forwarded-Proto: https'",
      printable(site)));
}

void StandaloneAgent::send_prefetches() {
  while (!throttle_.at_rate_limit(loop_.now())) {
    const auto job = core_.start(trace_time());
    if (!job) {
      if (const auto due = core_.next_refresh()) retry_.fire_at(epoch_ + (*due - timeline_.from) + 1ms);
      return;
    }
    if (const auto reason = reason_to_withhold(*job)) {
      ++counts_.withheld[*reason];
      core_.withdraw(job->url);
    } else {
      send(*job);
    }
  }
  retry_.fire_at(loop_.now() + retry_at_rate_limit);
}

void StandaloneAgent::send(const cache::Prefetch& job) {
  throttle_.note_start(loop_.now());
  uses_.note_sent(job.url);
  objects_[job.url].was_refreshed = job.refreshes;
  if (fetcher_) {
    ++counts_.issued;
    counts_.refreshes += job.refreshes ? 1 : 0;
    own_lines_.expect(model_.url(job.url), loop_.now());
    return fetcher_->get(url_to_fetch(job.url), job.refreshes,
                         [this, job](const SiteAnswer& answer) { on_answer(job, answer); });
  }
  // It counts against the limits as the real one would.
  const auto size = objects_[job.url].size;
  ++counts_.withheld[AgentCounts::dry_run];
  throttle_.note_prefetched(size, loop_.now());
  finish_with_copy(job, size, 0s);
  print(fmt::format("dry_run - {} {}\n", size, url_to_fetch(job.url)));
}

std::optional<AgentCounts::Withheld> StandaloneAgent::reason_to_withhold(const cache::Prefetch& job) {
  const auto& object = by_id(objects_, job.url);
  const auto url = model_.url(job.url);
  // A saved model may have been learned under other rules.
  if (object.uncacheable || !scope_.allows(url) ||
      !(job.guessed_at ? may_guess_ && safety_.allows_guess(url) : safety_.allows(job.url, url)))
    return AgentCounts::not_allowed;
  if (throttle_.backing_off(loop_.now()) || throttle_.origin_is_failing(loop_.now()))
    return AgentCounts::backing_off;
  if (throttle_.link_is_busy(loop_.now())) return AgentCounts::link_busy;
  if (std::max<std::uint64_t>(object.size, 1) > throttle_.bytes_left(loop_.now()))
    return AgentCounts::over_budget;
  if (uses_.lets_pass()) return std::nullopt;
  warn_once(
      "fewer prefetches are used than --min-precision asks, so while that lasts only one in ten is sent");
  return AgentCounts::low_precision;
}

void StandaloneAgent::on_answer(const cache::Prefetch& job, SiteAnswer answer) {
  auto& object = objects_[job.url];
  if (answer.result == SiteAnswer::fetched && !answer.lifetime && freshness_.from_log && !object.was_hit) {
    answer.result = SiteAnswer::uncacheable;
    answer.cause =
        "it has no lifetime; if the proxy keeps such answers all the same, say how long with --ttl";
  }
  ++counts_.results[answer.result];
  if (!answer.reached_proxy) own_lines_.withdraw(model_.url(job.url));
  if (answer.asks_for_tls) note_secure_site(model_.url(job.url));
  watch_origin(answer);
  object.was_not_found = answer.result == SiteAnswer::not_found && job.guessed_at;
  if (object.was_not_found && answer.age > 0s) stop_guessing();
  // What a guess does not find may be there later.
  object.uncacheable =
      answer.result == SiteAnswer::uncacheable || (answer.result == SiteAnswer::not_found && !job.guessed_at);
  if (answer.result == SiteAnswer::uncacheable && !answer.cause.empty())
    say(fmt::format("Left out {}: {}", url_to_fetch(job.url), answer.cause));
  if (answer.result == SiteAnswer::fetched) {
    if (answer.lifetime) object.lifetime = static_cast<std::int32_t>(answer.lifetime->count());
    finish_with_copy(job, answer.bytes, answer.age);
  } else if (answer.result == SiteAnswer::failed) {
    uses_.forget(job.url);
    core_.withdraw(job.url);
  } else {
    uses_.note_no_copy(job.url, answer.bytes);
    core_.finish(job.url, std::nullopt, trace_time());
  }
  print(fmt::format("{} {} {} {}\n", AgentCounts::result_names.at(answer.result),
                    answer.status == 0 ? "-" : std::to_string(answer.status), answer.bytes,
                    url_to_fetch(job.url)));
  send_prefetches();
}

void StandaloneAgent::watch_origin(const SiteAnswer& answer) {
  const bool was_backing_off = throttle_.backing_off(loop_.now());
  if (answer.result != SiteAnswer::failed) {
    if (!throttle_.note_success(answer.delay, loop_.now()) && !was_backing_off)
      warn(fmt::format("the origin has slowed to {}, so the agent backs off", about_duration(answer.delay)));
    return;
  }
  if (!was_backing_off) warn(fmt::format("a prefetch failed, so the agent backs off: {}", answer.cause));
  throttle_.note_failure(loop_.now());
  // A proxy that starts again may have lost its cache.
  if (answer.status == 0) core_.forget_copies();
}

void StandaloneAgent::finish_with_copy(const cache::Prefetch& job, std::uint64_t bytes, Duration age) {
  const cache::Version version{0, bytes, objects_[job.url].lifetime};
  const auto lifetime = freshness_.lifetime(version);
  if (job.refreshes && age >= lifetime / 2) {
    // Taken for a copy of that age, it would be due again at once.
    warn_once(std::string(refresh_is_ignored));
    uses_.forget(job.url);
    return core_.withdraw(job.url);
  }
  const auto left = lifetime > age ? lifetime - age : longest_wait_for_use;
  uses_.note_copy(job.url, bytes,
                  loop_.now() + (job.refreshes ? left : std::min(left, longest_wait_for_use)));
  core_.finish(job.url, version, trace_time() - age);
}

void StandaloneAgent::stop_guessing() {
  if (std::exchange(may_guess_, false))
    warn(
        "--allow-guesses: the proxy has kept the 404 of a guess, which could hide a new object, so no more "
        "URLs are guessed; docs/your-own-proxy.md has the lines that prevent it");
}

void StandaloneAgent::warn_once(const std::string& text) {
  if (warnings_.insert(text).second) warn(text);
}

std::string StandaloneAgent::url_to_fetch(UrlId url) const {
  return std::string(model_.url(url)).replace(0, std::string_view("http").size(), tls_ ? "https" : "http");
}

}  // namespace prefetchlab::agent
