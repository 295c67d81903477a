#include <fmt/format.h>

#include <array>

#include "base/text.hpp"
#include "trace/fields/words.hpp"
#include "trace/formats/parser.hpp"
#include "trace/input/binary_records.hpp"

namespace prefetchlab::trace {
namespace {

// By their numbers in the trace. The last method and the last status stand for any other.
constexpr auto world_cup_methods = std::to_array<std::string_view>(
    {"GET", "HEAD", "POST", "PUT", "DELETE", "TRACE", "OPTIONS", "CONNECT", "OTHER"});
constexpr auto world_cup_statuses = std::to_array<std::uint16_t>(
    {100, 101, 200, 201, 202, 203, 204, 205, 206, 300, 301, 302, 303, 304, 305, 400, 401, 402, 403,
     404, 405, 406, 407, 408, 409, 410, 411, 412, 413, 414, 415, 500, 501, 502, 503, 504, 505, 0});
/// The URLs are in a file apart, so each type of file gets an ending that is usual for it: HTML, image,
/// audio, video, Java, formatted, dynamic, text, compressed, program, directory, ICL and other.
constexpr auto world_cup_endings =
    std::to_array<std::string_view>({".html", ".gif", ".wav", ".mov", ".class", ".pdf", ".cgi?", ".txt",
                                     ".zip", ".exe", "/", ".bin", ".bin"});

}  // namespace

// WorldCup98 time client object size method status type
SkipReason parse_world_cup_line(std::string_view line, LogEntry& entry, ParseContext& context) {
  if (take_word(line) != world_cup_tag) return wrong_shape;
  std::array<std::uint32_t, 7> fields{};
  std::string_view client;
  for (auto& field : fields) {
    const auto word = take_word(line);
    const auto number = to_number<std::uint32_t>(word);
    if (!number) return wrong_shape;
    field = *number;
    if (&field == &fields[1]) client = word;
  }
  const auto [time, client_number, object, size, method, status, type] = fields;
  if (method >= world_cup_methods.size() || status >= world_cup_statuses.size() ||
      type >= world_cup_endings.size())
    return wrong_shape;
  context.set_time(entry, {TraceTime(time * 1s), false}, TimeMeaning::start);
  entry.client = client;
  entry.method = world_cup_methods.at(method);
  entry.target = context.rewritten = fmt::format("/{}{}", object, world_cup_endings.at(type));
  entry.status = world_cup_statuses.at(status);
  entry.size_unset = size == UINT32_MAX;
  entry.bytes = entry.size_unset ? 0 : size;
  entry.size_meaning = SizeMeaning::body;
  return std::nullopt;
}

}  // namespace prefetchlab::trace
