#pragma once

#include <cstdint>
#include <functional>

#include "trace/formats/format.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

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
