#pragma once

#include <bitset>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "trace/formats/format.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// Which of the optional fields, like the referrer or the duration, a log has on any of its lines.
using LogDetails = std::bitset<16>;

/// A format that requests can be written in.
struct LogWriter {
  std::string_view name;
  std::string_view extension;
  /// Stands before the first line, if that has no details.
  std::string_view header;
  std::string (*write)(const LogEntry& entry, LogDetails details);
  /// What a reader takes its sizes for.
  SizeMeaning sizes = SizeMeaning::unknown;

  std::string header_with(LogDetails details) const;
  /// One line, with its ending, and with those of the `details` that the format can hold.
  std::string line(const LogEntry& entry, LogDetails details = {}) const { return write(entry, details); }
};

std::span<const LogWriter> log_writers();
std::vector<std::string> log_writer_names();
/// Throws an InputError for an unknown name.
const LogWriter& find_log_writer(std::string_view name);

/// The request with this index and its strings, as a writer takes it. Unless the trace has its
/// `logged_referrers`, only referrers of its own are left.
LogEntry entry_of(const Trace& trace, std::size_t index);

LogDetails details_of(const Trace& trace);

}  // namespace prefetchlab::trace
