#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "trace/fields/field_names.hpp"
#include "trace/fields/remarks.hpp"
#include "trace/fields/time_reader.hpp"
#include "trace/fields/vocabulary.hpp"
#include "trace/formats/format.hpp"
#include "trace/formats/format_string.hpp"
#include "trace/formats/har_pages.hpp"

namespace prefetchlab::trace {

/// What the user says about how lines are to be read.
struct ParseSettings {
  TimeSettings times;
  /// Unless it is unknown, this goes before what the format says.
  TimeMeaning time_meaning = TimeMeaning::unknown;
  std::vector<FieldChoice> fields;
  /// Made with `fields`.
  FieldVocabulary vocabulary{fields};
  FormatString format_string;
  /// What divides the fields of an inferred layout.
  char delimiter = ' ';
};

/// What is known of one file in one format. The file's beginning is parsed to find the format and then
/// again for its requests, so what a later line shows already helps with the first.
struct ParseContext {
  explicit ParseContext(const ParseSettings& given) : settings(given), times(given.times, remarks) {}
  ParseContext(const ParseContext&) = delete;
  ParseContext& operator=(const ParseContext&) = delete;

  /// Sets when the request began. The entry has its `elapsed` already.
  void set_time(LogEntry& entry, TimeStamp stamp, TimeMeaning meaning) const;
  /// The same from the time's text.
  SkipReason read_time(std::string_view text, TimeMeaning meaning, LogEntry& entry);

  const ParseSettings& settings;
  Remarks remarks;
  TimeReader times;
  /// From 1, among the files that are read together.
  std::size_t file_number = 1;
  /// The file's first lines, for a format without a header to tell its columns from. It may be null.
  std::shared_ptr<const std::vector<std::string>> sample;
  /// The name that was read for each role.
  std::map<std::string, std::string> fields_used;
  /// Where a parser without state keeps a URL that it has rewritten.
  std::string rewritten;
  /// Whether a line has begun with the name of a virtual host, and whether one has had a size.
  bool seen_virtual_host = false;
  bool seen_size = false;
  /// Whether a line has come from Heroku's router.
  bool seen_router = false;
  /// Whether a line has had a hit in a field that marks only hits.
  bool seen_marked_hit = false;
  /// How the log writes its paths, if that tells what a line without one means.
  FieldDetail usual_path = FieldDetail::none;
  HarPages har_pages;
  /// Where a parser keeps an assumption that is no literal.
  std::string made_assumption;
};

/// Reads the lines of one file, in order.
class LogParser {
 public:
  virtual ~LogParser() = default;

  /// `entry` comes empty.
  virtual SkipReason parse(std::string_view line, LogEntry& entry) = 0;
  /// Whether a line's own beginning may look like the prefix of syslog or Compose.
  virtual bool may_resemble_prefix() const { return false; }
};

using ParseFunction = SkipReason (*)(std::string_view line, LogEntry& entry, ParseContext& context);

// Each format is in the file of its name or its vendor, and has a line in format.cpp. One without state is a
// function.

SkipReason parse_alb_line(std::string_view line, LogEntry& entry, ParseContext& context);
SkipReason parse_elb_line(std::string_view line, LogEntry& entry, ParseContext& context);
SkipReason parse_envoy_line(std::string_view line, LogEntry& entry, ParseContext& context);
SkipReason parse_haproxy_line(std::string_view line, LogEntry& entry, ParseContext& context);
SkipReason parse_s3_line(std::string_view line, LogEntry& entry, ParseContext& context);
SkipReason parse_squid_line(std::string_view line, LogEntry& entry, ParseContext& context);
SkipReason parse_world_cup_line(std::string_view line, LogEntry& entry, ParseContext& context);
std::unique_ptr<LogParser> make_akamai_parser(ParseContext& context);
std::unique_ptr<LogParser> make_cloudfront_parser(ParseContext& context);
std::unique_ptr<LogParser> make_common_parser(ParseContext& context);
std::unique_ptr<LogParser> make_csv_parser(ParseContext& context);
std::unique_ptr<LogParser> make_custom_parser(ParseContext& context);
std::unique_ptr<LogParser> make_har_parser(ParseContext& context);
std::unique_ptr<LogParser> make_heroku_parser(ParseContext& context);
std::unique_ptr<LogParser> make_json_parser(ParseContext& context);
std::unique_ptr<LogParser> make_split_parser(ParseContext& context);
std::unique_ptr<LogParser> make_w3c_parser(ParseContext& context);
// These are in cache_traces.cpp.
std::unique_ptr<LogParser> make_oracle_general_parser(ParseContext& context);
std::unique_ptr<LogParser> make_twitter_parser(ParseContext& context);
std::unique_ptr<LogParser> make_webcachesim_parser(ParseContext& context);
std::unique_ptr<LogParser> make_wikimedia_parser(ParseContext& context);

}  // namespace prefetchlab::trace
