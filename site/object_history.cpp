#include "site/object_history.hpp"

#include <absl/container/flat_hash_map.h>

#include <utility>

#include "base/lists.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "trace/access.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

/// What URLs that one program answers have in common, like `/news/#/show` or `/find?q=`.
std::string template_of(std::string_view url) {
  auto query = url;
  auto path = take_until(query, '?');
  const auto pattern = trace::with_numbers_masked(path);
  if (query.empty() && pattern == path)
    return pattern.substr(0, pattern.rfind('/', pattern.size() - 2) + 1) + "*" +
           std::string(trace::extension_of(url).value_or(""));
  return query.empty() ? pattern : pattern + "?";
}

}  // namespace

ObjectHistories::ObjectHistories(const trace::Trace& trace, const trace::Parts& parts)
    : trace_(trace),
      requests_(trace.urls.size(), trace.memory(),
                [&](const auto& add) {
                  Progress progress("Sorting the requests by URL", parts.size());
                  for (std::uint32_t i = 0; i < parts.size(); ++i) {
                    progress.count(i);
                    add(trace.requests[i].url, {trace.requests[i], i, parts[i].role, parts[i].kind});
                  }
                }),
      controls_(trace.cache_controls.size()),
      sizes_(trace.urls.size()) {
  for (std::uint32_t id = 0; id < controls_.size(); ++id)
    controls_[id].take_header("cache-control", trace.cache_controls[id]);
  std::vector<UrlId> last_url_of_client(trace.clients.size(), no_url);
  for (UrlId url = 0; url < sizes_.size(); ++url)
    sizes_[url] = sizes_between_visitors(url, last_url_of_client);
  share_among_like_urls();
}

/// Compares each visitor's first download with that of the visitor before, if that was soon enough before for
/// the page itself to be the same.
Sizes ObjectHistories::sizes_between_visitors(UrlId url, std::vector<UrlId>& last_url_of_client) const {
  constexpr Duration soon = 1h;
  constexpr std::size_t fewest_pairs = 3;
  // Fewer may be one page with and without compression.
  constexpr std::size_t fewest_sizes = 4;
  const auto requests = requests_[url];
  if (requests.size() <= fewest_pairs || trace::is_asset(requests[0].kind) ||
      requests[0].kind == trace::ContentKind::other)
    return Sizes::too_few;
  // Headers vary by themselves.
  const std::uint64_t noise = trace_.sizes_include_headers ? 128 : 0;
  std::vector<std::uint64_t> distinct;
  const trace::Request* before = nullptr;
  std::size_t pairs = 0;
  std::size_t near = 0;
  std::size_t far = 0;
  for (const auto& request : requests) {
    if (!is_plain_get(trace_, request) || trace::may_be_cut_short(request.bytes) ||
        std::exchange(last_url_of_client[request.client], url) == url)
      continue;
    const auto* other = std::exchange(before, &request);
    const auto is_same = [&](std::uint64_t size) {
      return std::max(size, request.bytes) - std::min(size, request.bytes) <= noise;
    };
    if (distinct.size() < fewest_sizes && std::ranges::none_of(distinct, is_same))
      distinct.push_back(request.bytes);
    if (other == nullptr || request.time - other->time > soon) continue;
    const auto [less, more] = std::minmax(request.bytes, other->bytes);
    // Twice the size is the same page without compression.
    if (more > 2 * less && request.agent != other->agent) continue;
    ++pairs;
    if (!is_same(other->bytes)) ++(more - less <= more / 100 ? near : far);
  }
  if (pairs < fewest_pairs) return Sizes::too_few;
  if ((near + far) * 2 <= pairs) return Sizes::steady;
  if (distinct.size() < fewest_sizes) return Sizes::too_few;
  return near > far ? Sizes::with_token : Sizes::generated;
}

void ObjectHistories::share_among_like_urls() {
  using enum Sizes;
  constexpr std::size_t fewest_alike = 3;
  if (std::ranges::none_of(sizes_, [](auto sizes) { return sizes > steady; })) return;
  absl::flat_hash_map<std::string, std::array<std::size_t, 4>> votes;
  for (UrlId url = 0; url < sizes_.size(); ++url) {
    if (sizes_[url] != too_few) ++votes[template_of(trace_.urls[url])][static_cast<std::size_t>(sizes_[url])];
  }
  for (UrlId url = 0; url < sizes_.size(); ++url) {
    const auto like = sizes_[url] == too_few ? votes.find(template_of(trace_.urls[url])) : votes.end();
    if (like == votes.end()) continue;
    const auto& [none, alike, tokens, others] = like->second;
    if (tokens + others >= std::max(fewest_alike, 2 * alike))
      sizes_[url] = tokens > others ? with_token : generated;
  }
}

CacheEvidence ObjectHistories::evidence(UrlId url) const {
  using enum trace::CacheStatus;
  CacheEvidence evidence{.sizes = sizes_[url]};
  absl::flat_hash_map<std::uint32_t, std::size_t> controls;
  std::uint32_t usual = 0;
  std::size_t gets = 0;
  std::size_t passes = 0;
  std::size_t api_calls = 0;
  for (const auto& request : requests_[url]) {
    if (!gets_object(trace_, request)) continue;
    ++gets;
    evidence.revalidated |= request.status == 304;
    evidence.was_hit |= request.cache_status == hit || request.cache_status == expired;
    passes += request.cache_status == passed ? 1 : 0;
    api_calls += request.role == trace::Role::api ? 1 : 0;
    if (request.cache_control == 0) continue;
    const auto count = ++controls[request.cache_control];
    if (count > controls[usual]) usual = request.cache_control;
  }
  if (usual != 0) evidence.control = controls_[usual - 1];
  evidence.always_passed = passes > 0 && passes == gets;
  evidence.is_api = api_calls * 2 > gets;
  return evidence;
}

}  // namespace prefetchlab::site
