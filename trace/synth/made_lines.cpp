#include "trace/synth/made_lines.hpp"

#include <fmt/core.h>

#include <array>

#include "trace/synth/web.hpp"

namespace prefetchlab::trace {
namespace {

constexpr auto site_browsers = std::to_array<std::string_view>(
    {"Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/121.0.0.0 Mobile "
     "Safari/537.36",
     "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/121.0.0.0 "
     "Safari/537.36",
     "Mozilla/5.0 (iPhone; CPU iPhone OS 17_3 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) "
     "Version/17.3 Mobile/15E148 Safari/604.1",
     "Mozilla/5.0 (X11; Linux x86_64; rv:122.0) Gecko/20100101 Firefox/122.0"});

}  // namespace

void MadeLines::emit_all(const std::function<void(TraceTime minute)>& add_minute,
                         const std::function<void(const LogEntry&)>& emit) {
  std::uint64_t left = settings_.requests;
  for (auto minute = settings_.start; left > 0; minute += 1min) {
    add_minute(minute);
    for (; left > 0 && !lines_.empty() && lines_.begin()->first < minute + 1min; --left) {
      const auto line = lines_.extract(lines_.begin());
      const auto& [client, agent, url, referrer, bytes, status, server_time] = line.mapped();
      emit(
          {.time = std::chrono::floor<std::chrono::milliseconds>(line.key()),
           .client = client,
           .method = "GET",
           .target = url,
           .referrer = referrer,
           .status = status,
           .bytes = bytes,
           .agent = agent,
           .server_time = server_time,
           .version = settings_.faults.contains(SiteFault::http2) ? HttpVersion::one_one : HttpVersion::two});
    }
  }
}

std::string MadeLines::url_of(std::string_view path) const {
  return fmt::format("https://{}{}{}", host_, synthetic_domain, path);
}

std::uint64_t MadeLines::size_of(std::string_view name, double median, double sigma) const {
  return static_cast<std::uint64_t>(
             Random(mix(settings_.seed, stable_hash(name))).log_normal(median, sigma)) |
         1;
}

MadeLines::Line MadeLines::from_visitor(std::uint64_t number) {
  return {fmt::format("198.{}.{}.{}", 18 + number / 62'500, number / 250 % 250, number % 250 + 1),
          browser(mix(number))};
}

std::string_view MadeLines::browser(std::uint64_t number) {
  return site_browsers.at(number % site_browsers.size());
}

void at_random_times(TraceTime minute, double seconds_apart, Random& random,
                     const std::function<void(TraceTime)>& visit) {
  for (double second = random.exponential(seconds_apart); second < 60;
       second += random.exponential(seconds_apart))
    visit(minute + from_seconds(second));
}

}  // namespace prefetchlab::trace
