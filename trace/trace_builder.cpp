#include "trace/trace_builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "base/hash.hpp"
#include "base/lists.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "trace/duplicates.hpp"
#include "trace/fields/words.hpp"
#include "trace/limits.hpp"
#include "trace/oddities.hpp"
#include "trace/ordering.hpp"
#include "trace/url.hpp"

namespace prefetchlab::trace {
namespace {

/// The answer to a conditional request has only headers, and they seldom come to more.
constexpr std::uint64_t largest_headers = 4096;

bool is_method(std::string_view text) {
  return text.size() >= 3 && text.size() <= 20 && text[0] != '-' && text != "NONE" &&
         std::ranges::all_of(text, [](char c) { return (c >= 'A' && c <= 'Z') || c == '-'; });
}

}  // namespace

TraceBuilder::TraceBuilder(const ReadSettings& settings, RequestFilter& filter, const MemoryBudget& memory,
                           const Progress& reading)
    : settings_(settings),
      filter_(filter),
      trace_{.requests = LargeVector<Request>(memory)},
      store_(trace_, reading) {}

void TraceBuilder::begin_source(const std::string& path, std::string_view format, Remarks& remarks) {
  trace_.sources.push_back({.path = path, .format = std::string(format)});
  remarks_ = &remarks;
  sizes_ = {};
}

SkipReason TraceBuilder::add(const LogEntry& entry, const LogRecord& record) {
  constexpr std::uint32_t most_methods = std::numeric_limits<std::uint16_t>::max();
  const bool same_method = method_ && trace_.methods[*method_] == entry.method;
  if (!same_method && (!is_method(entry.method) ||
                       (trace_.methods.size() == most_methods && !trace_.methods.find(entry.method)))) {
    return not_a_request;
  }
  if (entry.status < 100 || entry.status > 599) return no_answer;
  if (entry.bytes > largest_logged_size) return "size above the limit of 1TB";
  if (const auto reason = names_.find_url(entry, *remarks_)) return reason;
  const auto client = names_.client_of(entry, *remarks_);
  const auto sender = settings_.client_key == ClientKey::browser ? without_browser(client) : client;
  if (const auto reason = filter_.judge(entry, client, sender, names_.url())) return reason;
  note_meanings(entry);

  if (!same_method) method_ = trace_.methods.intern(entry.method);
  Request request{.time = entry.time,
                  .bytes = entry.bytes,
                  .elapsed_ms = static_cast<std::uint32_t>(std::min(entry.elapsed, longest_request) / 1ms),
                  .status = entry.status,
                  .method = *method_};
  note_evidence(entry, request);
  const Place place{entry.time, trace_.sources.size() - 1, record.line};
  if (place.time < earliest_.time) earliest_ = place;
  if (place.time > latest_.time) latest_ = place;
  if (entry.size_meaning == SizeMeaning::assumed) assume_size(request);
  if (filter_.note_bot(client, names_.url(), entry.agent)) {
    bots_.emplace(client);
    skipped_for(excluded_bot, record);
  }
  const auto if_set = [](std::string_view text) { return is_unset(text) ? "" : text; };
  store_.add(request, {client, names_.url(), entry.content_type, if_set(entry.referrer), if_set(entry.agent),
                       if_set(entry.cache_control)});
  ++trace_.sources.back().lines;
  return std::nullopt;
}

void TraceBuilder::note_evidence(const LogEntry& entry, Request& request) {
  if (entry.server_time) request.server_ms = static_cast<float>(to_milliseconds(*entry.server_time));
  request.round_trip_ms =
      std::chrono::round<std::chrono::milliseconds>(std::min(entry.round_trip, longest_logged_round_trip))
          .count();
  request.encoding = static_cast<std::uint32_t>(entry.encoding);
  request.cache_status = entry.cache_status;
  request.destination = entry.destination;
  request.speculative = entry.speculative;
  request.over_one_one = entry.version == HttpVersion::one_one && is_unset(entry.forwarded_for);
  request.multiplexed = is_multiplexed(entry.version);
  request.logged_version = static_cast<std::uint8_t>(entry.version);
  if (settings_.keeps_referrers && !trace_.logged_referrers) trace_.logged_referrers.emplace();
  if (entry.names_own_site && entry.status < 400) {
    const auto& url = names_.url();
    if (latest_site_ == own_sites_.end() || !url.starts_with(latest_site_->first) ||
        url[latest_site_->first.size()] != '/') {
      const auto parts = split_url(url);
      if (parts.host == unnamed_site) return;
      latest_site_ = own_sites_.try_emplace(url.substr(0, url.size() - parts.target.size())).first;
    }
    ++latest_site_->second;
  }
}

void TraceBuilder::note_meanings(const LogEntry& entry) {
  auto& source = trace_.sources.back();
  source.time = entry.time_meaning;
  if (entry.size_meaning == SizeMeaning::assumed || entry.size_unset) {
    if (entry.status == 304) ++sizes_.empty_304;
    return;
  }
  sizes_.any_logged = true;
  if (source.size != SizeMeaning::with_headers) source.size = entry.size_meaning;
  if (entry.status == 304 && entry.bytes == 0) ++sizes_.empty_304;
  if (entry.status == 304 && entry.bytes > 0 && entry.bytes <= largest_headers) ++sizes_.header_sized_304;
}

void TraceBuilder::assume_size(Request& request) {
  if ((request.status != 200 && request.status != 206) || trace_.method(request) == "HEAD") return;
  remarks_->assume(
      "no size is logged, so each download is assumed to have --default-size (10KB unless given), and "
      "figures in bytes only count downloads");
  request.bytes = settings_.default_size;
}

SkippedLines& TraceBuilder::skipped_for(std::string_view reason, const LogRecord& record) {
  const auto known = std::ranges::find(trace_.skipped, reason, &SkippedLines::reason);
  if (known != trace_.skipped.end()) return *known;
  return trace_.skipped.emplace_back(SkippedLines{
      std::string(reason), 0, fmt::format("{}:{}", log_name(trace_.sources.back().path), record.line),
      printable(record.text.substr(0, 200))});
}

void TraceBuilder::skip(std::string_view reason, const LogRecord& record) {
  ++skipped_for(reason, record).count;
  ++trace_.sources.back().lines;
}

LogSource& TraceBuilder::end_source() {
  store_.sync();
  auto& source = trace_.sources.back();
  const auto requests = std::span(trace_.requests).subspan(source_ends_.empty() ? 0 : source_ends_.back());
  source_ends_.push_back(trace_.requests.size());
  if (requests.empty()) return source;

  if (!sizes_.any_logged) {
    source.size = SizeMeaning::assumed;
    for (auto& request : requests) assume_size(request);
  } else if (settings_.size_meaning != SizeMeaning::unknown) {
    source.size = settings_.size_meaning;
  } else if (source.size == SizeMeaning::unknown && sizes_.header_sized_304 + sizes_.empty_304 > 0) {
    // The format does not say: Debian's Apache counts headers in the same lines in which nginx does not.
    source.size = sizes_.header_sized_304 > sizes_.empty_304 ? SizeMeaning::with_headers : SizeMeaning::body;
  }
  if (source.size == SizeMeaning::with_headers) trace_.sizes_include_headers = true;

  std::uint64_t fingerprint = 0;
  for (const auto& request : requests) {
    fingerprint =
        fingerprint * 31 + mix(request.time.time_since_epoch().count(), request.url) + request.client;
  }
  if (!fingerprints_.insert(fingerprint).second) {
    remarks_->assume("the file holds the same requests as another one, and they are counted once");
    count_duplicates(requests.size(), requests.front());
    trace_.requests.resize(source_ends_.back() -= requests.size());
  }
  return source;
}

void TraceBuilder::count_duplicates(std::uint64_t count, const Request& first) {
  const auto known = std::ranges::find(trace_.skipped, duplicate_line, &SkippedLines::reason);
  if (known != trace_.skipped.end()) return void(known->count += count);
  trace_.skipped.push_back(
      {std::string(duplicate_line), count, format_time(first.time),
       printable(fmt::format("{} {}", trace_.method(first), trace_.url(first).substr(0, 200)))});
}

void TraceBuilder::remove_duplicates() {
  for (const auto& format : log_formats()) {
    if (format.is_data_set && std::ranges::count(trace_.sources, format.name, &LogSource::format) > 0) return;
  }
  auto& requests = trace_.requests;
  const auto is_duplicate = find_duplicates(trace_);
  if (is_duplicate.empty()) return;
  count_duplicates(std::ranges::count(is_duplicate, true),
                   requests[std::ranges::find(is_duplicate, true) - is_duplicate.begin()]);
  std::erase_if(requests, [&](const Request& request) { return is_duplicate[&request - requests.data()]; });
  drop_unused_names(trace_);
}

void TraceBuilder::remove_bots() {
  std::vector<bool> is_bot(trace_.clients.size());
  for (const auto& name : bots_) is_bot[*trace_.clients.find(name)] = true;
  std::ranges::find(trace_.skipped, excluded_bot, &SkippedLines::reason)->count +=
      std::erase_if(trace_.requests, [&](const Request& request) { return is_bot[request.client]; });
  drop_unused_names(trace_);
}

void TraceBuilder::remove_stray_times() {
  // Nearer than this, a log may really have paused.
  constexpr Duration surely_wrong = std::chrono::days(365);
  for (const bool at_end : {true, false}) {
    auto& requests = trace_.requests;
    const auto [count, gap] = stray_times(requests, at_end);
    if (count == 0) continue;
    const auto& [time, source, line] = at_end ? latest_ : earliest_;
    const auto place = fmt::format("{}:{}", log_name(trace_.sources[source].path), line);
    trace_.warnings.push_back(fmt::format(
        "{}: its time, {}, is {} {} the rest of the log{}. A clock was probably wrong; {}", place,
        format_time(time), about_duration(gap), at_end ? "after" : "before",
        count == 1 ? "" : fmt::format(", like those of {} more", count - 1),
        gap > surely_wrong ? "such lines are skipped until their times are mended"
                           : "remove such lines, or choose the window with --from and --duration"));
    if (gap <= surely_wrong) continue;
    trace_.skipped.push_back({"a stray time", count, place, format_time(time)});
    const auto first = at_end ? requests.end() - static_cast<std::ptrdiff_t>(count) : requests.begin();
    requests.erase(first, first + static_cast<std::ptrdiff_t>(count));
    drop_unused_names(trace_);
  }
}

/// Requests over HTTP/1 are logged with a path alone, beside those that name the site.
void TraceBuilder::adopt_own_site() {
  const auto unnamed = fmt::format("http://{}/", unnamed_site);
  const auto is_unnamed = [&](const Request& request) { return trace_.url(request).starts_with(unnamed); };
  bool has_unnamed = false;
  for (UrlId url = 0; url < trace_.urls.size() && !own_sites_.empty(); ++url)
    has_unnamed |= trace_.urls[url].starts_with(unnamed);
  if (!has_unnamed || std::ranges::none_of(trace_.requests, is_unnamed)) return;
  std::uint64_t total = 0;
  for (const auto& [site, count] : own_sites_) total += count;
  const auto& [site, count] =
      *std::ranges::max_element(own_sites_, {}, [](const auto& entry) { return entry.second; });
  if (count * 20 < total * 19)
    return trace_.warnings.push_back(
        merged_sites_warning(texts_of(own_sites_, [](const auto& entry) { return entry.first; })));
  trace_.warnings.push_back(
      fmt::format("requests that name no site are taken for those of {}, which the others name; "
                  "--default-site can say otherwise",
                  printable(site)));
  for (auto& request : trace_.requests) {
    if (is_unnamed(request))
      request.url = trace_.urls.intern(site + std::string(trace_.url(request).substr(unnamed.size() - 1)));
  }
  drop_unused_names(trace_);
}

Trace TraceBuilder::finish() && {
  for (const auto& source : trace_.sources) trace_.lines += source.lines;
  order_by_start(trace_.requests, source_ends_);
  if (!bots_.empty()) remove_bots();
  remove_stray_times();
  adopt_own_site();
  remove_duplicates();
  trace_.role_rules = settings_.role_rules;
  resolve_referrers(trace_, store_.referrers, settings_.default_site);
  std::ranges::stable_sort(trace_.skipped, std::greater(), &SkippedLines::count);
  return std::move(trace_);
}

}  // namespace prefetchlab::trace
