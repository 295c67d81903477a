#include "trace/entry_reader.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"

namespace prefetchlab::trace {

namespace {

bool is_journal_entry(std::string_view line) {
  return line.starts_with('{') && contains(line, "\"__REALTIME_TIMESTAMP\"");
}

}  // namespace

EntryReader::EntryReader(LogText& text, const LogFormat& format, ParseContext& context)
    : records_(read_records(text)), parser_(format.make_parser(context)) {
  context.times.restart();
}

bool EntryReader::next() {
  if (!records_->next(record_)) return false;
  reason_ = parse_record();
  if (reason_ == open_quote) reason_ = parse_over_lines();
  return true;
}

SkipReason EntryReader::parse(std::string_view text) {
  // Copying is quicker than the string instruction with which the compiler would clear it.
  static const LogEntry empty;
  entry_ = empty;
  return parser_->parse(text, entry_);
}

SkipReason EntryReader::parse_record() {
  const auto line = record_.text;
  // Control-Z ends a file of DOS.
  if (std::ranges::all_of(line, [](char c) { return c == ' ' || c == '\t' || c == '\x1a'; }))
    return blank_line;

  const auto content = envelopes_.open(line);
  auto reason = parse(parser_->may_resemble_prefix() ? line : content.text);
  if (!reason || reason == refused_line || !is_damage(*reason)) return reason;
  if (content.text.size() != line.size()) {
    const auto second = parse(parser_->may_resemble_prefix() ? content.text : line);
    if (!second || reason == wrong_shape) reason = second;
    if (!reason) return reason;
  }
  if (const auto untagged = without_tag(content.text);
      reason != refused_line && untagged.size() != content.text.size() && !parser_->may_resemble_prefix()) {
    const auto third = parse(untagged);
    if (!third || third == refused_line || !is_damage(*third)) return third;
  }
  if (trim(content.text).starts_with('#')) return header_line;
  // A line that names the protocol is a request that cannot be read, whatever came with it.
  const bool is_message = is_server_message(content.text) ||
                          ((content.among_messages || is_journal_entry(line)) && !contains(line, " HTTP/"));
  return is_message && reason != refused_line ? other_message : reason;
}

SkipReason EntryReader::parse_over_lines() {
  constexpr int most_lines = 20;
  SkipReason reason = open_quote;
  for (int lines = 1; lines < most_lines && reason == open_quote && records_->extend(record_); ++lines) {
    reason = parse(record_.text);
  }
  if (!reason || reason == header_line || reason == refused_line) return reason;
  // A stray quote must not take the following lines with it.
  records_->retract(record_);
  return open_quote;
}

}  // namespace prefetchlab::trace
