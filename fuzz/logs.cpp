#include <sys/mman.h>

#include <algorithm>

#include "advice/beacon.hpp"
#include "advice/verify/page_scripts.hpp"
#include "base/descriptor.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "cache/cache_control.hpp"
#include "fuzz/target.hpp"
#include "prefetch-agent/standalone/line_parser.hpp"
#include "site/files/references.hpp"
#include "site/hazards.hpp"
#include "site/reading.hpp"
#include "site/text_compression.hpp"
#include "site/warning_patterns.hpp"
#include "trace/anonymize.hpp"
#include "trace/audience/audience.hpp"
#include "trace/fields/addresses.hpp"
#include "trace/fields/cache_status.hpp"
#include "trace/fields/splitter.hpp"
#include "trace/formats/parser.hpp"
#include "trace/input/envelope.hpp"
#include "trace/pages.hpp"
#include "trace/read_logs.hpp"
#include "trace/url.hpp"
#include "trace/windows.hpp"
#include "trace/write_log.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab {
namespace {

/// Each line gets a block of its own, so that the sanitizer sees a read beyond it.
void for_each_line(std::string_view text, const std::function<void(std::string_view)>& take) {
  for (const auto line : split(text, '\n')) {
    const std::vector<char> copy(line.begin(), line.end());
    take({copy.data(), copy.size()});
  }
}

void parse_lines(const trace::LogFormat& format, const trace::ParseSettings& settings,
                 std::string_view text) {
  trace::ParseContext context(settings);
  const auto lines = split(text, '\n');
  context.sample = std::make_shared<const std::vector<std::string>>(lines.begin(), lines.end());
  const auto parser = format.make_parser(context);
  for_each_line(text, [&](std::string_view line) {
    trace::LogEntry entry;
    if (parser->parse(line, entry)) return;
    require(entry.time >= TraceTime() && entry.elapsed >= 0s, "a request has no negative time");
    // This reads every view, so one that dangles is found.
    std::string all;
    for (const auto view :
         {entry.client, entry.method, entry.target, entry.referrer, entry.content_type, entry.site,
          entry.scheme, entry.forwarded_for, entry.user, entry.agent, entry.cache_control}) {
      all += view;
    }
  });
}

trace::Trace read_bytes(std::string_view bytes) {
  const Descriptor file("memfd_create", ::memfd_create("log", MFD_CLOEXEC));
  write_file(file.path(), bytes);
  static const trace::ReadSettings settings{.keeps_referrers = true};
  return trace::read_logs({file.path()}, settings);
}

/// Decompression, decoding, detection, JSON documents, the builder, and then the writers.
void fuzz_whole_file(std::string_view bytes) {
  auto trace = read_bytes(bytes);
  std::uint64_t skipped = 0;
  for (const auto& lines : trace.skipped) skipped += lines.count;
  require(trace.lines == trace.requests.size() + skipped, "lines are requests and skipped lines");
  require(std::ranges::is_sorted(trace.requests, {}, &trace::Request::time), "requests are in order");
  const auto parts = trace::find_people(trace);
  const trace::AudienceSplit split(trace, parts);
  require(split.people.requests + split.machines.requests + split.staff.requests == trace.requests.size(),
          "all are people, machines or staff");
  trace::busy_windows(trace, 1h, 2);
  const site::PageGraph graph(trace, parts, nullptr);
  require(!site::TextCompression(trace, graph.media, nullptr).text().empty(),
          "there is a verdict on compression");
  site::Reading::of(trace, parts, site::find_site_changes(trace, parts));

  const auto& writer = trace::log_writers()[bytes.size() % trace::log_writers().size()];
  const auto details = trace::details_of(trace);
  auto written = writer.header_with(details);
  for (std::size_t i = 0; i < trace.requests.size(); ++i)
    written += writer.line(trace::entry_of(trace, i), details);
  std::size_t read_back = 0;
  may_refuse([&] { read_back = read_bytes(written).requests.size(); });
  require(read_back == trace.requests.size(), "what is written reads back");

  const auto urls = trace.urls.size();
  trace::anonymize(trace);
  require(trace.urls.size() == urls, "anonymized URLs stay distinct");
}

void fuzz_binary_trace(std::string_view bytes) {
  const auto trace = read_bytes(bytes);
  const auto& format = trace.sources.front().format;
  const std::size_t record = format == "oracle-general" ? 24 : format == "worldcup98" ? 20 : 0;
  // Either may also come as the lines that its records are turned into, or compressed.
  const bool is_raw = record > 0 && !contains(bytes, " ") && !bytes.starts_with("\x1f\x8b");
  require(!is_raw || trace.lines * record == bytes.size(),
          "each record is a request or is counted as skipped");
}

/// The first line is the format string.
void fuzz_format_string(std::string_view text) {
  static trace::ParseSettings settings{};
  settings.format_string = trace::FormatString::parse(take_until(text, '\n'));
  parse_lines(trace::custom_log_format(), settings, text);
}

void fuzz_prefixes(std::string_view text) {
  trace::EnvelopeOpener opener;
  for_each_line(text, [&](std::string_view line) {
    trace::is_server_message(std::string(trace::without_tag(opener.open(line).text)));
  });
}

/// The first byte is the delimiter.
void fuzz_splitter(std::string_view text) {
  if (text.empty()) return;
  trace::Splitter splitter;
  for_each_line(text.substr(1), [&](std::string_view line) {
    std::size_t bytes = 0;
    for (const auto& value : splitter.split(line, text[0])) bytes += std::string(value.text).size();
    require(bytes <= line.size(), "values are parts of their line");
  });
}

/// The first line is the value of --time-format.
void fuzz_log_times(std::string_view text) {
  static const auto zone = trace::parse_time_zone("Europe/Berlin");
  const trace::TimeSettings settings{.zone = zone, .format = std::string(take_until(text, '\n'))};
  trace::Remarks remarks;
  trace::TimeReader reader(settings, remarks);
  for_each_line(text, [&](std::string_view line) {
    trace::TimeStamp stamp;
    require(reader.read(line, stamp, {}) || stamp.time >= TraceTime(), "a time is not before 1970");
  });
}

/// As the agent hears them, without a sample.
void fuzz_live_lines(std::string_view text) {
  agent::LiveLineParser parser({});
  for_each_line(text, [&](std::string_view line) {
    if (const auto heard = parser.parse(line))
      require(!(std::string(heard->url) += heard->client).empty(), "a request has a client or a URL");
  });
}

void fuzz_site_files(std::string_view text) {
  for (const auto& reference : site::references_in_css(text))
    require(contains(text, reference.url), "a style sheet holds what it names");
  site::references_in_html(text);
  const advice::PageScripts scripts(text);
  advice::directives_against_beacon(text, "site.test", scripts.beacon_nonce);
}

void fuzz_urls(std::string_view text) {
  if (const auto network = trace::IpNetwork::parse(text))
    require(network->holds(network->base), "a network has its base");
  trace::is_internal_address(trace::first_forwarded(text));
  trace::is_host_name(text);
  trace::looks_like_cache_status(text);
  site::hazard_by_look(text);
  cache::CacheControl().take_header("cache-control", text);
  std::string url;
  std::string again;
  advice::read_beacon(text);
  if (!trace::make_absolute(text, "", url)) return;
  site::matches_warning_pattern(trace::split_url(wire::to_lab_url(url)).path);
  require(
      trace::make_absolute(url, "", again) && trace::split_url(again).target == trace::split_url(url).target,
      "a URL stays a URL");
}

}  // namespace

std::vector<FuzzTarget> log_targets() {
  std::vector<FuzzTarget> targets{{"file", fuzz_whole_file},       {"format-string", fuzz_format_string},
                                  {"splitter", fuzz_splitter},     {"prefixes", fuzz_prefixes},
                                  {"log-times", fuzz_log_times},   {"urls", fuzz_urls},
                                  {"site-files", fuzz_site_files}, {"binary", fuzz_binary_trace},
                                  {"live-lines", fuzz_live_lines}};
  static const trace::ParseSettings settings{};
  for (const auto& format : trace::log_formats()) {
    targets.push_back(
        {std::string(format.name), [&](std::string_view text) { parse_lines(format, settings, text); }});
  }
  return targets;
}

}  // namespace prefetchlab
