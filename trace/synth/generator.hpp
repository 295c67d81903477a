#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <set>

#include "trace/formats/format.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// What can be wrong with a generated site. Each is named after the change that mends it.
enum class SiteFault : std::uint8_t {
  http2,
  compression,
  smaller_images,
  longer_lifetimes,
  fix_missing,
  remove_redirects,
  stable_urls,
  page_cache,
  ignore_tracking
};
inline constexpr auto site_fault_names = std::to_array<std::string_view>(
    {"http2", "compression", "smaller-images", "longer-lifetimes", "fix-missing", "remove-redirects",
     "stable-urls", "page-cache", "ignore-tracking"});

struct SynthSettings {
  std::uint64_t seed = 1;
  std::uint64_t requests = 60'000;
  std::uint64_t clients = 100;
  std::uint64_t sites = 200;
  std::uint64_t pages_per_site = 60;
  /// The share of visits that start at any page of any site, and not where the client's habits lead.
  double wandering = 0.1;
  /// For a site of today, on average.
  Duration between_visits = 50s;
  TraceTime start = std::chrono::sys_days(std::chrono::year(2024) / 1 / 8);
  std::set<SiteFault> faults;
};

/// Generates exactly `settings.requests` requests in the order of their starts, as a proxy in front of
/// browsing clients would see them. Memory grows with the clients and not with the requests.
void generate_log(const SynthSettings& settings, const std::function<void(const LogEntry&)>& emit);

/// The same as the server of one site of today would see them: visitors with warm and cold caches, versioned
/// assets, a cart, and machines.
void generate_site_log(const SynthSettings& settings, const std::function<void(const LogEntry&)>& emit);

/// The same of a site with video on demand, and of a news site. Their pages are their titles and their
/// stories.
void generate_video_log(const SynthSettings& settings, const std::function<void(const LogEntry&)>& emit);
void generate_news_log(const SynthSettings& settings, const std::function<void(const LogEntry&)>& emit);

/// Whether any of the trace was generated.
bool is_synthetic(const Trace& trace);

}  // namespace prefetchlab::trace
