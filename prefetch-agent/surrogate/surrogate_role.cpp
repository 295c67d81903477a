#include "base/text.hpp"
#include "browser/hints.hpp"
#include "prefetch-agent/lab_roles.hpp"
#include "prefetch-agent/surrogate/hinter.hpp"
#include "wire/headers.hpp"

namespace prefetchlab::agent {
namespace {

class LabSurrogate final : Relay::Owner {
 public:
  LabSurrogate(wire::RoleSession& session, AgentPlan plan) : loop_(session.loop), plan_(std::move(plan)) {
    if (plan_.predictor == "none") return;
    hinter_.emplace(prefetcher_.emplace(plan_.train(session)), plan_.cache, std::exchange(plan_.warm, {}));
  }

  AgentStatus status() const {
    return prefetcher_ ? AgentStatus{prefetcher_->model_size(), prefetcher_->warnings()} : AgentStatus{};
  }

 private:
  std::string answer(const HttpHead& request) override {
    if (!hinter_ || request.header(wire::cache_hit_header).empty()) return "";
    return fmt::format("HTTP/1.1 204 \r\nCache-Control: no-store, {}\r\n{}\r\n",
                       wire::stamp_directives(request.header(wire::id_header), wire::Bodies::own),
                       lines(hinter_->on_cache_hit(access_of(request))));
  }

  std::string more_headers(const HttpHead& request, const HttpHead& response, const std::string&) override {
    if (!hinter_ || request.header(wire::destination_header) == wire::no_visit) return "";
    if (trace::is_successful_get(request.method, response.status) && !response.control.no_store)
      return lines(hinter_->on_answer(access_of(request), request, response));
    if (const auto access = access_of(request); !access.embedded && !request.is_prefetch())
      hinter_->on_uncacheable_page(access.client);
    return "";
  }

  /// Connections that were shed would cost handshakes that the log did not have.
  void on_shortage(const Shortage& shortage) override { throw Error("{}", shortage.what()); }

  trace::Access access_of(const HttpHead& request) {
    const auto sender =
        wire::ClientOnPage::parse(request.header(wire::client_header)).value_or(wire::ClientOnPage());
    return {
        .time = TraceTime(Duration(to_number<std::int64_t>(request.header(wire::time_header)).value_or(0))),
        .client = sender.client,
        .url = plan_.urls.intern(request.target),
        .embedded = request.header(wire::destination_header) != "document",
        .page = sender.page};
  }

  std::string lines(std::span<const Candidate> hints) const {
    std::string text;
    for (const auto& hint : hints) text += browser::hint_line(plan_.urls[hint.url]);
    return text;
  }

  EventLoop& loop_;
  AgentPlan plan_;
  std::optional<Prefetcher> prefetcher_;
  std::optional<Hinter> hinter_;
  Relay relay_{loop_, plan_.listen, plan_.proxy, *this};
};

}  // namespace

void run_surrogate_role(wire::RoleSession& session) {
  LabSurrogate surrogate(session, session.receive_plan<AgentPlan>());
  std::optional<Ticker> ticker;
  session.on_order<wire::Start>([&](wire::Start) {
    ticker.emplace(session.loop, wire::report_period, [&] { session.channel.send(surrogate.status()); });
  });
  session.on_order<wire::Stop>([&](wire::Stop) { session.channel.send(surrogate.status()); });
  session.serve();
}

}  // namespace prefetchlab::agent
