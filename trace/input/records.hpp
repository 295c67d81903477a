#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "trace/input/log_text.hpp"

namespace prefetchlab::trace {

/// The text that may hold one request: a line, or one object of a JSON document.
struct LogRecord {
  /// Without the line's ending.
  std::string_view text;
  /// Where it begins, counted from 1.
  std::uint64_t line = 0;
  /// False for a last line without an ending, which may have been cut off.
  bool ended = true;
};

/// Divides a log's text into records. Each call ends the life of the record that was given before.
class RecordReader {
 public:
  virtual ~RecordReader() = default;

  /// Returns false at the end.
  virtual bool next(LogRecord& record) = 0;
  /// Adds the following line to the record, if there is one.
  virtual bool extend(LogRecord&) { return false; }
  /// Takes back every extend() since next().
  virtual void retract(LogRecord&) {}
};

/// Each of these reads `text` from its beginning.
std::unique_ptr<RecordReader> read_lines(LogText& text);
/// Gives nothing unless the text is a JSON array, an object that lists records as a HAR file does, or a run
/// of indented JSON objects.
std::unique_ptr<RecordReader> read_json_document(LogText& text);
/// Whichever of those fits.
inline std::unique_ptr<RecordReader> read_records(LogText& text) {
  auto records = read_json_document(text);
  return records ? std::move(records) : read_lines(text);
}

}  // namespace prefetchlab::trace
