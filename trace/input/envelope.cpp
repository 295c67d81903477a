#include "trace/input/envelope.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "trace/fields/addresses.hpp"
#include "trace/fields/words.hpp"
#include "trace/input/log_text.hpp"

namespace prefetchlab::trace {
namespace {

/// Whether `text` begins like `shape`, in which 9 is any digit, A any letter, and _ a digit or a blank.
bool has_shape(std::string_view text, std::string_view shape) {
  return text.size() >= shape.size() &&
         std::equal(shape.begin(), shape.end(), text.begin(), [](char s, char c) {
           return s == '9'   ? is_digit(c)
                  : s == 'A' ? is_letter(c)
                  : s == '_' ? c == ' ' || is_digit(c)
                             : s == c;
         });
}

bool is_program_name(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) {
    return is_letter(c) || is_digit(c) || std::string_view("._-/()@[]").find(c) != std::string_view::npos;
  });
}

// Each strip_ function removes its prefix from `line`, or else leaves it alone and returns false.

/// `nginx: ` or `haproxy[7]: `
bool strip_tag(std::string_view& line) {
  auto rest = line;
  const auto word = take_until(rest, ' ');
  if (!word.ends_with(':') || !is_program_name(word.substr(0, word.size() - 1))) return false;
  line = rest;
  return true;
}

bool strip_host_and_tag(std::string_view& line) {
  if (strip_tag(line)) return true;
  auto rest = line;
  take_until(rest, ' ');
  if (!strip_tag(rest)) return false;
  line = rest;
  return true;
}

/// `Feb  5 16:19:38 host nginx: ` (RFC 3164). Some appliances send no tag.
bool strip_old_syslog(std::string_view& line) {
  if (!has_shape(line, "AAA _9 99:99:99") && !has_shape(line, "AAA 9 99:99:99")) return false;
  line.remove_prefix(line.find(':'));
  take_until(line, ' ');
  if (!strip_host_and_tag(line)) take_until(line, ' ');
  return true;
}

/// `<134>`, and for RFC 5424 also `1 time host program process id [data] `.
bool strip_syslog_priority(std::string_view& line) {
  if (!has_shape(line, "<9>") && !has_shape(line, "<99>") && !has_shape(line, "<999>")) return false;
  take_until(line, '>');
  if (!line.starts_with("1 ")) return true;
  for (int field = 0; field < 6; ++field) take_until(line, ' ');
  if (const auto end = line.find("] "); line.starts_with('[') && end != std::string_view::npos) {
    line.remove_prefix(end);
  }
  take_until(line, ' ');
  if (line.starts_with(byte_order_mark)) line.remove_prefix(byte_order_mark.size());
  return true;
}

/// A time in ISO 8601, as rsyslog, `docker logs -t` and a container runtime begin a line.
bool strip_iso_time(std::string_view& line) {
  if (!has_shape(line, "9999-99-99T99:99:99")) return false;
  const auto end = line.find_first_not_of("0123456789.:+-TZ");
  if (end == std::string_view::npos || line[end] != ' ') return false;
  line.remove_prefix(end + 1);
  return true;
}

bool strip_stream_name(std::string_view& line) {
  if (!line.starts_with("stdout F ") && !line.starts_with("stderr F ")) return false;
  line.remove_prefix(9);
  return true;
}

/// `[pod/name/container] `, from `kubectl logs --prefix`.
bool strip_pod(std::string_view& line) {
  if (!line.starts_with("[pod/")) return false;
  take_until(line, ' ');
  return true;
}

/// `web-1  | `
bool strip_compose(std::string_view& line) {
  auto rest = line;
  const auto service = take_word(rest);
  if (!take(rest, '|') || !is_program_name(service)) return false;
  take(rest, ' ');
  line = rest;
  return true;
}

bool looks_like_log_file(std::string_view name) {
  static constexpr auto marks = std::to_array<std::string_view>(
      {"/", ".log", "_log", "-log", "access", ".txt", ".json", ".csv", ".gz"});
  return name.find_first_of("\"[{=|,;") == std::string_view::npos && !is_digit(name[0]) &&
         std::ranges::any_of(marks, [&](std::string_view mark) { return contains(name, mark); });
}

/// `access.log:`, `access.log:12:` or `12:`, from grep.
void strip_grep(std::string_view& line) {
  const auto word = line.substr(0, line.find(' '));
  if (word.find(':') == std::string_view::npos) return;
  auto rest = word;
  const auto name = take_until(rest, ':');
  // What is left of `host:443` and of `nginx:` is no line, and an address of IPv6 has no prefix.
  if (name.empty() || rest.empty() || all_digits(rest) || rest.starts_with("//") || parse_ip_address(word))
    return;
  if (auto after = rest;
      !parse_ip_address(rest) && all_digits(take_until(after, ':')) && !after.empty() && !all_digits(name))
    rest = after;
  const bool begins_line =
      parse_ip_address(without_port(rest)) || rest.starts_with('{') || rest.starts_with('[');
  if (looks_like_log_file(name) || (begins_line && is_program_name(name)))
    line.remove_prefix(rest.data() - line.data());
}

/// Most lines begin with a word that no prefix could, and are spared the search for each.
bool is_surely_bare(std::string_view line) {
  auto rest = line;
  const auto word = take_until(rest, ' ');
  constexpr std::size_t month = 3;
  return word.size() > month && (is_digit(word[0]) || is_letter(word[0])) && !rest.starts_with(' ') &&
         !rest.starts_with('|') && word.find(':') == std::string_view::npos;
}

/// Whether a member of a JSON object is one in which the journal, Docker or a log shipper keeps a line.
bool carries_line(std::string_view path) {
  static constexpr auto names = std::to_array<std::string_view>(
      {"log", "message", "@message", "msg", "textPayload", "line", "_raw", "original", "body",
       "short_message", "LogMessage", "LogEntry", "content"});
  const auto name = path.substr(path.rfind('.') + 1);
  return std::ranges::any_of(names, [&](std::string_view known) { return equal_ignoring_case(known, name); });
}

/// Whether some member might be a whole line of a log, which spares most JSON logs a second parse.
bool may_carry_line(std::string_view json) {
  for (auto end = json.find("\":"); end != std::string_view::npos; end = json.find("\":", end + 2)) {
    const auto start = json.rfind('"', end - 1) + 1;
    if (!carries_line(json.substr(start, end - start))) continue;
    const auto value = trim(json.substr(end + 2));
    if (value.starts_with('"') && contains(value.substr(0, find_unescaped(value, "\"", 1)), "/")) return true;
  }
  return json.starts_with(R"({"log":")");
}

/// Removes the colours that Compose and grep write for a terminal. The result may point into `storage`.
std::string_view without_colours(std::string_view line, std::string& storage) {
  if (line.find('\033') == std::string_view::npos) return line;
  storage.clear();
  for (; !line.empty(); line.remove_prefix(1)) {
    auto rest = line;
    const bool is_code = take(rest, '\033') && take(rest, '[');
    if (is_code) take_while(rest, [](char c) { return is_digit(c) || c == ';'; });
    if (is_code && (rest.starts_with('m') || rest.starts_with('K'))) {
      line = rest;
    } else {
      storage += line[0];
    }
  }
  return storage;
}

}  // namespace

EnvelopeOpener::Content EnvelopeOpener::open(std::string_view line) {
  bool shared = false;
  line = without_colours(line, plain_);
  if (is_surely_bare(line)) return {line};
  strip_grep(line);
  if (auto object = trim(line); object.starts_with('{') && may_carry_line(object)) {
    if (object.ends_with(',')) object.remove_suffix(1);
    json_.read(object, [&](std::string_view path, std::string_view value) {
      if (shared || !carries_line(path) || (path != "log" && !contains(value, "/"))) return;
      line = trim(value);
      shared = true;
    });
    line = without_colours(line, inner_);
  }
  shared |= strip_pod(line) || strip_compose(line);
  shared |= strip_syslog_priority(line);
  if (strip_iso_time(line)) {
    shared |= strip_stream_name(line) || strip_host_and_tag(line);
  } else {
    shared |= strip_old_syslog(line) || strip_tag(line);
  }
  return {line, shared};
}

std::string_view without_tag(std::string_view line) {
  constexpr std::size_t longest_tag = 64;
  constexpr std::string_view openings = "[(<", closings = "])>";
  auto rest = line;
  const auto bracket = rest.empty() ? std::string_view::npos : openings.find(rest[0]);
  const bool in_brackets = bracket != std::string_view::npos;
  if (in_brackets) rest.remove_prefix(1);
  if (rest.empty() || !is_letter(rest[0])) return line;
  const auto tag = take_while(rest, [&](char c) {
    return is_letter(c) || is_digit(c) || contains(in_brackets ? "._-/@:=" : "._-/@[]", {&c, 1});
  });
  if (tag.size() > longest_tag) return line;
  if (in_brackets && (parse_ip_address(tag) || !take(rest, closings[bracket]))) return line;
  if (rest.starts_with(": ")) rest.remove_prefix(1);
  const auto gap = take_while(rest, [](char c) { return c == ' ' || c == '\t' || c == '|'; });
  return gap.empty() && !in_brackets ? line : rest;
}

bool is_server_message(std::string_view line) {
  static constexpr auto shapes = std::to_array<std::string_view>({
      "9999/99/99 99:99:99 [",       // nginx
      "9999/99/99 99:99:99|",        // Squid
      "9999/99/99 99:99:99 kid",     // Squid with workers
      "[AAA AAA _9 99:99:99",        // Apache
      "[9999-99-99 99:99:99.999][",  // Envoy
      "[NOTICE]", "[WARNING]", "[ALERT]", "Proxy ",
      "Server ",  // HAProxy
      "/docker-entrypoint.sh: ",
      "==> ",  // tail
  });
  return std::ranges::any_of(shapes, [&](std::string_view shape) { return has_shape(line, shape); });
}

}  // namespace prefetchlab::trace
