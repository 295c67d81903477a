#include "prefetch-agent/standalone/standalone_agent.hpp"

#include <algorithm>

#include "base/hash.hpp"
#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "trace/fields/words.hpp"
#include "trace/limits.hpp"
#include "trace/url.hpp"

namespace prefetchlab::agent {
namespace {

constexpr Duration log_poll_period = 10ms;

bool went_to_origin(trace::CacheStatus status) {
  return status != trace::CacheStatus::unknown && status != trace::CacheStatus::hit;
}

/// A client's id changes when names are forgotten, and one who is forgotten comes back with another. So the
/// rule of safety counts people by a hash of their names, and nobody counts twice.
trace::Request with_lasting_client(trace::Request request, std::string_view client) {
  request.client = static_cast<ClientId>(stable_hash(client));
  return request;
}

}  // namespace

StandaloneAgent::StandaloneAgent(EventLoop& loop, const AgentSettings& settings)
    : loop_(loop),
      people_only_(settings.reading.people_only),
      tls_(settings.proxy && settings.proxy->tls),
      dry_run_(settings.dry_run),
      parser_(settings.reading),
      state_(settings, loop.now()),
      sender_(loop, settings, state_),
      sweeper_(loop, 1s, [this] { sweep(); }) {
  if (state_.scope.sites.empty())
    warn("no site is allowed, so nothing is learned or prefetched; see --allow-site");
  if (settings.feed) {
    feed_.emplace(loop, *settings.feed, [this](std::string_view line, Duration) { on_line(line); });
    say(fmt::format("Feed: udp://{}", feed_->endpoint().text()));
  } else {
    at_place("--follow",
             [&] { follower_.emplace(settings.follow, [this](std::string_view line) { on_line(line); }); });
    poller_.emplace(loop, log_poll_period, [this] { follower_->poll(); });
    say(fmt::format("Following {}", printable(settings.follow.string())));
  }
}

std::optional<HeardRequest> StandaloneAgent::parse(std::string_view line) {
  auto heard = parser_.parse(line);
  if (heard && tls_) heard->url = plain_url_ = without_tls(heard->url);
  return heard;
}

void StandaloneAgent::on_line(std::string_view line) {
  line = trim(line);
  if (line.empty()) return;
  auto heard = parse(line);
  if (!heard) {
    if (state_.counts.lines[AgentCounts::unreadable]++ > 0) return;
    return warn(fmt::format(
        "lines like {} are not read; if they are requests, give the proxy's format with --log-format",
        in_quotes(line)));
  }
  const auto sender = state_.own_lines.judge(heard->url, heard->peer, heard->entry.agent, line);
  // Those came first, and reading them ends this line's views.
  if (take_held_lines()) heard = parse(line);
  if (heard && sender != OwnLines::unsure) take(*heard, sender == OwnLines::agent);
}

bool StandaloneAgent::take_held_lines() {
  const auto lines = state_.own_lines.take_settled();
  for (const auto& [line, is_own] : lines) {
    if (const auto heard = parse(line)) take(*heard, is_own);
  }
  return !lines.empty();
}

void StandaloneAgent::sweep() {
  state_.uses.expire(loop_.now());
  if (state_.own_lines.expire(loop_.now()))
    state_.warn_once(
        "no prefetch has been recognised in the log; give the agent's address there with --logged-as");
  if (const auto& address = state_.own_lines.inferred_address()) {
    state_.warn_once(fmt::format(
        "the log shows the agent's prefetches as coming from {}; give that address with --logged-as",
        printable(*address)));
  }
  take_held_lines();
}

AgentCounts StandaloneAgent::counts() {
  auto counts = state_.counts;
  counts.dropped = state_.core.dropped();
  counts.uses = state_.uses.totals();
  counts.precision = state_.uses.precision();
  counts.model = state_.model.prefetcher().model_size();
  counts.names_bytes = state_.model.names_bytes();
  counts.names_forgotten = state_.model.names_forgotten();
  counts.budget_left = state_.throttle.bytes_left(loop_.now());
  return counts;
}

void StandaloneAgent::take(const HeardRequest& heard, bool is_own) {
  if (heard.entry.cache_status == trace::CacheStatus::hit) check_hit(heard, is_own);
  ++state_.counts.lines[is_own ? AgentCounts::own : take_visitors_line(heard)];
  sender_.send_prefetches();
}

AgentCounts::Line StandaloneAgent::take_visitors_line(const HeardRequest& heard) {
  const auto& entry = heard.entry;
  state_.throttle.note_client_traffic(std::min(entry.bytes, trace::largest_logged_size), loop_.now());
  if (state_.scope.has_site(heard.url)) state_.throttle.note_status(entry.status, loop_.now());
  if (!state_.scope.serves(heard.client)) return AgentCounts::other_client;
  const bool is_access =
      trace::is_successful_get_or_range(entry.method, entry.status) && state_.scope.allows(heard.url);
  // Any other request counts only against the safety of a URL that is known.
  if (!is_access && !state_.model.find(heard.url)) return AgentCounts::not_prefetchable;
  if (!state_.model.can_hold(heard)) {
    state_.warn_once(
        "--names-memory is too small for the URL and the client of a request, so it is ignored; raise it");
    return is_access ? AgentCounts::no_room : AgentCounts::not_prefetchable;
  }
  state_.make_room_for(heard);
  const auto seen = state_.model.sight(heard, state_.trace_time(loop_.now()));
  state_.safety.note(with_lasting_client(seen.request, heard.client), entry.method, seen.part.role);
  return is_access ? learn(heard, seen) : AgentCounts::not_prefetchable;
}

AgentCounts::Line StandaloneAgent::learn(const HeardRequest& heard, const LiveModel::Sighting& seen) {
  const auto& entry = heard.entry;
  const auto& request = seen.request;
  if (entry.referrer.starts_with("https://") &&
      trace::split_url(entry.referrer).site == trace::split_url(heard.url).site)
    state_.note_secure_site(heard.url);
  auto& object = by_id(state_.objects, request.url);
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
    state_.uses.note_visit(request.url, !dry_run_ && went_to_origin(entry.cache_status), loop_.now());
    state_.core.on_access({request.time, bytes, request.client, request.url, !seen.part.is_navigation(),
                           cache::unknown_lifetime, seen.page},
                          stored, request.time);
  } else {
    state_.core.note_answer(request.url, stored, request.time);
  }
  if (went_to_origin(entry.cache_status)) state_.core.note_fetch(request.url, stored, request.time);
  return is_visit ? AgentCounts::learned : AgentCounts::other_client;
}

void StandaloneAgent::check_hit(const HeardRequest& heard, bool is_own) {
  const auto url = state_.model.find(heard.url);
  if (!url) return;
  const auto& object = by_id(state_.objects, *url);
  if (heard.entry.status == 404 && object.was_not_found) state_.stop_guessing();
  if (!is_own) return;
  state_.uses.forget(*url);
  if (object.was_refreshed) state_.note_ignored_refresh();
}

}  // namespace prefetchlab::agent
