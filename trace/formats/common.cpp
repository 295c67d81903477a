// [site] client ident user [10/Oct/2000:13:55:36 -0700] "GET /path HTTP/1.0" status bytes ["referrer"
// "agent"] …

#include <algorithm>
#include <array>
#include <cstring>

#include "base/text.hpp"
#include "trace/fields/addresses.hpp"
#include "trace/fields/cache_status.hpp"
#include "trace/fields/values.hpp"
#include "trace/fields/words.hpp"
#include "trace/formats/common_tail.hpp"
#include "trace/formats/parser.hpp"
#include "trace/input/envelope.hpp"

namespace prefetchlab::trace {
namespace {

/// The quote that ends the request. Old servers do not escape quotes, so it is the one before a status.
std::size_t find_request_end(std::string_view text) {
  auto escaped = std::string_view::npos;
  for (auto at = text.find('"'); at != std::string_view::npos; at = text.find('"', at + 1)) {
    auto rest = text.substr(at + 1);
    if (!take(rest, ' ') || (take_while(rest, is_digit).empty() && !take(rest, '-'))) continue;
    if (!rest.empty() && rest[0] != ' ') continue;
    if (at == 0 || text[at - 1] != '\\' || find_unescaped(text, "\"", at) == at) return at;
    escaped = std::min(escaped, at);
  }
  return escaped;
}

/// Removes a word, a quoted text or a list like `a, b, c`.
std::string_view take_party(std::string_view& text) {
  if (text.starts_with('"')) return take_quoted_word(text);
  const char* start = text.data();
  auto word = take_word(text);
  while (word.ends_with(',') && !text.empty()) word = take_word(text);
  return {start, word.data() + word.size()};
}

/// `TCP_MISS:HIER_DIRECT`, with which Squid ends its lines.
bool is_squid_result(std::string_view word) {
  const auto is_code = [](char c) { return (c >= 'A' && c <= 'Z') || c == '_' || is_digit(c); };
  if (!word.starts_with("TCP_") && !word.starts_with("UDP_") && !contains(word, "NONE")) return false;
  return !take_while(word, is_code).empty() && take(word, ':') && std::ranges::all_of(word, is_code);
}

class CommonParser : public LogParser {
 public:
  explicit CommonParser(ParseContext& context) : context_(context) {}

  SkipReason parse(std::string_view line, LogEntry& entry) override {
    const auto stamp_end = line.find("] \"");
    if (stamp_end == std::string_view::npos) return wrong_shape;
    const auto* const bracket = static_cast<const char*>(::memrchr(line.data(), '[', stamp_end));
    if (bracket == nullptr) return wrong_shape;
    const std::size_t stamp_at = bracket - line.data();
    auto rest = line.substr(stamp_end + 3);
    const auto request_end = find_request_end(rest);
    if (request_end == std::string_view::npos || !read_parties(line.substr(0, stamp_at), entry))
      return wrong_shape;

    read_request_line(rest.substr(0, request_end), entry);
    entry.target = unescaped(entry.target, target_);
    rest.remove_prefix(request_end + 2);
    while (rest.ends_with(' ') || rest.ends_with('\t')) rest.remove_suffix(1);
    if (const auto reason = read_status(take_word(rest), entry)) return reason;

    const auto last_word = rest.substr(rest.rfind(' ') + 1);
    const bool by_squid =
        !rest.ends_with('"') && last_word.size() < rest.size() && is_squid_result(last_word);
    if (by_squid) {
      rest.remove_suffix(last_word.size());
      entry.cache_status = read_cache_status(last_word.substr(0, last_word.find(':')));
    }
    if (rest.empty() || rest[0] == '"') {
      if (context_.seen_size) return wrong_shape;
      entry.size_meaning = SizeMeaning::assumed;
    } else if (const auto reason = read_size(
                   take_word(rest), by_squid ? SizeMeaning::with_headers : SizeMeaning::unknown, entry)) {
      return reason;
    } else {
      context_.seen_size = true;
    }
    tail_.read(rest, entry, context_.remarks);
    // Apache logs the start and nginx the end, and nothing tells their lines apart.
    const auto reason = read_time(line.substr(stamp_at + 1, stamp_end - stamp_at - 1),
                                  by_squid ? TimeMeaning::end : entry.time_meaning, entry);
    entry.time += tail_.fraction();
    return reason;
  }

 private:
  /// Most lines differ from the one before only in the seconds of `10/Oct/2000:13:55:36 -0700`.
  SkipReason read_time(std::string_view text, TimeMeaning meaning, LogEntry& entry) {
    const bool usual = text.size() == 26 && text[11] == ':' && text[17] == ':' && text[18] >= '0' &&
                       text[18] <= '5' && is_digit(text[19]) && text[20] == ' ' &&
                       (text[21] == '+' || text[21] == '-');
    if (!usual) return context_.read_time(text, meaning, entry);
    if (std::memcmp(text.data(), minute_.data(), 18) != 0 || std::memcmp(&text[20], &minute_[20], 6) != 0) {
      std::array<char, 26> minute;
      text.copy(minute.data(), minute.size());
      minute[18] = minute[19] = '0';
      TimeStamp start;
      if (const auto reason = context_.times.read({minute.data(), minute.size()}, start, {})) return reason;
      minute_ = minute;
      minute_start_ = start.time;
    }
    context_.set_time(entry, {minute_start_ + (text[18] - '0') * 10s + (text[19] - '0') * 1s}, meaning);
    return std::nullopt;
  }

  /// Reads all that stands before the time.
  bool read_parties(std::string_view head, LogEntry& entry) {
    while (take(head, ' ') || take(head, '\t')) continue;
    // Nearly always, a plain address and two dashes.
    if (const auto client = head.substr(0, head.size() - 5);
        head.size() > 5 && head.ends_with(" - - ") &&
        std::ranges::all_of(client, [](char c) { return c > ',' && c != '\\' && c != '|' && c != ']'; })) {
      entry.client = client;
      return true;
    }
    head = without_tags(head);
    auto& parts = parties_;
    parts[1] = {};
    std::size_t count = 0;
    while (!head.empty() && count < parts.size()) parts[count++] = take_party(head);
    if (count == 0 || !head.empty() || (count < 3 && parts[0] == "-")) return false;
    if (count > 1) entry.user = parts[count - 1];

    // The ident field is nearly always a dash, while a user's name may hold blanks.
    std::size_t leading = 1;
    while (leading + 2 < count && parts[leading] != "-") ++leading;
    if (count == 4 && context_.seen_virtual_host) leading = 2;
    if (count <= 3 && parts[1].size() > 1 && is_forwarded_list(parts[1])) leading = 2;

    auto client = parts[0];
    if (leading > 1) {
      const bool address_first = is_unset(parts[0]) || is_address_list(parts[0]);
      if (leading > 3 || (leading == 3 && !(is_address_list(parts[1]) && is_address_list(parts[2]))))
        return false;
      if (!address_first || (context_.seen_virtual_host && !contains(parts[0], ","))) {
        context_.seen_virtual_host = true;
        entry.site = parts[0];
        client = parts[1];
      } else if (is_unset(parts[0])) {
        client = parts[1];
      } else if (is_host_name(parts[1])) {
        entry.site = parts[1];
      } else if (is_internal_address(parts[0]) && is_forwarded_list(parts[1])) {
        entry.forwarded_for = without_brackets(parts[1]);
      } else if (!contains(parts[0], ",")) {
        context_.remarks.assume(
            "of the two addresses that begin a line, the first is taken for the client; "
            "--log-format can say otherwise");
      }
    }
    entry.client =
        unescaped(client.find(',') == std::string_view::npos ? client : first_forwarded(client), client_);
    return true;
  }

  static bool is_address_list(std::string_view text) { return contains(text, ",") || parse_ip_address(text); }

  /// A server's name or a shipper's label before a line would pass for its site, and split one site into
  /// many.
  std::string_view without_tags(std::string_view head) {
    constexpr int most_tags = 2;
    auto rest = head;
    for (int tags = 0; tags < most_tags; ++tags) {
      const auto word = rest.substr(0, rest.find(' '));
      const auto after = without_tag(rest);
      const bool is_site = (is_host_name(word) && !word.ends_with(".access") && !word.ends_with(".log")) ||
                           word == "localhost";
      // The client, the ident and the user have to be left.
      if (after.size() == rest.size() || is_site || std::ranges::count(after, ' ') < 3) break;
      rest = after;
      const auto next = rest.substr(0, rest.find(' '));
      const bool is_client = parse_ip_address(first_forwarded(next)).has_value();
      if (!is_client && !is_host_name(next)) continue;
      const bool is_bare_word = is_letter(word[0]) && word.find_first_of("\t|[") == std::string_view::npos;
      // Where other lines begin with a site, a server may also have been asked for by a name without a dot.
      if (is_bare_word && is_client && context_.seen_virtual_host) break;
      if (is_bare_word) {
        context_.remarks.assume(
            "the word that begins a line is taken for a tag and not for the site; --log-format can say "
            "otherwise");
      }
      return rest;
    }
    return head;
  }

  ParseContext& context_;
  /// Kept here, because clearing it for each line takes a twentieth of the time.
  std::array<std::string_view, 8> parties_;
  std::array<char, 26> minute_{};
  TraceTime minute_start_;
  std::string client_;
  std::string target_;
  CommonTail tail_;
};

}  // namespace

std::unique_ptr<LogParser> make_common_parser(ParseContext& context) {
  return std::make_unique<CommonParser>(context);
}

}  // namespace prefetchlab::trace
