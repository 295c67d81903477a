#include "prefetch-agent/standalone/prefetch_sender.hpp"

#include <algorithm>

#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/units.hpp"
#include "trace/url.hpp"

namespace prefetchlab::agent {
namespace {

constexpr Duration retry_at_rate_limit = 20ms;
/// A prediction that has not come true by then is not likely to.
constexpr Duration longest_wait_for_use = 10min;

}  // namespace

PrefetchSender::PrefetchSender(EventLoop& loop, const AgentSettings& settings, AgentState& state)
    : loop_(loop),
      state_(state),
      tls_(settings.proxy && settings.proxy->tls),
      freshness_(settings.cache.freshness),
      retry_(loop, [this] { send_prefetches(); }) {
  if (settings.dry_run) return;
  fetcher_.emplace(loop, *settings.proxy, [this](std::uint64_t bytes) {
    const bool fits = bytes <= state_.throttle.bytes_left(loop_.now());
    state_.throttle.note_prefetched(bytes, loop_.now());
    state_.counts.bytes += bytes;
    return fits;
  });
}

void PrefetchSender::send_prefetches() {
  while (!state_.throttle.at_rate_limit(loop_.now())) {
    const auto job = state_.core.start(trace_time());
    if (!job) {
      if (const auto due = state_.core.next_refresh()) retry_.fire_at(state_.instant(*due) + 1ms);
      return;
    }
    if (const auto reason = reason_to_withhold(*job)) {
      ++state_.counts.withheld[*reason];
      state_.core.withdraw(job->url);
    } else {
      send(*job);
    }
  }
  retry_.fire_at(loop_.now() + retry_at_rate_limit);
}

void PrefetchSender::send(const cache::Prefetch& job) {
  state_.throttle.note_start(loop_.now());
  state_.uses.note_sent(job.url);
  state_.objects[job.url].was_refreshed = job.refreshes;
  if (fetcher_) {
    ++state_.counts.issued;
    state_.counts.refreshes += job.refreshes ? 1 : 0;
    state_.own_lines.expect(state_.model.url(job.url), loop_.now());
    // The URL is not forgotten while it is under way, but its id may change.
    return fetcher_->get(
        url_to_fetch(job.url), job.refreshes,
        [this, sent = job, url = std::string(state_.model.url(job.url))](const SiteAnswer& answer) mutable {
          sent.url = state_.model.find(url).value();
          on_answer(sent, answer);
        });
  }
  // It counts against the limits as the real one would.
  const auto size = state_.objects[job.url].size;
  ++state_.counts.withheld[AgentCounts::dry_run];
  state_.throttle.note_prefetched(size, loop_.now());
  finish_with_copy(job, size, 0s);
  print(fmt::format("dry_run - {} {}\n", size, url_to_fetch(job.url)));
}

std::optional<AgentCounts::Withheld> PrefetchSender::reason_to_withhold(const cache::Prefetch& job) {
  const auto& object = by_id(state_.objects, job.url);
  const auto url = state_.model.url(job.url);
  // A saved model may have been learned under other rules.
  if (object.uncacheable || !state_.scope.allows(url) ||
      !(job.guessed_at ? state_.allows_guess(url) : state_.safety.allows(job.url, url)))
    return AgentCounts::not_allowed;
  if (state_.throttle.backing_off(loop_.now()) || state_.throttle.origin_is_failing(loop_.now()) ||
      state_.throttle.waits_for(trace::split_url(url).site, loop_.now()))
    return AgentCounts::backing_off;
  if (state_.throttle.link_is_busy(loop_.now())) return AgentCounts::link_busy;
  if (std::max<std::uint64_t>(object.size, 1) > state_.throttle.bytes_left(loop_.now()))
    return AgentCounts::over_budget;
  if (state_.uses.lets_pass()) return std::nullopt;
  state_.warn_once(
      "fewer prefetches are used than --min-precision asks, so while that lasts only one in ten is sent");
  return AgentCounts::low_precision;
}

void PrefetchSender::on_answer(const cache::Prefetch& job, SiteAnswer answer) {
  auto& object = state_.objects[job.url];
  if (answer.result == SiteAnswer::fetched && !answer.lifetime && freshness_.from_log && !object.was_hit) {
    answer.result = SiteAnswer::uncacheable;
    answer.cause =
        "it has no lifetime; if the proxy keeps such answers all the same, say how long with --ttl";
  }
  ++state_.counts.results[answer.result];
  if (!answer.reached_proxy) state_.own_lines.withdraw(state_.model.url(job.url));
  if (answer.asks_for_tls) state_.note_secure_site(state_.model.url(job.url));
  watch_origin(trace::split_url(state_.model.url(job.url)).site, answer);
  object.was_not_found = answer.result == SiteAnswer::not_found && job.guessed_at;
  if (object.was_not_found && answer.age > 0s) state_.stop_guessing();
  // What a guess does not find may be there later.
  object.uncacheable =
      answer.result == SiteAnswer::uncacheable || (answer.result == SiteAnswer::not_found && !job.guessed_at);
  if (answer.result == SiteAnswer::uncacheable && !answer.cause.empty())
    say(fmt::format("Left out {}: {}", url_to_fetch(job.url), answer.cause));
  if (answer.result == SiteAnswer::fetched) {
    if (answer.lifetime) object.lifetime = static_cast<std::int32_t>(answer.lifetime->count());
    finish_with_copy(job, answer.bytes, answer.age);
  } else if (answer.result == SiteAnswer::failed) {
    state_.uses.forget(job.url);
    state_.core.withdraw(job.url);
  } else {
    state_.uses.note_no_copy(job.url, answer.bytes);
    state_.core.finish(job.url, std::nullopt, trace_time());
  }
  print(fmt::format("{} {} {} {}\n", AgentCounts::result_names.at(answer.result),
                    answer.status == 0 ? "-" : std::to_string(answer.status), answer.bytes,
                    url_to_fetch(job.url)));
  send_prefetches();
}

void PrefetchSender::watch_origin(std::string_view site, const SiteAnswer& answer) {
  const bool was_backing_off = state_.throttle.backing_off(loop_.now());
  if (answer.result != SiteAnswer::failed) {
    if (!state_.throttle.note_success(answer.delay, loop_.now()) && !was_backing_off)
      warn(fmt::format("the origin has slowed to {}, so the agent backs off", about_duration(answer.delay)));
    return;
  }
  if (!was_backing_off) warn(fmt::format("a prefetch failed, so the agent backs off: {}", answer.cause));
  state_.throttle.note_failure(loop_.now());
  if (answer.retry_after > 0s) {
    const bool was_waiting = state_.throttle.waits_for(site, loop_.now());
    const auto wait = state_.throttle.note_retry_after(site, answer.retry_after, loop_.now());
    if (!was_waiting)
      warn(fmt::format("{} has sent Retry-After, so nothing is prefetched from it for {}", site,
                       about_duration(wait)));
  }
  // A proxy that starts again may have lost its cache.
  if (answer.status == 0) state_.core.forget_copies();
}

void PrefetchSender::finish_with_copy(const cache::Prefetch& job, std::uint64_t bytes, Duration age) {
  const cache::Version version{0, bytes, state_.objects[job.url].lifetime};
  const auto lifetime = freshness_.lifetime(version);
  if (job.refreshes && age >= lifetime / 2) {
    // Taken for a copy of that age, it would be due again at once.
    state_.note_ignored_refresh();
    state_.uses.forget(job.url);
    return state_.core.withdraw(job.url);
  }
  const auto left = lifetime > age ? lifetime - age : longest_wait_for_use;
  state_.uses.note_copy(job.url, bytes,
                        loop_.now() + (job.refreshes ? left : std::min(left, longest_wait_for_use)));
  state_.core.finish(job.url, version, trace_time() - age);
}

std::string PrefetchSender::url_to_fetch(UrlId url) const {
  return std::string(state_.model.url(url))
      .replace(0, std::string_view("http").size(), tls_ ? "https" : "http");
}

}  // namespace prefetchlab::agent
