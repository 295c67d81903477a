#include "prefetch-agent/surrogate/hinter.hpp"

#include "base/lists.hpp"
#include "base/text.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::agent {

Hinter::Hinter(Prefetcher& prefetcher, const cache::CacheSettings& browsers,
               const std::map<ClientId, cache::CacheModel::Contents>& warm)
    : prefetcher_(prefetcher), browsers_(browsers) {
  for (const auto& [client, contents] : warm) mirrors_.try_emplace(client, browsers, contents);
}

std::span<const Candidate> Hinter::on_answer(trace::Access access, const HttpHead& request,
                                             const HttpHead& response) {
  auto& mirror = mirror_of(access.client);
  if (!request.is_prefetch()) mirror.visit(access.time);
  const auto time = std::max(access.time, mirror.clock(access.time));
  // A 304, and an answer in chunks, leave a copy whose size they do not state.
  const bool has_body = response.status == 200;
  const auto stated = has_body ? to_number<std::uint64_t>(response.header("content-length")) : std::nullopt;
  const std::uint64_t size = stated.value_or(prefetcher_.likely_size(access.url));
  cache::Version copy{0, size};
  wire::read_lifetime_directives(response.header("cache-control"), copy);
  const bool was_cut = has_body && response.control.marks_cut();
  if (!was_cut && (stated || !mirror.note_fetch(access.url, std::nullopt, time)))
    mirror.note_fetch(access.url, copy, time);
  access.bytes = has_body ? size : 0;
  access.lifetime = copy.lifetime;
  if (request.is_prefetch()) {
    prefetcher_.note_prefetch(access.client, access.url, access.bytes);
    std::erase(hinted_[access.client], access.url);
    return {};
  }
  return predict(access, true, !has_body);
}

std::span<const Candidate> Hinter::on_cache_hit(trace::Access access) {
  mirror_of(access.client).visit(access.time);
  mirror_of(access.client).use_fresh(access.url, access.time);
  access.bytes = prefetcher_.likely_size(access.url);
  return predict(access, false, false);
}

std::span<const Candidate> Hinter::predict(const trace::Access& access, bool missed, bool renewed) {
  // Clients refuse an answer whose headers run to hundreds of kilobytes.
  constexpr std::size_t most_hints = 500;
  const auto& mirror = mirror_of(access.client);
  const auto time = mirror.clock(access.time);
  auto& hinted = hinted_[access.client];
  if (!access.embedded) hinted.clear();
  const auto needs_no_hint = [&](UrlId url) {
    return mirror.holds_fresh(url, time) || std::ranges::count(hinted, url) > 0;
  };
  const auto has_copy = [&](UrlId url) { return mirror.find(url) != nullptr; };
  auto hints = prefetcher_.observe(access, {missed, needs_no_hint, has_copy, renewed});
  hints = hints.first(std::min(hints.size(), most_hints));
  for (const auto& hint : hints) add_once(hinted, hint.url);
  // A browser's queue drops its oldest hints too.
  if (hinted.size() > most_hints) hinted.erase(hinted.begin(), hinted.end() - most_hints);
  return hints;
}

}  // namespace prefetchlab::agent
