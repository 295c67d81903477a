#pragma once

#include <map>
#include <string>
#include <vector>

#include "experiment/log_options.hpp"
#include "site/shadow.hpp"

namespace prefetchlab::shadowfs {

struct Logged {
  std::string url;
  std::uint64_t bytes = 0;
  std::uint16_t status = 200;
  std::string method = "GET";
  std::string content_type;
};

/// The time of a made trace's request `index`.
inline TraceTime minute(std::int64_t index) { return TraceTime(1'700'000'000s + index * 1min); }

/// One client's requests, a minute apart.
inline trace::Trace make_trace(const std::vector<Logged>& lines) {
  trace::Trace trace;
  for (const auto& line : lines) {
    trace.requests.push_back({.time = minute(std::ssize(trace.requests)),
                              .bytes = line.bytes,
                              .client = trace.clients.intern("client"),
                              .url = trace.urls.intern(line.url),
                              .content_type = trace.content_types.intern(line.content_type),
                              .status = line.status,
                              .method = static_cast<std::uint16_t>(trace.methods.intern(line.method))});
  }
  trace.lines = lines.size();
  return trace;
}

inline site::Shadow make_shadow(const std::vector<Logged>& lines,
                                const std::map<std::string, std::vector<std::string>>& given = {}) {
  experiment::Options options(experiment::shadow_options());
  for (const auto& [name, values] : given) options.set(name, values);
  return site::build_shadow(make_trace(lines), {experiment::cache_rules(options)});
}

}  // namespace prefetchlab::shadowfs
