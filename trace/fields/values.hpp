#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "trace/fields/field_names.hpp"
#include "trace/formats/format.hpp"

namespace prefetchlab::trace {

/// Sets the method and the target from `GET /path HTTP/1.1`. Old clients send no protocol, and blanks in
/// the path.
void read_request_line(std::string_view line, LogEntry& entry);

/// Reads `200`, `200 OK` or `TCP_HIT/200`. A dash or -1 gives 0, for a request that got no answer.
SkipReason read_status(std::string_view text, LogEntry& entry);

/// Reads a count of bytes, or a dash for none. Only digits will do, or a duration in its place would pass.
SkipReason read_size(std::string_view text, SizeMeaning meaning, LogEntry& entry);

/// A whole number, also as a spreadsheet writes one: `1,713`, `1.713`, `1713.0` or `1.713E+03`.
std::optional<std::uint64_t> read_whole_number(std::string_view text);

/// A unit after the number, as in `12ms`, goes before `unit`. Without either, and for anything that is no
/// plausible duration of a request, the result is 0.
Duration read_elapsed(std::string_view text, FieldDetail unit);

/// The same for a field that may be unset, or list the times of several attempts, which are added up.
std::optional<Duration> read_server_time(std::string_view text, FieldDetail unit);

/// Reads a round trip. The socket of a server behind a proxy measures only the way to that proxy.
Duration read_round_trip(std::string_view text, FieldDetail unit, std::string_view forwarded_for);

/// Reads a Content-Encoding, or a ratio of compression, from a log that has such a field.
Encoding read_encoding(std::string_view text);

/// Reads `true`, `0`, `on` and their like.
std::optional<bool> read_flag(std::string_view text);

/// Reads `HTTP/2.0`, `h2` or `1.1`.
HttpVersion read_http_version(std::string_view text);

/// Whether `text` begins as a User-Agent does, like `Mozilla/5.0` or `curl/8`.
bool is_product(std::string_view text);

/// Reads Sec-Fetch-Dest.
Destination read_destination(std::string_view text);

/// Reads Sec-Purpose, one of the headers that came before it, or a framework's own, such as
/// Next-Router-Prefetch: 1.
bool is_speculative(std::string_view purpose);

}  // namespace prefetchlab::trace
