#include "site/site_changes.hpp"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>

#include "base/hash.hpp"
#include "base/lists.hpp"
#include "trace/oddities.hpp"
#include "trace/url.hpp"

namespace prefetchlab::site {
namespace {

/// Takes requests in time order, each of which shows the site either as it is at the log's end or otherwise,
/// and finds the end of the latest long stretch in which it was otherwise.
class ChangeFinder {
 public:
  void add(const trace::Request& request, bool is_as_now) {
    // A stretch goes on while three requests in four are of the old kind.
    constexpr std::int64_t weight_of_new = 3;
    ++all_.requests;
    all_.old += is_as_now ? 0 : 1;
    if (score_ <= 0) {
      score_ = 0;
      start_ = {all_.requests - 1, all_.old - (is_as_now ? 0 : 1)};
      clients_.clear();
    }
    score_ += is_as_now ? -weight_of_new : 1;
    if (!is_as_now && clients_.size() < fewest_clients) add_once(clients_, request.client);
    if (score_ <= best_score_ || clients_.size() < fewest_clients) return;
    best_score_ = score_;
    best_ = {start_, all_, request.time};
  }

  /// `most_old_after` is the share of the requests after the change that may still be of the old kind.
  std::optional<TraceTime> change(double most_old_after, double least_after) const {
    constexpr double least_old_before = 0.85, least_before = 0.05, fewest_requests = 12;
    const auto before = static_cast<double>(best_.end.requests - best_.start.requests);
    const auto after = static_cast<double>(all_.requests - best_.end.requests);
    const auto all = static_cast<double>(all_.requests);
    if (before < std::max(fewest_requests, least_before * all) ||
        after < std::max(fewest_requests, least_after * all))
      return std::nullopt;
    if (static_cast<double>(best_.end.old - best_.start.old) < least_old_before * before ||
        static_cast<double>(all_.old - best_.end.old) > most_old_after * after)
      return std::nullopt;
    return std::chrono::floor<std::chrono::seconds>(best_.time) + 1s;
  }

 private:
  static constexpr std::size_t fewest_clients = 4;

  struct Count {
    std::uint64_t requests = 0, old = 0;
  };

  struct Stretch {
    Count start, end;
    TraceTime time;
  };

  Count all_, start_;
  std::int64_t score_ = 0, best_score_ = 0;
  std::vector<ClientId> clients_;
  Stretch best_;
};

/// The same for a file in each of its versions: `/css/main.3f9a.css?v=2` is `/css/main`.
std::uint64_t hash_of_stem(std::string_view url) {
  const auto path = trace::split_url(url).path;
  const auto name = path.rfind('/') + 1;
  return stable_hash(trace::with_numbers_masked(path.substr(0, path.find_first_of(".-_", name + 1))));
}

bool is_text(const trace::Request& request, const trace::Part& part) {
  return request.status == 200 && request.bytes > 0 &&
         (part.kind == trace::ContentKind::supporting || part.role == trace::Role::page);
}

/// How the site is in the last requests of its log.
class Present {
 public:
  Present(const trace::Trace& trace, const trace::Parts& parts)
      : trace_(trace), sizes_(trace.urls.size()), stems_(trace.urls.size()) {
    constexpr std::size_t fewest_requests = 12, percent = 2;
    const auto is_persons = [](const trace::Request& request) { return !request.by_machine(); };
    auto left = std::max<std::size_t>(fewest_requests,
                                      std::ranges::count_if(trace.requests, is_persons) * percent / 100);
    std::array<std::uint64_t, 2> versions{}, schemes{};
    for (auto i = parts.size(); i-- > 0 && left > 0;) {
      const auto& request = trace.requests[i];
      if (request.by_machine()) continue;
      --left;
      ++versions.at(request.multiplexed ? 1 : 0);
      if (request.referrer != no_url) ++schemes.at(request.referred_securely ? 1 : 0);
      if (is_text(request, parts[i]))
        sizes_[request.url] = std::max(sizes_[request.url], static_cast<float>(request.bytes));
      if (parts[i].kind == trace::ContentKind::supporting && request.status < 400)
        *stem_of(request.url) = true;
    }
    is_multiplexed = versions[1] * 2 > versions[0];
    is_secure = schemes[1] > schemes[0];
  }

  /// 0 for a URL that was not asked for lately.
  float size(UrlId url) const { return sizes_[url]; }
  bool has_file_like(UrlId url) { return *stem_of(url); }

  bool is_multiplexed = false;
  bool is_secure = false;

 private:
  std::vector<std::uint8_t>::iterator stem_of(UrlId url) {
    if (stems_[url] == 0) {
      stems_[url] = places_.try_emplace(hash_of_stem(trace_.urls[url]), places_.size() + 1).first->second;
      is_in_use_.resize(places_.size() + 1);
    }
    return is_in_use_.begin() + stems_[url];
  }

  const trace::Trace& trace_;
  /// By URL.
  std::vector<float> sizes_;
  std::vector<std::uint32_t> stems_;
  absl::flat_hash_map<std::uint64_t, std::uint32_t> places_;
  /// By stem.
  std::vector<std::uint8_t> is_in_use_;
};

}  // namespace

std::vector<SiteChange> find_site_changes(const trace::Trace& trace, const trace::Parts& parts) {
  // Compression takes text to a third or less.
  constexpr float least_factor = 2;
  // A smaller file is often sent as it is.
  constexpr float smallest_compressed = 1500;
  if (!trace::is_mostly_one_site(trace)) return {};
  Present now(trace, parts);
  ChangeFinder version, scheme, larger, smaller, files;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto& request = trace.requests[i];
    if (request.by_machine()) continue;
    version.add(request, request.multiplexed == now.is_multiplexed);
    if (request.referrer != no_url) scheme.add(request, request.referred_securely == now.is_secure);
    const auto bytes = static_cast<float>(request.bytes);
    if (const auto size = is_text(request, parts[i]) ? now.size(request.url) : 0;
        size > 0 && std::max(size, bytes) > smallest_compressed) {
      larger.add(request, bytes < least_factor * size);
      smaller.add(request, bytes * least_factor > size);
    }
    if (parts[i].kind == trace::ContentKind::supporting && request.referred && request.status < 400)
      files.add(request, now.has_file_like(request.url));
  }

  using enum SiteChange::Kind;
  std::vector<SiteChange> changes;
  // Old browsers keep to an old protocol. Sizes and files are like those of the last requests by definition,
  // so there the new site has to last longer than those.
  const auto add = [&](SiteChange::Kind kind, const ChangeFinder& finder, const char* what) {
    if (const auto time = kind == protocol ? finder.change(0.5, 0.01) : finder.change(0.4, 0.06))
      changes.push_back({kind, *time, what});
  };
  add(protocol, version, now.is_multiplexed ? "HTTP/2 was turned on" : "HTTP/2 was turned off");
  add(protocol, scheme, now.is_secure ? "the site moved to HTTPS" : "the site moved to plain HTTP");
  add(compression, larger,
      "pages, style sheets and scripts became much smaller, as when compression is turned on");
  add(compression, smaller,
      "pages, style sheets and scripts became much larger, as when compression is turned off");
  add(design, files, "the site's style sheets and scripts were replaced by others, as in a new design");
  std::ranges::stable_sort(changes, {}, &SiteChange::time);
  return changes;
}

}  // namespace prefetchlab::site
