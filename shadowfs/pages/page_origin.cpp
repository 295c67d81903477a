#include "shadowfs/pages/page_origin.hpp"

#include <set>

#include "base/lists.hpp"
#include "browser/rule_texts.hpp"
#include "shadowfs/origin_server.hpp"
#include "trace/url.hpp"
#include "wire/certificates.hpp"

namespace prefetchlab::shadowfs {
namespace {

using namespace std::string_view_literals;

/// Of one pixel. A decoder ignores what follows it.
constexpr auto smallest_gif = "GIF89a\1\0\1\0\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\1\0\1\0\0\2\2D\1\0;"sv;

class PageOrigin {
 public:
  PageOrigin(wire::RoleSession& session, PageOriginPlan plan)
      : session_(session),
        catalogue_(from_bytes<site::Catalogue>(std::move(plan.origin.catalogue))),
        times_(plan.origin.times),
        itinerary_(std::move(plan.itinerary)),
        views_(itinerary_.views()),
        next_prefetch_(itinerary_.requests.size()),
        server_(session.loop, plan.origin.endpoint,
                [this](const auto& request, auto date) { return respond(request, date); }) {
    for (const auto& [page, numbers] : views_) pages_of_[itinerary_.requests[page].client].push_back(page);
  }

  void start(Instant epoch) { reporter_.emplace(session_, epoch_ = epoch); }

  void stop() {
    if (reporter_) reporter_->finish();
    reporter_.reset();
  }

 private:
  /// What a request of the browser is for.
  struct Visit {
    ClientId client;
    UrlId url;
    std::uint16_t port;
    /// The number of the visitor's present page.
    std::uint32_t view;
    bool is_for_rules;
  };

  std::optional<Visit> visit_of(const OriginRequest& request) const {
    auto path = request.target.starts_with('/') ? std::string_view(request.target)
                                                : trace::split_url(request.target).target;
    take_until(path, '/');
    const auto client = to_number<ClientId>(take_until(path, '/'));
    const auto url = to_number<UrlId>(take_until(path, '/'));
    const auto port = to_number<std::uint16_t>(trace::split_url(request.host).port);
    if (!client || !pages_of_.contains(*client) || !url || *url >= catalogue_.objects.size() || !port)
      return std::nullopt;
    std::string_view cookie = request.cookie;
    take_until(cookie, '=');
    const auto view = to_number<std::uint32_t>(cookie).value_or(pages_of_.at(*client).front());
    return Visit{*client, *url, *port, view, path == "rules"};
  }

  std::string address_of(const Visit& visit, UrlId url) const {
    return wire::Itinerary::address(wire::secure_name(trace::split_url(catalogue_.urls[url]).site),
                                    visit.port, visit.client, url);
  }

  std::vector<std::string> addresses_of(const Visit& visit, const browser::PageRules::Rule& rule) const {
    return texts_of(rule.targets, [&](const auto& target) { return address_of(visit, target.url); });
  }

  /// The view that a document is for: the present one, or for a prefetch the visitor's next of that page.
  std::optional<std::uint32_t> view_of(const Visit& visit, bool is_speculative) const {
    for (const auto page : pages_of_.at(visit.client)) {
      if ((is_speculative ? page >= visit.view : page == visit.view) &&
          itinerary_.requests[page].url == visit.url)
        return page;
    }
    return std::nullopt;
  }

  /// A replayed page's objects are due when it has ended, so they stand at its end.
  std::string html_of(const Visit& visit, std::optional<std::uint32_t> view, std::uint64_t size) const {
    std::vector<UrlId> objects;
    std::string links;
    if (view) {
      for (const auto number : std::span(views_.at(*view)).subspan(1))
        add_once(objects, itinerary_.requests[number].url);
      const auto& pages = pages_of_.at(visit.client);
      if (const auto next = std::ranges::upper_bound(pages, *view); next != pages.end())
        links = fmt::format("<a href=\"{}\">next</a>", address_of(visit, itinerary_.requests[*next].url));
    } else if (const auto usual = itinerary_.rules.objects.find(visit.url);
               usual != itinerary_.rules.objects.end()) {
      for (const auto& object : usual->second) objects.push_back(object.url);
    }
    auto end = "-->" + wire::reporting_script(visit.client) + links;
    for (const auto url : objects)
      end += fmt::format("<img fetchpriority=high src={}>", address_of(visit, url));
    std::string html = "<!doctype html><link rel=icon href=data:,><!--";
    html.resize(std::max<std::size_t>(html.size() + end.size(), size) - end.size(), ' ');
    return html + end;
  }

  void add_rules(const Visit& visit, std::string& headers, OriginResponse& response) {
    const auto* rule = itinerary_.rules.of(visit.url);
    if (rule == nullptr || !itinerary_.requests[visit.view].navigation.gets_rules) return;
    if (itinerary_.rules.technique == browser::Technique::speculation_rules) {
      headers += fmt::format("{}: \"{}/rules\"\r\n", browser::rules_header, address_of(visit, visit.url));
      return;
    }
    for (const auto& target : rule->targets) hinted_.emplace(visit.view, target.url);
    response.interim = "HTTP/1.1 103 \r\n";
    for (const auto& address : addresses_of(visit, *rule))
      response.interim += fmt::format("Link: {}\r\n", browser::preload_link(address, "image"));
    response.interim += "\r\n";
  }

  /// For what the log does not have.
  void report_traffic(const Visit& visit, std::uint64_t bytes) {
    reporter_->add(wire::Transfer{.id = wire::request_id(wire::Sender::demand, visit.view),
                                  .done = session_.loop.now() - epoch_,
                                  .source = wire::Transfer::Source::report,
                                  .access_bytes = bytes});
  }

  void report_prefetch(const Visit& visit, wire::RequestId id, std::uint16_t status, std::uint64_t bytes) {
    const auto time = session_.loop.now() - epoch_;
    reporter_->add(wire::Transfer{.id = id,
                                  .stamp = id,
                                  .status = status,
                                  .bytes = bytes,
                                  .planned = time,
                                  .ready = time,
                                  .sent = time,
                                  .first_byte = time,
                                  .done = time,
                                  .client = visit.client,
                                  .url = std::string(catalogue_.urls[visit.url]),
                                  .rank = 1,
                                  .access_bytes = bytes});
  }

  /// The request of the present view that this is, if the browser has not made it yet.
  std::optional<std::uint32_t> take_number(const Visit& visit) {
    for (const auto number : views_.at(visit.view)) {
      if (itinerary_.requests[number].url == visit.url)
        return asked_.insert(number).second ? std::optional(number) : std::nullopt;
    }
    return std::nullopt;
  }

  OriginResponse respond_with_rules(const Visit& visit) {
    const auto* rule = itinerary_.rules.of(visit.url);
    const auto json =
        browser::speculation_rules_json(addresses_of(visit, *rule), itinerary_.rules.prerenders).dump();
    report_traffic(visit, rule->bytes);
    return {fmt::format("HTTP/1.1 200 \r\nContent-Type: {}\r\nContent-Length: {}\r\n\r\n{}",
                        browser::rules_media_type, json.size(), json)};
  }

  OriginResponse respond(const OriginRequest& request, std::string_view date) {
    const auto visit = visit_of(request);
    // Such as the probe.
    if (!visit || !reporter_) return Responder(catalogue_, times_).respond(request, date);
    if (visit->is_for_rules) return respond_with_rules(*visit);
    const auto& object = catalogue_.objects[visit->url];
    // Nothing marks a preload, but it comes before the page's own request would.
    const bool is_prefetch = request.is_speculative || hinted_.erase({visit->view, visit->url}) > 0;
    const auto number = is_prefetch ? std::nullopt : take_number(*visit);
    auto version = catalogue_.version_at(visit->url, itinerary_.requests[visit->view].time);
    auto size = version.size;
    if (number)
      std::tie(version, size) = std::tie(itinerary_.requests[*number].exchange.version,
                                         itinerary_.requests[*number].exchange.bytes);
    const wire::RequestId id =
        number || is_prefetch ? wire::request_id(wire::Sender::demand, number ? *number : next_prefetch_++)
                              : 0;

    OriginResponse response{.body = wire::Body("", version), .delay = times_.server_time.of(object)};
    const auto tag = wire::entity_tag(version);
    auto headers =
        fmt::format("Date: {}\r\nServer-Timing: stamp;desc={}\r\nTiming-Allow-Origin: *\r\n", date, id);
    // Pauses are hardly shortened within a session, so lifetimes are not either.
    headers += object.cacheable ? fmt::format("Cache-Control: max-age={}\r\nETag: {}\r\n",
                                              times_.freshness.lifetime(version) / 1s, tag)
                                : "Cache-Control: no-store\r\n";
    const auto view = view_of(*visit, request.is_speculative);
    const bool is_page = view || (request.is_speculative && request.is_for_document);
    if (is_page) add_rules(*visit, headers, response);
    const std::uint16_t status = request.if_none_match == tag ? 304 : 200;
    std::string content;
    if (status == 200) {
      content = is_page ? html_of(*visit, view, size) : std::string(smallest_gif);
      response.length = size - std::min<std::uint64_t>(size, content.size());
      headers += fmt::format("Content-Type: {}\r\nContent-Length: {}\r\n",
                             is_page ? "text/html" : "image/gif", content.size() + response.length);
    }
    response.head = fmt::format("HTTP/1.1 {} \r\n{}\r\n{}", status, headers, content);
    const auto bytes = content.size() + response.length;
    id == 0 ? report_traffic(*visit, bytes) : reporter_->add(wire::OriginFetch{id, bytes});
    if (is_prefetch) report_prefetch(*visit, id, status, bytes);
    return response;
  }

  wire::RoleSession& session_;
  site::Catalogue catalogue_;
  OriginTimes times_;
  wire::Itinerary itinerary_;
  std::map<std::uint32_t, std::vector<std::uint32_t>> views_;
  std::map<ClientId, std::vector<std::uint32_t>> pages_of_;
  std::set<std::uint32_t> asked_;
  /// By view, what a 103 has named and is yet to be asked for.
  std::set<std::pair<std::uint32_t, UrlId>> hinted_;
  /// Prefetches are numbered like further requests.
  std::uint64_t next_prefetch_;
  Instant epoch_;
  std::optional<wire::Reporter> reporter_;
  OriginServer server_;
};

}  // namespace

void run_page_origin_role(wire::RoleSession& session) {
  PageOrigin origin(session, session.receive_plan<PageOriginPlan>());
  // The browser has none of the set-up's connections.
  session.on_order<CloseConnections>([](CloseConnections) {});
  session.on_order<wire::Start>([&](wire::Start start) { origin.start(start.epoch); });
  session.on_order<wire::Stop>([&](wire::Stop) { origin.stop(); });
  session.serve();
}

}  // namespace prefetchlab::shadowfs
