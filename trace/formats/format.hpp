#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "base/time.hpp"
#include "trace/trace.hpp"

namespace prefetchlab::trace {

/// What one line says. The views last until the next line is read.
struct LogEntry {
  /// When the request began.
  TraceTime time;
  Duration elapsed{};
  std::string_view client;
  std::string_view method;
  /// A URL, or a path on `site`.
  std::string_view target;
  std::string_view referrer;
  std::string_view content_type;
  /// 0 if the request got no answer.
  std::uint16_t status = 0;
  std::uint64_t bytes = 0;

  /// The host, with or without a port.
  std::string_view site;
  std::string_view scheme;
  std::string_view forwarded_for;
  std::string_view user;
  std::string_view agent;
  /// That of the answer.
  std::string_view cache_control;
  std::optional<Duration> server_time;
  /// To the visitor; 0 if it is not known.
  Duration round_trip{};
  Encoding encoding = Encoding::unknown;
  CacheStatus cache_status = CacheStatus::unknown;
  Destination destination = Destination::unknown;
  bool speculative = false;
  HttpVersion version = HttpVersion::unknown;
  /// For a writer: whether the log did not show the visitor's own version, as behind a proxy.
  bool hides_protocol = false;
  /// Whether `target` is a whole URL only because HTTP/2 and HTTP/3 name the server's own site so.
  bool names_own_site = false;
  TimeMeaning time_meaning = TimeMeaning::unknown;
  SizeMeaning size_meaning = SizeMeaning::unknown;
  /// Whether the line has a dash or nothing for the size.
  bool size_unset = false;
};

/// No `elapsed` is longer.
inline constexpr Duration longest_request = std::chrono::days(49);

/// Why a line holds no request; nothing if it does. Any literal will do, and counts as damage to the log
/// unless it is named below.
using SkipReason = std::optional<std::string_view>;

/// For a line that does not have the format's shape at all.
inline constexpr std::string_view wrong_shape = "not in the log's format";
inline constexpr std::string_view bad_time = "bad time";
/// Makes the reader try again with the next line added.
inline constexpr std::string_view open_quote = "a quote is not closed";
/// Ends the reading; see Remarks::refuse().
inline constexpr std::string_view refused_line = "refused";

// These are no sign of damage.
inline constexpr std::string_view blank_line = "blank line";
inline constexpr std::string_view header_line = "header or comment";
inline constexpr std::string_view title_line = "text above the header";
inline constexpr std::string_view other_message = "a message that is not a request";
inline constexpr std::string_view cut_off_line = "cut-off last line";
inline constexpr std::string_view from_browser_cache = "answered from the browser's cache";
inline constexpr std::string_view cdns_own_request = "a request that the CDN made for itself";
inline constexpr std::string_view same_request = "another message about the same request";
inline constexpr std::string_view not_a_request = "not an HTTP request for a URL";
inline constexpr std::string_view no_answer = "no HTTP status";

/// Whether a line that is skipped for this reason shows that the log is damaged or misread.
bool is_damage(std::string_view reason);

class LogParser;
struct ParseContext;

struct LogFormat {
  std::string_view name;
  std::string_view description;
  std::unique_ptr<LogParser> (*make_parser)(ParseContext& context);
  /// Whether its lines share a file with those of the servers behind it, which log the same requests again.
  bool is_in_front = false;
  /// Whether it is a published data set, in which equal lines are all requests of their own.
  bool is_data_set = false;
};

/// Every format that is found from a file's content. Of two that fit equally well, the first is taken.
std::span<const LogFormat> log_formats();
/// For lines that no other format fits, whose fields are told by their shapes.
const LogFormat& inferred_log_format();

/// The format that the user's own format string describes.
const LogFormat& custom_log_format();

}  // namespace prefetchlab::trace
