#include "trace/formats/format_string.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "base/error.hpp"
#include "base/text.hpp"
#include "trace/fields/words.hpp"

namespace prefetchlab::trace {
namespace {

using FormatVariable = FormatString::Variable;

struct FormatCode {
  std::string_view code;
  std::string_view name;
};

std::string name_of_code(std::span<const FormatCode> codes, std::string_view code) {
  const auto known = std::ranges::find(codes, code, &FormatCode::code);
  return std::string(known == codes.end() ? "" : known->name);
}

std::string_view take_argument(std::string_view& text) {
  return take(text, '{') ? take_until(text, '}') : "";
}

FormatVariable patterned_time(std::string_view name, std::string_view pattern) {
  return {.name = std::string(name),
          .time_pattern = std::string(pattern),
          .blanks = static_cast<std::size_t>(std::ranges::count(pattern, ' '))};
}

/// A header has the name that nginx gives it.
FormatVariable header_variable(std::string_view prefix, std::string_view header) {
  return {.name = header.empty() ? "" : fmt::format("{}{}", prefix, header)};
}

// Each take_ function removes one variable, without its `$` or `%`, from the front of `text`.

FormatVariable take_nginx_variable(std::string_view& text) {
  const auto name = text.starts_with('{')
                        ? take_argument(text)
                        : take_while(text, [](char c) { return is_letter(c) || is_digit(c) || c == '_'; });
  // These are about the request's own body, or would be taken for a client in a log without one.
  static constexpr auto renamed = std::to_array<FormatCode>({{"content_length", "-"},
                                                             {"content_type", "-"},
                                                             {"hostname", "-"},
                                                             {"host", "vhost"},
                                                             {"document_uri", "uri"},
                                                             {"bytes_sent", "sc-bytes"},
                                                             {"proxy_add_x_forwarded_for", "xff"}});
  const auto other = name_of_code(renamed, name);
  return {.name = other.empty() ? std::string(name) : other, .blanks = name == "time_local" ? 1U : 0U};
}

FormatVariable apache_time(std::string_view argument) {
  const bool at_end = argument.starts_with("end:") || argument == "end";
  if (at_end || argument.starts_with("begin:") || argument == "begin") take_until(argument, ':');
  const std::string name = at_end ? "end_time" : "start_time";
  if (argument.empty()) return {.name = name, .blanks = 1};
  if (argument == "sec" || argument == "msec" || argument == "usec") return {.name = name};
  if (argument == "msec_frac" || argument == "usec_frac") return {.name = std::string(argument)};
  return patterned_time(name, argument);
}

FormatVariable take_apache_variable(std::string_view& text) {
  static constexpr auto codes = std::to_array<FormatCode>({{"a", "client_ip"},
                                                           {"h", "remote_host"},
                                                           {"u", "remote_user"},
                                                           {"r", "request"},
                                                           {"m", "method"},
                                                           {"U", "path"},
                                                           {"q", "query"},
                                                           {"v", "server_name"},
                                                           {"V", "vhost"},
                                                           {"p", "server_port"},
                                                           {"s", "status"},
                                                           {">s", "status_code"},
                                                           {"b", "body_bytes_sent"},
                                                           {"B", "body_bytes_sent"},
                                                           {"O", "sc-bytes"},
                                                           {"D", "duration_us"},
                                                           {"T", "duration_sec"},
                                                           {"^FB", "first_byte_us"}});
  const auto is_modifier = [](char c) { return is_digit(c) || contains("<>!,", {&c, 1}); };
  bool is_final = contains(take_while(text, is_modifier), ">");
  const auto argument = take_argument(text);
  is_final |= contains(take_while(text, is_modifier), ">");
  const auto code = text.substr(0, text.starts_with('^') ? 3 : 1);
  if (code.empty() || (!is_letter(code[0]) && code[0] != '^'))
    throw InputError("a % is not followed by a code");
  text.remove_prefix(code.size());

  if (code == "t") return apache_time(argument);
  if (code == "i") return header_variable("http_", argument);
  if (code == "n" && argument == "ratio") return {.name = "compression_ratio"};
  if (code == "o") return header_variable("sent_http_", argument);
  if (code == "T" && (argument == "ms" || argument == "us"))
    return {.name = fmt::format("duration_{}", argument)};
  if (argument == "cache-status" || argument == "Varnish:handling" || argument == "Varnish:hitmiss")
    return {.name = "cache_status"};
  if (code == "p" && argument == "remote") return {};
  return {.name = name_of_code(codes, is_final && code == "s" ? ">s" : code)};
}

FormatVariable take_squid_variable(std::string_view& text) {
  static constexpr auto codes = std::to_array<FormatCode>(
      {{">a", "client_ip"},    {">A", "remote_host"},  {"un", "remote_user"},  {"ul", "remote_user"},
       {"ts", "msec"},         {"tu", "msec_frac"},    {"tS", "start_time"},   {"tr", "duration_ms"},
       {"rm", "method"},       {">rm", "method"},      {"ru", "url"},          {">ru", "url"},
       {"rp", "path"},         {">rp", "path"},        {">rd", "vhost"},       {">rs", "scheme"},
       {">rP", "server_port"}, {">Hs", "status_code"}, {"Hs", "status_code"},  {"<Hs", "status"},
       {"<st", "sc-bytes"},    {"mt", "mime_type"},    {"Ss", "cache_status"}, {"<pt", "upstream_ms"}});
  take_while(text, [](char c) { return is_digit(c) || contains("\"[#/'-.", {&c, 1}); });
  auto argument = take_argument(text);
  if (text.starts_with("http::")) text.remove_prefix(6);
  const auto is_code = [](char c) { return is_letter(c) || c == '<' || c == '>' || c == '_'; };
  auto code = take_while(text, is_code);
  if (text.starts_with("::")) {
    // A code of another module, like `ssl::>sni`.
    text.remove_prefix(2);
    take_while(text, is_code);
    code = "-";
  }
  if (code.empty()) throw InputError("a % is not followed by a code");
  if (argument.empty()) argument = take_argument(text);

  if (code == "tl" || code == "tg") {
    auto time = argument.empty() ? FormatVariable{.name = "end_time", .blanks = 1}
                                 : patterned_time("end_time", argument);
    time.utc = code == "tg";
    return time;
  }
  if (code == ">h" || code == ">ha") return header_variable("http_", argument);
  if (code == "<h") return header_variable("sent_http_", argument);
  return {.name = name_of_code(codes, code)};
}

bool has_squid_codes(std::string_view text) {
  static constexpr auto telling = std::to_array<std::string_view>({"ru", "rp", "rm", "Hs", "tl", "tg", "ts"});
  while (contains(text, "%")) {
    take_until(text, '%');
    take_while(text, [](char c) { return !is_letter(c) && c != '{' && c != ' ' && c != '%'; });
    if (text.starts_with("http::") || std::ranges::count(telling, take_while(text, is_letter)) > 0)
      return true;
  }
  return false;
}

/// The quoted strings of a directive, joined.
std::string quoted_parts(std::string_view text) {
  std::string joined;
  for (auto at = text.find_first_of("'\""); at != std::string_view::npos; at = text.find_first_of("'\"")) {
    const auto end = find_unescaped(text, text.substr(at, 1), at + 1);
    if (end == std::string_view::npos) throw InputError("a quote is not closed");
    joined += text.substr(at + 1, end - at - 1);
    text.remove_prefix(end + 1);
  }
  return joined;
}

std::string without_directive(std::string_view text) {
  auto rest = trim(text);
  const auto directive = take_word(rest);
  if (directive == "LogFormat" || directive == "log_format") return quoted_parts(rest);
  if (directive != "logformat") return std::string(text);
  take_word(rest);
  return std::string(rest);
}

}  // namespace

FormatString FormatString::parse(std::string_view text) {
  const auto bare = without_directive(text);
  text = bare;
  const bool by_nginx = std::ranges::count(text, '$') > std::ranges::count(text, '%');
  const char sign = by_nginx ? '$' : '%';
  FormatString format{.padded = !by_nginx && has_squid_codes(text)};
  const auto take_variable = by_nginx        ? take_nginx_variable
                             : format.padded ? take_squid_variable
                                             : take_apache_variable;

  while (!text.empty()) {
    auto& literal = format.variables.empty() ? format.before : format.variables.back().after;
    const auto from_here = text;
    if (text.starts_with("\\t") || text.starts_with("\\\"") || text.starts_with("\\\\") ||
        text.starts_with("%%")) {
      literal += text[1] == 't' ? '\t' : text[1];
      text.remove_prefix(2);
    } else if (take(text, sign)) {
      auto& variable = format.variables.emplace_back(take_variable(text));
      variable.source = from_here.substr(0, from_here.size() - text.size());
    } else {
      literal += text[0];
      text.remove_prefix(1);
    }
  }
  if (format.variables.empty()) {
    throw InputError(
        "{} has no variables; give the string of Apache's LogFormat, nginx's log_format or Squid's "
        "logformat, in single quotes",
        in_quotes(bare));
  }
  return format;
}

}  // namespace prefetchlab::trace
