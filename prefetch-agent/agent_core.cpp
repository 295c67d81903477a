#include "prefetch-agent/agent_core.hpp"

#include <algorithm>

#include "base/lists.hpp"

namespace prefetchlab::agent {
namespace {

constexpr Duration shortest_guess_pause = 5min, longest_guess_pause = 24h;

}  // namespace

AgentCore::AgentCore(Prefetcher& prefetcher, const cache::PrefetchLimits& limits, cache::CacheModel mirror,
                     TraceTime start)
    : prefetcher_(prefetcher), limits_(limits), mirror_(std::move(mirror)) {
  if (!prefetcher.refresh_due({}, {})) return;
  for (const auto& [url, copy] : mirror_.contents().copies) {
    if (mirror_.holds_fresh(url, start)) plan_refresh(url, copy);
  }
}

void AgentCore::note_answer(UrlId url, const std::optional<cache::Version>& stored, TraceTime time) {
  forget_guess(url);
  if (mirror_.use_fresh(url, time) == nullptr) note_fetch(url, stored, time);
}

void AgentCore::note_fetch(UrlId url, std::optional<cache::Version> stored, TraceTime time) {
  const auto* before = mirror_.find(url);
  if (const auto due =
          before != nullptr ? prefetcher_.refresh_due(before->fetched, before->version) : std::nullopt)
    refreshes_.erase({*due, url});
  if (mirror_.note_fetch(url, stored, time)) plan_refresh(url, *mirror_.find(url));
}

void AgentCore::plan_refresh(UrlId url, const cache::CacheModel::Copy& copy) {
  const auto due = prefetcher_.refresh_due(copy.fetched, copy.version);
  if (due && *due > copy.fetched && !is_ending_) refreshes_.emplace(*due, url);
}

void AgentCore::offer_due_refreshes(TraceTime time) {
  for (; !refreshes_.empty() && refreshes_.begin()->first <= time; refreshes_.erase(refreshes_.begin())) {
    const auto [due, url] = *refreshes_.begin();
    const auto* copy = mirror_.find(url);
    if (copy == nullptr || prefetcher_.refresh_due(copy->fetched, copy->version) != due) continue;
    if (const auto client = prefetcher_.refresh_for(url, copy->version, time))
      offer({.url = url, .client = *client, .decided = time, .refreshes = true});
  }
}

void AgentCore::on_access(trace::Access access, const std::optional<cache::Version>& stored, TraceTime time,
                          std::optional<ClientId> client) {
  const auto holds = [&](UrlId url) { return is_held(url, time) || flags(url).is_pending; };
  const auto has_copy = [&](UrlId url) { return mirror_.find(url) != nullptr; };
  const CacheState cache{!mirror_.holds_fresh(access.url, time) && !flags(access.url).is_pending, holds,
                         has_copy, stored && has_same_copy(access.url, *stored)};
  if (stored) access.lifetime = stored->lifetime;
  note_answer(access.url, stored, time);
  std::uint32_t rank = 0;
  for (const auto& candidate : prefetcher_.observe(access, cache)) {
    ++rank;
    if (holds(candidate.url)) continue;
    offer({candidate.url, client.value_or(access.client), time, rank, false,
           is_guess(candidate.url) ? std::optional(access.time) : std::nullopt});
  }
}

void AgentCore::offer(const cache::Prefetch& job) {
  if (flags(job.url).is_pending || !is_needed(job, job.decided)) return;
  by_id(flags_, job.url).is_pending = true;
  waiting_.push_back(job);
  if (waiting_.size() + under_way_.size() > limits_.queue + limits_.concurrency) {
    flags_[waiting_.front().url].is_pending = false;
    waiting_.pop_front();
    ++dropped_;
  }
}

void AgentCore::forget_guess(UrlId url) {
  if (!flags(url).is_guessed) return;
  flags_[url].is_guessed = false;
  guesses_.erase(url);
}

cache::Prefetch AgentCore::take_under_way(UrlId url) {
  flags_[url].is_pending = false;
  return under_way_.extract(url).mapped();
}

bool AgentCore::is_needed(const cache::Prefetch& job, TraceTime time) const {
  if (!is_held(job.url, time)) return true;
  const auto* copy = job.refreshes ? mirror_.find(job.url) : nullptr;
  return copy != nullptr && copy->fetched < job.decided;
}

std::optional<cache::Prefetch> AgentCore::start(TraceTime time) {
  if (!refreshes_.empty()) offer_due_refreshes(time);
  while (!waiting_.empty() && under_way_.size() < limits_.concurrency) {
    const auto job = waiting_.front();
    waiting_.pop_front();
    if (is_needed(job, time)) {
      under_way_.emplace(job.url, job);
      if (job.guessed_at) {
        flags_[job.url].is_guessed = true;
        auto& guess = guesses_[job.url];
        guess.pause = std::clamp<Duration>(4 * guess.pause, shortest_guess_pause, longest_guess_pause);
        guess.next = time + guess.pause;
      }
      return job;
    }
    flags_[job.url].is_pending = false;
  }
  return std::nullopt;
}

void AgentCore::finish(UrlId url, std::optional<cache::Version> stored, TraceTime time) {
  const auto job = take_under_way(url);
  if (job.guessed_at) {
    prefetcher_.note_guess(url, stored ? std::optional(stored->size) : std::nullopt);
  } else if (!job.refreshes) {
    prefetcher_.note_prefetch(0, url, !stored || has_same_copy(url, *stored) ? 0 : stored->size);
  }
  if (stored && (job.refreshes || mirror_.use_fresh(url, time) == nullptr)) note_fetch(url, stored, time);
}

void AgentCore::withdraw(UrlId url) {
  const auto job = take_under_way(url);
  if (job.guessed_at) forget_guess(url);
  if (!job.refreshes) prefetcher_.note_prefetch(0, url, 0);
}

std::vector<UrlId> AgentCore::urls_under_way() const {
  std::vector<UrlId> urls;
  urls.reserve(under_way_.size());
  for (const auto& [url, job] : under_way_) urls.push_back(url);
  return urls;
}

void AgentCore::renumber(const Renumbering& urls, const Renumbering& clients) {
  auto contents = mirror_.contents();
  urls.replace_in(contents.copies, [](auto& entry) -> auto& { return entry.first; });
  urls.replace_in(contents.evicted);
  mirror_ = cache::CacheModel(mirror_.settings(), contents);

  urls.replace_in(waiting_, [](auto& job) -> auto& { return job.url; });
  for (auto& job : waiting_) job.client = clients(job.client).value_or(0);
  urls.move_keys(under_way_);
  for (auto& [url, job] : under_way_) {
    job.url = url;
    job.client = clients(job.client).value_or(0);
  }
  urls.move_items(flags_);
  urls.move_keys(guesses_);
  for (const auto& [due, url] : std::exchange(refreshes_, {})) {
    if (const auto moved = urls(url)) refreshes_.emplace(due, *moved);
  }
}

bool AgentCore::has_same_copy(UrlId url, const cache::Version& version) const {
  const auto* copy = mirror_.find(url);
  return copy != nullptr && copy->version.size == version.size;
}

}  // namespace prefetchlab::agent
