// One entry of an HTTP Archive (HAR 1.2), which a browser saves.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "trace/content.hpp"
#include "trace/fields/values.hpp"
#include "trace/fields/words.hpp"
#include "trace/formats/json_record.hpp"
#include "trace/formats/parser.hpp"
#include "trace/pages.hpp"

namespace prefetchlab::trace {
namespace {

struct HarEntry {
  std::string_view start;
  std::string_view time;
  std::string_view page;
  std::string_view resource_type;
  std::string_view protocol;
  std::string_view from_cache;
  std::string_view method;
  std::string_view url;
  std::string_view referrer;
  std::string_view agent;
  std::string_view destination;
  std::string_view purpose;
  std::string_view cache_control;
  std::string_view encoding;
  std::string_view status;
  std::string_view type;
  std::string_view body_size;
  std::string_view content_length;
  std::string_view transfer_size;
  std::string_view content_size;
};

struct HarMember {
  std::string_view path;
  std::string_view HarEntry::* value;
};

constexpr auto har_members = std::to_array<HarMember>({
    {"startedDateTime", &HarEntry::start},
    {"time", &HarEntry::time},
    {"pageref", &HarEntry::page},
    {"_resourceType", &HarEntry::resource_type},
    {"response.httpVersion", &HarEntry::protocol},
    {"_fromCache", &HarEntry::from_cache},
    {"request.method", &HarEntry::method},
    {"request.url", &HarEntry::url},
    {"request.headers.referer", &HarEntry::referrer},
    {"request.headers.user-agent", &HarEntry::agent},
    {"request.headers.sec-fetch-dest", &HarEntry::destination},
    {"request.headers.sec-purpose", &HarEntry::purpose},
    {"response.headers.cache-control", &HarEntry::cache_control},
    {"response.headers.content-encoding", &HarEntry::encoding},
    {"response.status", &HarEntry::status},
    {"response.content.mimeType", &HarEntry::type},
    {"response.bodySize", &HarEntry::body_size},
    {"response.headers.content-length", &HarEntry::content_length},
    {"response._transferSize", &HarEntry::transfer_size},
    {"response.content.size", &HarEntry::content_size},
});

/// `bodySize` is what crossed the network, but browsers give -1 for HTTP/2. The others stand in for it.
void read_har_size(const HarEntry& har, LogEntry& entry) {
  entry.size_meaning = SizeMeaning::body;
  if (entry.status == 304 || entry.method == "HEAD") return;
  for (const auto member :
       {&HarEntry::body_size, &HarEntry::content_length, &HarEntry::transfer_size, &HarEntry::content_size}) {
    const auto size = read_whole_number(har.*member);
    if (!size) continue;
    entry.bytes = *size;
    if (member == &HarEntry::transfer_size) entry.size_meaning = SizeMeaning::with_headers;
    return;
  }
  entry.size_meaning = SizeMeaning::assumed;
}

class HarParser : public LogParser {
 public:
  explicit HarParser(ParseContext& context)
      : context_(context), client_(fmt::format("browser-{}", context.file_number)) {}

  SkipReason parse(std::string_view record, LogEntry& entry) override {
    if (!contains(record, "\"startedDateTime\"")) return wrong_shape;
    ++records_;
    HarEntry har;
    const auto visit = [&](std::string_view path, std::string_view value) {
      const auto member = std::ranges::find_if(
          har_members, [&](const HarMember& known) { return equal_ignoring_case(known.path, path); });
      if (member != har_members.end()) har.*member->value = trim(value);
    };
    if (const auto reason = read_json_record(record, json_, context_.remarks, visit)) return reason;
    if (har.start.empty() || har.url.empty()) return wrong_shape;

    context_.remarks.assume("a HAR file names no client, so each file is taken for one");
    entry.client = client_;
    entry.method = upper_case(har.method, method_);
    // A browser keeps the fragment to itself.
    entry.target = take_until(har.url, '#');
    entry.referrer = har.referrer;
    entry.agent = har.agent;
    entry.version = read_http_version(har.protocol);
    entry.speculative = is_speculative(har.purpose) || har.resource_type == "prefetch";
    entry.cache_control = har.cache_control;
    if (!har.encoding.empty()) entry.encoding = read_encoding(har.encoding);
    entry.content_type = har.type == "x-unknown" ? "" : har.type;
    entry.elapsed = read_elapsed(har.time, FieldDetail::milliseconds);
    if (const auto reason = context_.read_time(har.start, TimeMeaning::start, entry)) return reason;
    if (const auto reason = read_status(har.status, entry)) return reason;
    read_har_size(har, entry);
    // A page that came from the browser's cache still has its frames, so this comes before it is skipped.
    entry.destination = destination_of(har, entry);

    const bool content_from_nowhere = entry.status == 200 && entry.method == "GET" &&
                                      (har.body_size == "0" || har.transfer_size == "0") &&
                                      read_whole_number(har.content_size) > 0U;
    const bool cached = (!har.from_cache.empty() && har.from_cache != "false") || content_from_nowhere;
    return cached || entry.target.starts_with("data:") || entry.target.starts_with("blob:")
               ? from_browser_cache
               : SkipReason();
  }

 private:
  Destination destination_of(const HarEntry& har, const LogEntry& entry) {
    using enum Destination;
    const auto stated = read_destination(har.destination);
    if (stated != unknown && stated != document) return stated;
    const auto kind = content_kind(entry.target, media_type(entry.content_type), entry.status);
    const auto type = har.resource_type;
    if (stated == unknown && !type.empty() && !is_among(type, "document")) {
      return is_among(type, "xhr fetch ping beacon eventsource websocket preflight") ? script_call : embedded;
    }
    if (har.page.empty() && context_.har_pages.empty()) return stated;
    if (stated == unknown && type.empty() && (is_asset(kind) || kind == ContentKind::data))
      return is_asset(kind) ? embedded : script_call;
    if (entry.speculative) return stated;
    const bool leads_on =
        is_redirect(entry.status) || entry.status == 0 || entry.status == 401 || entry.status == 407;
    const bool is_top =
        !har.page.empty() && context_.har_pages.add(har.page, {entry.time, records_}, leads_on);
    // A browser says `document` only of a top document, and some tools keep one page for all in a tab.
    return is_top || stated == document ? document : embedded;
  }

  ParseContext& context_;
  std::string client_;
  std::string method_;
  JsonLeaves json_;
  std::uint64_t records_ = 0;
};

}  // namespace

std::unique_ptr<LogParser> make_har_parser(ParseContext& context) {
  return std::make_unique<HarParser>(context);
}

}  // namespace prefetchlab::trace
