#pragma once

#include <map>
#include <string>

#include "base/random.hpp"
#include "trace/synth/generator.hpp"

namespace prefetchlab::trace {

/// The lines of one site's log, which a workload makes a visit at a time and in any order.
class MadeLines {
 public:
  struct Line {
    std::string client;
    std::string_view agent;
    std::string url;
    std::string referrer;
    std::uint64_t bytes = 0;
    std::uint16_t status = 200;
    Duration server_time{};
  };

  /// `settings` outlive it. `host` comes before the synthetic domain.
  MadeLines(const SynthSettings& settings, std::string_view host) : settings_(settings), host_(host) {}

  void add(TraceTime time, Line line) { lines_.emplace(time, std::move(line)); }
  /// Emits the settings' number of requests in time order. `add_minute` adds what begins in a minute.
  void emit_all(const std::function<void(TraceTime minute)>& add_minute,
                const std::function<void(const LogEntry&)>& emit);

  std::string url_of(std::string_view path) const;
  /// The same for a name each time.
  std::uint64_t size_of(std::string_view name, double median, double sigma = 0.6) const;
  /// A line with the address and the browser of a visitor.
  static Line from_visitor(std::uint64_t number);
  static std::string_view browser(std::uint64_t number);

 private:
  const SynthSettings& settings_;
  std::string_view host_;
  std::multimap<TraceTime, Line> lines_;
};

/// Calls `visit` at random times in a minute, that are `seconds_apart` on average.
void at_random_times(TraceTime minute, double seconds_apart, Random& random,
                     const std::function<void(TraceTime)>& visit);

}  // namespace prefetchlab::trace
