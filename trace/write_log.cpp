#include "trace/write_log.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>

#include "base/lists.hpp"
#include "base/text.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

/// Text as one field of a line that blanks and quotes divide. Other bytes become `escape` and two digits.
std::string escaped_word(std::string_view text, std::string_view escape, bool in_quotes = false) {
  if (text.empty()) return "-";
  std::string field;
  field.reserve(text.size());
  for (const char c : text) {
    if ((c > ' ' || (c == ' ' && in_quotes)) && c <= '~' && c != '"' && (c != '\\' || escape[0] != '\\')) {
      field += c;
    } else {
      field += fmt::format("{}{:02X}", escape, static_cast<unsigned char>(c));
    }
  }
  return field;
}

/// As Apache and nginx write it.
std::string common_word(std::string_view text) { return escaped_word(text, "\\x"); }
std::string common_text(std::string_view text) { return '"' + escaped_word(text, "\\x", true) + '"'; }
std::string squid_word(std::string_view text) { return escaped_word(text, "%"); }

/// Keeps a client's name from being read as a list, a comment, a tag or the prefix of syslog.
std::string common_client(std::string_view name) {
  std::string field;
  for (const char c : common_word(name)) {
    const bool special = c == ',' || c == '[' || c == '|' || (field.empty() && (c == '#' || c == '<'));
    field += special ? fmt::format("\\x{:02X}", c) : std::string(1, c);
  }
  return field;
}

/// What a client sends to a proxy: for a tunnel, `host:port`.
std::string request_target(const LogEntry& entry) {
  if (entry.method != "CONNECT") return std::string(entry.target);
  const auto parts = split_url(entry.target);
  return fmt::format("{}:{}", parts.host, parts.port.empty() ? "443" : parts.port);
}

/// The word for a value of an enumeration, among those for all its values in their order.
std::string word_for(auto value, std::initializer_list<std::string_view> words) {
  return std::string(words.begin()[static_cast<std::size_t>(value)]);
}

std::string in_milliseconds(Duration duration) {
  return fmt::format("{}", static_cast<double>(duration.count()) / 1000);
}

/// A field that a log may lack.
struct Detail {
  /// Its name in a table, and its key at the end of a line in the Common Log Format. The readers know both.
  std::string_view column;
  std::string_view key;
  /// Empty where the entry lacks it.
  std::string (*text)(const LogEntry& entry);
};

constexpr auto optional_fields = std::to_array<Detail>({
    {"referrer", "", [](const LogEntry& entry) { return std::string(entry.referrer); }},
    {"user_agent", "", [](const LogEntry& entry) { return std::string(entry.agent); }},
    {"protocol", "",
     [](const LogEntry& entry) {
       return entry.hides_protocol
                  ? ""
                  : word_for(entry.version, {"", "HTTP/1.0", "HTTP/1.1", "HTTP/2.0", "HTTP/3.0"});
     }},
    {"duration_ms", "",
     [](const LogEntry& entry) { return entry.elapsed == 0s ? "" : in_milliseconds(entry.elapsed); }},
    {"server_time_ms", "",
     [](const LogEntry& entry) { return entry.server_time ? in_milliseconds(*entry.server_time) : ""; }},
    {"content_type", "mime", [](const LogEntry& entry) { return std::string(entry.content_type); }},
    {"cache_control", "cache_control",
     [](const LogEntry& entry) { return std::string(entry.cache_control); }},
    {"cache_status", "cs",
     [](const LogEntry& entry) {
       return word_for(entry.cache_status, {"", "HIT", "MISS", "EXPIRED", "BYPASS"});
     }},
    {"sec_fetch_dest", "sec_fetch_dest",
     [](const LogEntry& entry) {
       return word_for(entry.destination, {"", "document", "embedded", "empty"});
     }},
    {"sec_purpose", "sec_purpose",
     [](const LogEntry& entry) { return std::string(entry.speculative ? "prefetch" : ""); }},
    {"content_encoding", "content_encoding",
     [](const LogEntry& entry) { return word_for(entry.encoding, {"", "identity", "compressed"}); }},
    {"round_trip_ms", "round_trip_ms",
     [](const LogEntry& entry) { return entry.round_trip == 0s ? "" : in_milliseconds(entry.round_trip); }},
});

/// Places in `optional_fields`.
constexpr std::size_t agent_field = 1, protocol_field = 2;
/// The detail that says that times have fractions of seconds. A table has those in its first column.
constexpr std::size_t fraction_detail = optional_fields.size();

/// A log in the plain Common Log Format has nothing more than the protocol, and keeps the six usual columns.
LogDetails added_columns(LogDetails details) {
  details.reset(fraction_detail);
  return details == LogDetails().set(protocol_field) ? LogDetails() : details;
}

std::string csv_line(const LogEntry& entry, LogDetails details) {
  auto line = fmt::format("{},{},{},{},{},{}", format_epoch(entry.time), csv_field(entry.client),
                          entry.method, csv_field(entry.target), entry.status, entry.bytes);
  const auto columns = added_columns(details);
  for (std::size_t i = 0; i < optional_fields.size(); ++i) {
    if (columns[i]) append_csv_field(optional_fields[i].text(entry), line += ',');
  }
  return line + '\n';
}

/// What the Combined format has no place for, with keys as nginx's users write them.
std::string keyed_fields(const LogEntry& entry, LogDetails details) {
  std::string fields;
  if (details.any() && entry.elapsed > 0s) fields += fmt::format(" rt={:.3f}", to_seconds(entry.elapsed));
  if (entry.server_time) {
    const int digits = details.none() || *entry.server_time % 1ms == 0s ? 3 : 6;
    fields += fmt::format(" urt={:.{}f}", to_seconds(*entry.server_time), digits);
  }
  if (details.none()) return fields;
  for (const auto& field : optional_fields) {
    if (const auto text = field.key.empty() ? "" : field.text(entry); !text.empty())
      fields += fmt::format(" {}={}", field.key, common_text(text));
  }
  if (const auto fraction = entry.time.time_since_epoch() % 1s; fraction > 0s)
    fields += fmt::format(" usec_frac={:06}", fraction.count());
  // The request line needs a version, but must not pass it off as the visitor's.
  if (entry.hides_protocol) fields += " visitor_protocol=-";
  return fields;
}

std::string common_line(const LogEntry& entry, LogDetails details) {
  auto tail = keyed_fields(entry, details);
  if (!tail.empty() || !entry.referrer.empty() || !entry.agent.empty() || details[agent_field])
    tail = fmt::format(" \"{}\" {}{}", common_word(entry.referrer), common_text(entry.agent), tail);
  return fmt::format(
      "{} - - [{}] \"{} {} HTTP/{}\" {} {}{}\n", common_client(entry.client),
      format_time(entry.time, "%d/%b/%Y:%H:%M:%S +0000"), entry.method, common_word(request_target(entry)),
      word_for(entry.version, {"1.1", "1.0", "1.1", "2.0", "3.0"}), entry.status, entry.bytes, tail);
}

std::string squid_line(const LogEntry& entry, LogDetails) {
  const auto elapsed = std::chrono::floor<std::chrono::milliseconds>(entry.elapsed);
  const auto end = std::chrono::floor<std::chrono::milliseconds>(entry.time) + elapsed;
  const auto result = entry.method == "CONNECT"
                          ? "TCP_TUNNEL"
                          : word_for(entry.cache_status, {"TCP_MISS", "TCP_HIT", "TCP_MISS",
                                                          "TCP_REFRESH_MODIFIED", "TCP_NC_MISS"});
  return fmt::format("{} {:6} {} {}/{} {} {} {} - HIER_DIRECT/- {}\n", format_epoch(end), elapsed.count(),
                     squid_word(entry.client), result, entry.status, entry.bytes, entry.method,
                     squid_word(request_target(entry)), squid_word(entry.content_type));
}

}  // namespace

std::string LogWriter::header_with(LogDetails details) const {
  if (header.empty()) return "";
  std::string names(trim(header));
  for (std::size_t i = 0; i < optional_fields.size(); ++i) {
    if (added_columns(details)[i]) names.append(",").append(optional_fields[i].column);
  }
  return names + '\n';
}

std::span<const LogWriter> log_writers() {
  static constexpr auto writers = std::to_array<LogWriter>({
      {"csv", ".csv", "time,client,method,url,status,bytes\n", csv_line},
      {"clf", ".log", "", common_line},
      {"squid", ".log", "", squid_line, SizeMeaning::with_headers},
  });
  return writers;
}

const LogWriter& find_log_writer(std::string_view name) {
  return find_named(log_writers(), "format", name, &LogWriter::name);
}

std::vector<std::string> log_writer_names() { return texts_of(log_writers(), &LogWriter::name); }

LogEntry entry_of(const Trace& trace, std::size_t index) {
  const auto& request = trace.requests[index];
  const auto version = static_cast<HttpVersion>(request.logged_version);
  LogEntry entry{
      .time = request.time,
      .elapsed = std::chrono::milliseconds(request.elapsed_ms),
      .client = trace.clients[request.client],
      .method = trace.method(request),
      .target = trace.url(request),
      .referrer = request.referrer == no_url ? "" : trace.urls[request.referrer],
      .content_type = trace.content_types[request.content_type],
      .status = request.status,
      .bytes = request.bytes,
      .agent = trace.agent(request),
      .cache_control = request.cache_control == 0 ? "" : trace.cache_controls[request.cache_control - 1],
      .round_trip = std::chrono::milliseconds(request.round_trip_ms),
      .encoding = static_cast<Encoding>(request.encoding),
      .cache_status = request.cache_status,
      .destination = request.destination,
      .speculative = request.speculative,
      .version = version,
      .hides_protocol =
          version == HttpVersion::unknown || (version == HttpVersion::one_one && !request.over_one_one)};
  if (request.server_ms >= 0) entry.server_time = from_seconds(request.server_ms / 1000.0);
  if (trace.logged_referrers && request.referred)
    entry.referrer = trace.logged_referrers->texts[trace.logged_referrers->of_request.at(index)];
  return entry;
}

LogDetails details_of(const Trace& trace) {
  LogDetails details;
  for (std::size_t index = 0; index < trace.requests.size(); ++index) {
    const auto entry = entry_of(trace, index);
    for (std::size_t i = 0; i < optional_fields.size(); ++i)
      details[i] = details[i] || !optional_fields[i].text(entry).empty();
    details[fraction_detail] = details[fraction_detail] || entry.time.time_since_epoch() % 1s > 0s;
  }
  return details;
}

}  // namespace prefetchlab::trace
