#include "loadgen/chromium/driver.hpp"

#include <event2/buffer.h>
#include <event2/http.h>

#include <deque>

#include "base/text.hpp"
#include "loadgen/chromium/devtools.hpp"
#include "loadgen/chromium/page_timings.hpp"
#include "loadgen/chromium/visitor_port.hpp"

namespace prefetchlab::loadgen {
namespace {

/// A visitor's window opens this long before its first page, and stays so long for its last one's prefetches.
constexpr Duration opening_time = 2s, closing_time = 1s;
constexpr Duration longest_page = 2min;

void answer_page(evhttp_request* request, const char* type, const std::string& body) {
  evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type", type);
  evhttp_add_header(evhttp_request_get_output_headers(request), "Access-Control-Allow-Origin", "*");
  evbuffer_add(evhttp_request_get_output_buffer(request), body.data(), body.size());
  evhttp_send_reply(request, HTTP_OK, "OK", nullptr);
}

class ChromiumDriver {
 public:
  ChromiumDriver(wire::RoleSession& session, ChromiumPlan plan)
      : session_(session),
        plan_(std::move(plan)),
        views_(plan_.itinerary.views()),
        schedule_([this](std::size_t number, Duration due, Duration) { on_due(number, due); }, {},
                  browser::Protocol::h2),
        server_(evhttp_new(session.loop.handle()), &evhttp_free),
        browser_(session.loop, plan_.key_hash) {
    schedule_.add(plan_.itinerary.schedule);
    if (!server_ || evhttp_bind_socket(server_.get(), "127.0.0.1", wire::driver_port) != 0)
      throw_errno("listen for the browser's pages");
    evhttp_set_timeout(server_.get(), static_cast<int>(24h / 1s));
    evhttp_set_gencb(
        server_.get(),
        [](evhttp_request* request, void* self) {
          auto& driver = *static_cast<ChromiumDriver*>(self);
          driver.session_.loop.guard([&] { driver.on_page(request); });
        },
        this);
    for (const auto& [page, numbers] : views_) {
      const auto client = plan_.itinerary.requests[page].client;
      if (visitors_[client].pages_left++ == 0)
        unopened_.emplace_back(plan_.itinerary.schedule[page].planned - opening_time, client);
    }
    // The first window takes longest, so it is there before the run begins.
    const auto first = unopened_.front().second;
    open_windows(std::max(unopened_.front().first, 0us));
    if (!session.loop.run_until([&] { return visitors_[first].waiting != nullptr; }, now() + 2min))
      throw Error("the browser does not open a page");
    // In its first seconds, Chromium drops its connections and empties its cache.
    session.loop.run_until([] { return false; }, now() + 5s);
  }

  void start(Instant epoch) {
    reporter_.emplace(session_, epoch_ = epoch);
    advance();
  }

  void stop() {
    deadline_.cancel();
    if (reporter_) reporter_->finish();
    reporter_.reset();
  }

 private:
  struct Visitor {
    std::size_t pages_left = 0;
    std::optional<VisitorPort> port;
    std::string context;
    /// Its page's request for the next step.
    evhttp_request* waiting = nullptr;
    bool is_blank = true;
    /// The page that is due or loading, and how late the driver was for it.
    std::optional<std::uint32_t> page;
    Duration due{}, lateness{};
    bool is_loading = false;
  };

  Duration time() const { return session_.loop.now() - epoch_; }

  void open_windows(Duration until) {
    for (; !unopened_.empty() && unopened_.front().first <= until; unopened_.pop_front()) {
      const auto client = unopened_.front().second;
      visitors_[client].port.emplace(session_.loop, wire::Dialer(plan_.front, &plan_.routes), client);
      browser_.call("Target.createBrowserContext", Json::object(), [this, client](const Json& made) {
        visitors_[client].context = made.at("browserContextId");
        browser_.call("Target.createTarget",
                      {{"url", fmt::format("http://127.0.0.1:{}/{}", wire::driver_port, client)},
                       {"browserContextId", made["browserContextId"]}});
      });
    }
  }

  void close_windows(Duration until) {
    for (; !finished_.empty() && finished_.front().first <= until; finished_.pop_front()) {
      const auto visitor = visitors_.extract(finished_.front().second);
      answer_page(visitor.mapped().waiting, "text/plain", "");
      browser_.call("Target.disposeBrowserContext", {{"browserContextId", visitor.mapped().context}});
    }
  }

  void advance() {
    // Windows open and close, and pages time out, at no finer times.
    constexpr Duration tick = 100ms;
    const auto present = time();
    open_windows(present);
    close_windows(present);
    schedule_.advance(present);
    // A page's objects have come with it.
    while (!loaded_.empty()) {
      for (const auto number : std::exchange(loaded_, {})) schedule_.finished(number, present);
    }
    for (const auto& [client, visitor] : visitors_) {
      if (visitor.page && present - visitor.due > longest_page)
        throw Error("the browser has not loaded a page in two minutes");
    }
    if (visitors_.empty()) return stop();
    deadline_.fire_at(epoch_ + std::min(schedule_.next_deadline().value_or(Duration::max()), present + tick));
  }

  void on_due(std::uint32_t number, Duration due) {
    const auto& request = plan_.itinerary.requests[number];
    if (!request.navigation.leaves_page) return loaded_.push_back(number);
    auto& visitor = visitors_.at(request.client);
    if (plan_.itinerary.schedule[number].reconnects) visitor.port->close_connections();
    visitor.page = number;
    visitor.due = due;
    visitor.lateness = time() - due;
    send_on(visitor);
  }

  void send_on(Visitor& visitor) {
    if (!visitor.page || visitor.waiting == nullptr) return;
    const auto& request = plan_.itinerary.requests[*visitor.page];
    Json step{{"view", *visitor.page}};
    visitor.is_loading = visitor.is_blank || request.navigation.follows_link;
    if (visitor.is_loading)
      step["url"] =
          wire::Itinerary::address(request.host, visitor.port->number(), request.client, request.url);
    visitor.is_blank = !visitor.is_loading;
    answer_page(std::exchange(visitor.waiting, nullptr), "application/json", step.dump());
  }

  void on_page(evhttp_request* request) {
    const auto client = to_number<ClientId>(std::string_view(evhttp_request_get_uri(request)).substr(1));
    if (!client || !visitors_.contains(*client)) return evhttp_send_error(request, HTTP_NOTFOUND, nullptr);
    if (evhttp_request_get_command(request) == EVHTTP_REQ_GET)
      return answer_page(request, "text/html",
                         "<link rel=icon href=data:,>" + wire::reporting_script(*client));
    auto& visitor = visitors_[*client];
    visitor.waiting = request;
    if (!std::exchange(visitor.is_loading, false)) return send_on(visitor);
    if (!reporter_) return;
    auto* body = evhttp_request_get_input_buffer(request);
    const auto* text = evbuffer_pullup(body, -1);
    const auto page = *std::exchange(visitor.page, std::nullopt);
    auto transfers = transfers_of(Json::parse(text, text + evbuffer_get_length(body)), time(),
                                  plan_.itinerary, views_.at(page), visitor.port->number());
    transfers.front().ready -= visitor.lateness;
    for (auto& transfer : transfers) reporter_->add(std::move(transfer));
    if (--visitor.pages_left == 0) finished_.emplace_back(time() + closing_time, *client);
    loaded_.push_back(page);
    advance();
  }

  wire::RoleSession& session_;
  ChromiumPlan plan_;
  std::map<std::uint32_t, std::vector<std::uint32_t>> views_;
  browser::Schedule schedule_;
  std::map<ClientId, Visitor> visitors_;
  /// Each with when its window is to open, or to close.
  std::deque<std::pair<Duration, ClientId>> unopened_, finished_;
  /// Requests that the schedule is yet to hear the end of.
  std::vector<std::uint32_t> loaded_;
  Instant epoch_;
  std::optional<wire::Reporter> reporter_;
  Timer deadline_{session_.loop, [this] { advance(); }};
  std::unique_ptr<evhttp, void (*)(evhttp*)> server_;
  DevTools browser_;
};

}  // namespace

void run_chromium_role(wire::RoleSession& session) {
  ChromiumDriver driver(session, session.receive_plan<ChromiumPlan>());
  session.on_order<wire::Start>([&](wire::Start start) { driver.start(start.epoch); });
  session.on_order<wire::Stop>([&](wire::Stop) { driver.stop(); });
  session.serve();
}

}  // namespace prefetchlab::loadgen
