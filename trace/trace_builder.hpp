#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "trace/entry_names.hpp"
#include "trace/fields/remarks.hpp"
#include "trace/formats/format.hpp"
#include "trace/input/records.hpp"
#include "trace/request_store.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// Collects the lines of logs into a trace. The rules that hold for every format are applied here.
class TraceBuilder {
 public:
  TraceBuilder(const ReadSettings& settings, RequestFilter& filter, const MemoryBudget& memory,
               const Progress& reading);

  /// `remarks` has to last until end_source().
  void begin_source(const std::string& path, std::string_view format, Remarks& remarks);
  /// Adds a request, or else returns why the entry is none or is filtered out.
  SkipReason add(const LogEntry& entry, const LogRecord& record);
  /// Counts a line that holds no request.
  void skip(std::string_view reason, const LogRecord& record);
  /// Returns the source, for the caller to complete.
  LogSource& end_source();

  Trace finish() &&;

 private:
  /// What the requests of the latest source show about its sizes.
  struct SizeEvidence {
    bool any_logged = false;
    std::uint64_t empty_304 = 0;
    std::uint64_t header_sized_304 = 0;
  };

  /// Where a request was logged.
  struct Place {
    TraceTime time;
    std::size_t source = 0;
    std::uint64_t line = 0;
  };

  void note_meanings(const LogEntry& entry);
  void assume_size(Request& request);
  SkippedLines& skipped_for(std::string_view reason, const LogRecord& record);
  void note_evidence(const LogEntry& entry, Request& request);
  void count_duplicates(std::uint64_t count, const Request& first);
  void remove_duplicates();
  void remove_bots();
  void remove_stray_times();
  void adopt_own_site();

  const ReadSettings& settings_;
  RequestFilter& filter_;
  Trace trace_;
  RequestStore store_;
  /// Of the latest request.
  std::optional<std::uint16_t> method_;
  std::vector<std::size_t> source_ends_;
  std::set<std::string, std::less<>> bots_;
  /// Of each source so far, to notice a copy.
  std::set<std::uint64_t> fingerprints_;

  Remarks* remarks_ = nullptr;
  SizeEvidence sizes_;
  Place earliest_{TraceTime::max()};
  Place latest_{TraceTime::min()};
  /// The requests that named each site as the server's own, by the beginning of its URLs.
  std::map<std::string, std::uint64_t> own_sites_;
  decltype(own_sites_)::iterator latest_site_ = own_sites_.end();
  EntryNames names_{settings_};
};

}  // namespace prefetchlab::trace
