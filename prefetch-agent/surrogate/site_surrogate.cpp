#include "prefetch-agent/surrogate/site_surrogate.hpp"

#include "base/lists.hpp"
#include "base/messages.hpp"
#include "base/text.hpp"
#include "browser/hints.hpp"
#include "trace/fields/values.hpp"
#include "trace/url.hpp"
#include "wire/lab_urls.hpp"

namespace prefetchlab::agent {

std::string path_from(std::string_view page, std::string_view url) {
  const auto safe = wire::to_lab_url(url);
  const auto parts = trace::split_url(safe);
  const bool fits =
      parts.site == trace::split_url(wire::to_lab_url(page)).site && !parts.target.starts_with("//");
  return fits ? std::string(parts.target) : "";
}

SiteSurrogate::SiteSurrogate(EventLoop& loop, Settings settings, trace::Trace& trace, Prefetcher& prefetcher)
    : loop_(loop), settings_(std::move(settings)), trace_(trace), hinter_(prefetcher, assumed_browser) {
  std::map<std::string_view, std::int64_t> lead_of_https;
  for (const auto url : prefetcher.seen_urls()) {
    const auto parts = trace::split_url(url);
    lead_of_https[parts.site] += parts.scheme == "https" ? 1 : -1;
  }
  for (const auto& [site, lead] : lead_of_https) schemes_.emplace(site, lead > 0 ? "https" : "http");
}

std::string SiteSurrogate::logged_url(std::string_view target, std::string_view host) const {
  std::string url;
  if (!trace::make_absolute(target, host, url)) return "";
  const auto parts = trace::split_url(url);
  auto site = schemes_.find(parts.port == "443" ? parts.host : parts.site);
  if (site == schemes_.end()) site = schemes_.find(trace::unnamed_site);
  return site == schemes_.end() ? url : fmt::format("{}://{}{}", site->second, site->first, parts.target);
}

bool SiteSurrogate::is_cacheable(std::string_view url) {
  const auto id = trace_.urls.find(url);
  const auto known = id ? by_id(settings_.cacheable, *id) : std::nullopt;
  return known ? *known : settings_.rules.may_be_shared(url);
}

std::string SiteSurrogate::more_headers(const HttpHead& request, const HttpHead& response,
                                        const std::string& peer) {
  const auto host = request.header("host");
  const auto url = logged_url(request.target, host);
  if (url.empty() || !request.header("authorization").empty()) return "";
  // One answer that was for its own client alone bars its URL for good. It may be so again at any time.
  const bool is_personal = request.method == "GET" && response.status < 400 && response.control.is_personal();
  const bool is_access = trace::is_successful_get(request.method, response.status) && is_cacheable(url);
  const auto id = is_access ? trace_.urls.intern(url) : trace_.urls.find(url).value_or(no_url);
  if (is_personal && id != no_url) by_id(settings_.cacheable, id) = false;

  const trace::Request seen{
      .time = timeline_.trace_time(loop_.now() - epoch_),
      .bytes = to_number<std::uint64_t>(response.header("content-length")).value_or(0),
      .client = trace_.clients.intern(peer),
      .url = id,
      .referrer = trace_.urls.find(logged_url(request.header("referer"), host)).value_or(no_url),
      .status = response.status,
      .destination = trace::read_destination(request.header("sec-fetch-dest")),
      .sign = LiveSafety::sign_of(request.header("user-agent")),
      .referred = !request.header("referer").empty(),
      .speculative = request.is_prefetch()};
  const auto kind =
      trace::content_kind(url, trace::media_type(response.header("content-type")), response.status);
  const auto part = pages_.add(seen, trace::requested_kind(kind, request.method, seen.destination));
  safety_.note(seen, request.method, part.role);
  if (!is_access || is_personal || !trace_.in_audience(seen)) return "";

  std::string lines;
  for (const auto& hint :
       hinter_.on_answer({seen.time, 0, seen.client, id, !part.is_navigation()}, request, response)) {
    const auto path = path_from(url, trace_.urls[hint.url]);
    const auto target = trace_.urls[hint.url];
    if (hint.url != id && !path.empty() && safety_.allows(hint.url, target) && is_cacheable(target))
      lines += browser::hint_line(path);
  }
  if (request.is_prefetch()) say(fmt::format("{} prefetched {}", peer, printable(url)));
  return lines;
}

void SiteSurrogate::on_shortage(const Shortage& shortage) {
  if (warned_ && loop_.now() - *warned_ < 1min) return;
  warned_ = loop_.now();
  warn(fmt::format("{}, so connections are being shed; raise the limit (ulimit -Hn)", shortage.what()));
}

}  // namespace prefetchlab::agent
