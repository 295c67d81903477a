// end elapsed_ms client result/status bytes method url user hierarchy/peer [content_type] [headers]

#include "base/text.hpp"
#include "trace/fields/cache_status.hpp"
#include "trace/fields/values.hpp"
#include "trace/fields/words.hpp"
#include "trace/formats/parser.hpp"

namespace prefetchlab::trace {
namespace {

/// What follows a code like `TCP_MISS/` or `HIER_DIRECT/`.
std::optional<std::string_view> after_squid_code(std::string_view word) {
  const auto code =
      take_while(word, [](char c) { return (c >= 'A' && c <= 'Z') || c == '_' || c == '-' || is_digit(c); });
  return !code.empty() && take(word, '/') ? std::optional(word) : std::nullopt;
}

}  // namespace

SkipReason parse_squid_line(std::string_view line, LogEntry& entry, ParseContext& context) {
  while (take(line, ' ')) continue;
  auto end = take_word(line);
  const auto elapsed = to_number<std::int64_t>(take_word(line));
  entry.client = take_word(line);
  const auto result = take_word(line);
  const auto status = after_squid_code(result);
  if (!elapsed || !status) return wrong_shape;
  entry.cache_status = read_cache_status(result.substr(0, result.find('/')));
  const auto size = take_word(line);
  entry.method = take_word(line);

  // With `uri_whitespace allow` a URL holds blanks, so it ends two words before the hierarchy code.
  entry.target = take_word(line);
  entry.user = take_word(line);
  for (auto word = take_word(line); !after_squid_code(word); word = take_word(line)) {
    if (line.empty()) return wrong_shape;
    entry.target = {entry.target.begin(), entry.user.end()};
    entry.user = word;
  }
  if (!line.starts_with('[')) entry.content_type = trim(take_word(line));

  const auto seconds = to_number<std::uint32_t>(take_while(end, is_digit));
  const bool has_fraction = take(end, '.');
  if (!seconds || (has_fraction ? !all_digits(end) : !end.empty())) return bad_time;
  if (*elapsed > longest_request / 1ms) return "bad duration";
  // A clock that is set back makes the duration negative.
  entry.elapsed = std::max<std::int64_t>(*elapsed, 0) * 1ms;
  context.set_time(entry, {TraceTime(*seconds * 1s + Duration(millionths(end))), has_fraction},
                   TimeMeaning::end);

  if (entry.target.ends_with('?')) {
    context.remarks.assume(
        "URLs that differ only in their query are one URL here; Squid logs queries with "
        "'strip_query_terms off'");
  }
  if (const auto reason = read_status(*status, entry)) return reason;
  return read_size(size, SizeMeaning::with_headers, entry);
}

}  // namespace prefetchlab::trace
