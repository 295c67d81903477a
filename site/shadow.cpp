#include "site/shadow.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <future>
#include <iterator>
#include <mutex>
#include <span>
#include <utility>

#include "base/cores.hpp"
#include "base/progress.hpp"
#include "base/units.hpp"
#include "site/size_history.hpp"
#include "site/timings.hpp"
#include "site/versioned_urls.hpp"
#include "trace/content.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::site {
namespace {

/// Over distinct URLs, each at its first size.
std::uint64_t median_size(const trace::Trace& trace) {
  std::vector<bool> seen(trace.urls.size());
  std::vector<std::uint64_t> sizes;
  for (const auto& request : trace.requests) {
    if (request.bytes == 0 || seen[request.url] || !is_plain_get(trace, request)) continue;
    seen[request.url] = true;
    sizes.push_back(request.bytes);
  }
  if (sizes.empty()) return 0;
  const auto middle = sizes.begin() + std::ssize(sizes) / 2;
  std::ranges::nth_element(sizes, middle);
  return *middle;
}

cache::Exchange one_off(const trace::Trace& trace, const trace::Request& request) {
  // An interim status cannot end an exchange, so an upgraded connection is replayed as a download.
  const std::uint16_t status = request.status < 200 ? 200 : request.status;
  const bool no_body =
      status == 204 || status == 304 || (!trace.is_get(request) && trace.method(request) == "HEAD");
  return {cache::Exchange::Kind::one_off, status, no_body ? 0 : request.bytes};
}

/// The logged type goes into a header, so anything but a plain media type is replaced.
std::string_view served_type(const trace::Trace& trace, const trace::Request& request) {
  const auto type = trace::content_type_of(trace, request);
  return is_media_type(type) ? type : "application/octet-stream";
}

/// What the successful GETs of one URL say of its size.
struct SizeHistory {
  /// How much each plain GET took.
  std::vector<std::uint64_t> taken;
  /// The full size at each plain GET or, if there is none, the one size that is assumed.
  std::vector<std::uint64_t> full;
};

/// What those who survey the URLs of one log have in common.
struct SharedSurvey {
  const trace::Trace& trace;
  const ObjectHistories& histories;
  std::uint64_t median_size;
  Scatter<cache::Exchange> exchanges{trace.requests.size(), trace.memory()};
  std::mutex of_exchanges;
};

/// Surveys URLs that follow each other. Its objects are numbered from the first of those.
class ShadowBuilder {
 public:
  ShadowBuilder(SharedSurvey& shared, ShadowSettings settings)
      : shared_(shared),
        trace_(shared.trace),
        histories_(shared.histories),
        settings_(std::move(settings)),
        own_exchanges_(trace_.memory()) {}

  void add_object(UrlId url) {
    const auto requests = histories_.requests(url);
    own_exchanges_.clear();
    own_exchanges_.reserve(requests.size());
    for (const auto& request : requests) own_exchanges_.push_back(one_off(trace_, request));
    shadow_.cacheability.push_back(Cacheability::none);
    shadow_.page_marks.push_back(trace::mark_of_page(trace_.urls[url]));
    if (settings_.for_guesses) shadow_.has_whole_ranges.push_back(false);
    auto& catalogue = shadow_.catalogue;
    Catalogue::Object object{.status = 404,
                             .first_change = static_cast<std::uint32_t>(catalogue.changes.size())};
    if (requests.empty()) {
      object.content_type = catalogue.content_types.intern("text/plain");
      catalogue.changes.emplace_back();
    } else if (const auto& typical = typical_request(requests); gets_object(trace_, typical)) {
      object.status = 200;
      object.content_type = catalogue.content_types.intern(served_type(trace_, typical));
      add_content(url, requests, object);
      if (settings_.for_guesses) {
        object.published = publication_time(trace_, requests);
        shadow_.has_whole_ranges.back() = are_ranges_whole();
      }
    } else {
      const auto exchange = one_off(trace_, typical);
      object.status = exchange.status;
      object.content_type = catalogue.content_types.intern(served_type(trace_, typical));
      catalogue.changes.push_back({typical.time, exchange.bytes});
    }
    object.versions = static_cast<std::uint32_t>(catalogue.changes.size() - object.first_change);
    catalogue.objects.push_back(object);
    const std::lock_guard lock(shared_.of_exchanges);
    for (std::size_t i = 0; i < requests.size(); ++i)
      shared_.exchanges.put(requests[i].index, own_exchanges_[i]);
  }

  /// Takes over the URLs that come next.
  void append(const ShadowBuilder& next) {
    const auto& other = next.shadow_;
    for (UrlId url = 0; url < other.catalogue.objects.size(); ++url)
      shadow_.catalogue.objects.push_back(shadow_.catalogue.adopt(other.catalogue, url));
    std::ranges::copy(other.cacheability, std::back_inserter(shadow_.cacheability));
    std::ranges::copy(other.page_marks, std::back_inserter(shadow_.page_marks));
    shadow_.has_whole_ranges.insert(shadow_.has_whole_ranges.end(), other.has_whole_ranges.begin(),
                                    other.has_whole_ranges.end());
    shadow_.assumed_sizes += other.assumed_sizes;
    generated_requests_ += next.generated_requests_;
    unused_later_.push_back(next.settings_.rules.patterns.unused());
  }

  Shadow finish() && {
    auto timed = beside([&] { return add_server_times(trace_, histories_, shadow_.catalogue); });
    shadow_.exchanges = std::move(shared_.exchanges).finish();
    shadow_.warnings = settings_.rules.patterns.unused();
    for (const auto& unused : unused_later_)
      std::erase_if(shadow_.warnings,
                    [&](const std::string& own) { return std::ranges::count(unused, own) == 0; });
    shadow_.has_server_times = timed.get();
    const auto share = [&](std::uint64_t count) {
      return fmt::format("{} of {} requests ({:.0f}%)", with_commas(count),
                         with_commas(trace_.requests.size()),
                         100.0 * static_cast<double>(count) / static_cast<double>(trace_.requests.size()));
    };
    if (generated_requests_ * 10 > trace_.requests.size()) {
      shadow_.warnings.push_back(
          fmt::format("{} count as uncacheable in a shared cache, because their URLs have another size for "
                      "nearly every visitor; if one may keep them, name them with --cacheable",
                      share(generated_requests_)));
    }
    if (shadow_.assumed_sizes > 0) {
      shadow_.warnings.push_back(fmt::format(
          "the log has only 304s for {} of its objects, so they are given the median size, {} bytes",
          with_commas(shadow_.assumed_sizes), with_commas(shared_.median_size)));
    }
    return std::move(shadow_);
  }

 private:
  /// The first of the requests that say most about what a plain GET gives.
  const trace::Request& typical_request(Sightings requests) const {
    const auto rank = [&](const trace::Request& request) {
      if (gets_object(trace_, request)) return request.status == 200 ? 0 : 1;
      return trace_.is_get(request) ? 2 : 3;
    };
    return rank(requests[0]) == 0 ? requests[0] : *std::ranges::min_element(requests, {}, rank);
  }

  bool are_ranges_whole() const {
    std::int64_t lead_of_whole = 0;
    for (const auto& exchange : own_exchanges_) {
      if (exchange.kind == cache::Exchange::Kind::range)
        lead_of_whole += exchange.bytes == exchange.version.size ? 1 : -1;
    }
    return lead_of_whole > 0;
  }

  SizeHistory size_history(Sightings requests) {
    SizeHistory history;
    std::uint64_t longest_range = 0;
    for (const auto& request : requests) {
      if (!gets_object(trace_, request)) continue;
      if (request.status == 200) history.taken.push_back(request.bytes);
      if (request.status == 206) longest_range = std::max(longest_range, request.bytes);
    }
    if (trace_.sizes_include_headers) history.taken = without_header_jitter(history.taken);
    history.full = full_sizes(history.taken);
    if (history.full.empty()) {
      if (longest_range == 0) ++shadow_.assumed_sizes;
      history.full = {longest_range == 0 ? shared_.median_size : longest_range};
    }
    return history;
  }

  /// Adds the versions of an object that a GET has shown, and says who may keep it and for how long.
  void add_content(UrlId url, Sightings requests, Catalogue::Object& object) {
    using enum Cacheability;
    auto history = size_history(requests);
    auto evidence = histories_.evidence(url);
    object.is_asset = trace::is_asset(trace::content_kind(trace_.urls[url]));
    object.is_versioned = object.is_asset && is_versioned(trace_.urls[url]);
    // An image that is replaced often is still the same for all, and its 304s show that it is kept.
    const bool is_kept_asset = evidence.revalidated && object.is_asset;
    if (evidence.sizes != Sizes::with_token && !is_kept_asset && looks_generated(history.full))
      evidence.sizes = Sizes::generated;
    const auto verdict = shadow_.cacheability.back() = settings_.rules.judge(trace_.urls[url], evidence);
    object.is_private = verdict == only_browser && settings_.for_browsers;
    object.cacheable = verdict == shared || object.is_private;
    if (settings_.has_one_lifetime && evidence.control &&
        evidence.control->needs_revalidation(settings_.for_browsers))
      object.cacheable = object.is_private = false;
    if (!object.cacheable && evidence.sizes > Sizes::steady && !evidence.control) {
      generated_requests_ +=
          std::ranges::count_if(requests, [&](const auto& request) { return gets_object(trace_, request); });
    }
    auto& changes = shadow_.catalogue.changes;
    if (!object.cacheable) return changes.push_back({requests.front().time, history.full.back()});

    // Where each visitor has a size of its own, a smaller one was not cut short.
    if (object.is_private && !history.taken.empty()) history.full = history.taken;
    add_versions(requests, history, object.is_private);
    const auto own_changes = object.is_private ? std::span<const Catalogue::Change>()
                                               : std::span(changes).subspan(object.first_change);
    object.lifetime =
        logged_lifetime(trace_, requests, evidence.control, own_changes, settings_.for_browsers);
    for (auto& exchange : own_exchanges_) {
      // Nearly all servers send one, so it takes a stated lifetime to tell a stale copy from a lost one.
      exchange.version.lacks_validator = evidence.control && !evidence.revalidated;
      exchange.version.lifetime = object.lifetime;
      exchange.version.is_private = object.is_private;
      exchange.version.is_asset = object.is_asset;
      exchange.version.is_versioned = object.is_versioned;
    }
  }

  void add_versions(Sightings requests, const SizeHistory& history, bool is_private) {
    using Kind = cache::Exchange::Kind;
    auto& changes = shadow_.catalogue.changes;
    cache::Version version{0, history.full.front()};
    changes.push_back({requests.front().time, version.size});
    std::size_t downloads = 0;
    auto last_seen = changes.back().time;
    for (std::size_t i = 0; i < requests.size(); ++i) {
      const auto& request = requests[i];
      auto& exchange = own_exchanges_[i];
      if (!gets_object(trace_, request)) continue;
      if (is_private && !trace_.in_audience(request)) {
        // What a machine got is no version that a visitor could get.
        downloads += request.status == 200 ? 1 : 0;
      } else if (request.status == 304) {
        exchange = {Kind::conditional, 304, 0, version};
      } else if (request.status == 206) {
        // An answer in several ranges can be longer than its object, and stays a one-off.
        if (request.bytes <= version.size) exchange = {Kind::range, 206, request.bytes, version};
      } else {
        if (history.full[downloads] != version.size) {
          version = {version.number + 1, history.full[downloads]};
          // Dated at its first sighting, a new version would always come just after the prefetch for it.
          changes.push_back({request.time - (request.time - last_seen) / 2, version.size});
        }
        const auto taken = history.taken[downloads++];
        exchange = {taken < version.size ? Kind::cut_short : Kind::whole, 200, taken, version};
      }
      if (exchange.cacheable()) last_seen = request.time;
    }
  }

  SharedSurvey& shared_;
  const trace::Trace& trace_;
  const ObjectHistories& histories_;
  ShadowSettings settings_;
  std::uint64_t generated_requests_ = 0;
  /// For each builder that was appended, the warnings about patterns that matched none of its URLs.
  std::vector<std::vector<std::string>> unused_later_;
  /// Those of the latest URL.
  LargeVector<cache::Exchange> own_exchanges_;
  Shadow shadow_;
};

}  // namespace

Shadow survey_objects(const trace::Trace& trace, const trace::Parts& parts, const ShadowSettings& settings) {
  auto median = beside([&] { return median_size(trace); });
  const ObjectHistories histories(trace, parts);
  SharedSurvey shared{trace, histories, median.get()};
  Progress progress("Working out the objects", trace.urls.size());
  const auto survey = [&](UrlId first, UrlId end) {
    ShadowBuilder builder(shared, settings);
    for (auto url = first; url < end; ++url) {
      progress.count(url);
      builder.add_object(url);
    }
    return builder;
  };
  // A URL takes about as long as this many of its requests.
  constexpr std::size_t work_of_a_url = 6, least_work = 100'000;
  const auto all_work = trace.requests.size() + work_of_a_url * trace.urls.size();
  const auto work_of_a_core = std::max(all_work / usable_cores() + 1, least_work);
  std::vector<UrlId> ends;
  for (std::size_t url = 0, work = 0; url < trace.urls.size(); ++url) {
    if (work >= work_of_a_core * (ends.size() + 1)) ends.push_back(url);
    work += histories.requests(url).size() + work_of_a_url;
  }
  ends.push_back(trace.urls.size());
  std::vector<std::future<ShadowBuilder>> later;
  for (std::size_t i = 1; i < ends.size(); ++i)
    later.push_back(beside([&, i] { return survey(ends[i - 1], ends[i]); }));
  auto builder = survey(0, ends.front());
  for (auto& next : later) builder.append(next.get());
  return std::move(builder).finish();
}

Shadow build_shadow(const trace::Trace& trace, const trace::Parts& parts, const ShadowSettings& settings) {
  auto shadow = survey_objects(trace, parts, settings);
  shadow.catalogue.urls = wire::to_lab_urls(trace.urls);
  return shadow;
}

Shadow build_shadow(trace::Trace&& trace, const ShadowSettings& settings) {
  auto shadow = survey_objects(trace, trace::find_parts(trace), settings);
  trace.requests = LargeVector<trace::Request>();
  shadow.catalogue.urls = wire::to_lab_urls(std::exchange(trace.urls, {}));
  return shadow;
}

trace::ClientHistories client_histories(const trace::Trace& trace, const Shadow& shadow,
                                        const trace::Parts& parts, std::size_t end,
                                        const std::vector<bool>& of_clients) {
  return {trace.clients.size(), trace.memory(), [&](const auto& add) {
            Progress progress("Sorting the requests by client", end);
            for (std::size_t i = 0; i < end; ++i) {
              progress.count(i);
              const auto access = access_at(trace, shadow, parts, i);
              if (access && (of_clients.empty() || of_clients[access->client]))
                add(access->client, {access->time, access->url});
            }
          }};
}

}  // namespace prefetchlab::site
