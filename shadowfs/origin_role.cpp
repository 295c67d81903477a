#include "shadowfs/origin_role.hpp"

#include "base/messages.hpp"
#include "shadowfs/nginx_fetches.hpp"
#include "shadowfs/nginx_process.hpp"
#include "shadowfs/origin_server.hpp"
#include "shadowfs/tree/nginx_config.hpp"

namespace prefetchlab::shadowfs {
namespace {

class BuiltInOrigin {
 public:
  BuiltInOrigin(wire::RoleSession& session, const OriginPlan& plan, const site::Catalogue& catalogue)
      : session_(session),
        server_(session.loop, plan.endpoint, Responder(catalogue, plan.times),
                [this](wire::OriginFetch fetch) {
                  if (reporter_) reporter_->add(fetch);
                }) {}

  void close_connections() { server_.close_connections(); }
  void start(Instant epoch) { reporter_.emplace(session_, epoch); }

  void stop(bool) {
    if (reporter_) reporter_->finish();
    session_.ready();
  }

 private:
  wire::RoleSession& session_;
  std::optional<wire::Reporter> reporter_;
  OriginServer server_;
};

/// nginx over a tree, with the built-in server behind it for what no file can answer: other statuses and
/// methods, and transfers that are cut short.
class NginxOrigin {
 public:
  NginxOrigin(wire::RoleSession& session, const OriginPlan& plan, const site::Catalogue& catalogue)
      : session_(session),
        plan_(plan),
        listener_(listen_tcp(plan.endpoint)),
        fallback_(session.loop, {"127.0.0.1", 0}, Responder(catalogue, plan.times, wire::Bodies::shared),
                  [](wire::OriginFetch) {}) {
    write_file(plan.nginx->config_file, nginx_lab_config(plan.endpoint, plan.times.max_age(),
                                                         fallback_.endpoint(), NginxProcess::scratch));
    launch();
  }

  /// nginx has no order for this that also tells when it is done, so it is started anew.
  void close_connections() {
    nginx_->kill();
    launch();
  }

  void start(Instant epoch) {
    catch_up();
    fetches_.take();
    ticker_.emplace(session_.loop, wire::report_period, [this, epoch] { report(epoch); });
  }

  /// Ready follows with the last report.
  void stop(bool abandon) {
    if (!ticker_) return session_.ready();
    stop_by_ = session_.loop.now() + (abandon ? 0s : 2s);
  }

 private:
  void launch() {
    fetches_ = {};
    nginx_.emplace(session_.loop, plan_.nginx->tree, plan_.nginx->config_file, listener_,
                   [this](std::string_view bytes) { fetches_.read(bytes); });
  }

  void catch_up() {
    const auto time = session_.loop.now();
    nginx_->read_output();
    fetches_.caught_up(time);
  }

  void report(Instant epoch) {
    catch_up();
    if (!stop_by_ || (fetches_.under_way() && session_.loop.now() < *stop_by_)) {
      return session_.channel.send(
          wire::Report{.fetches = fetches_.take(), .complete_until = fetches_.complete_until() - epoch});
    }
    ticker_->cancel();
    fetches_.give_up();
    say(fmt::format("nginx answered {} requests from the tree, and passed {} on to the built-in origin",
                    fetches_.from_files(), fetches_.passed_on()));
    session_.channel.send(wire::Report{.fetches = fetches_.take(), .complete_until = Duration::max()});
    session_.ready();
  }

  wire::RoleSession& session_;
  const OriginPlan& plan_;
  Descriptor listener_;
  OriginServer fallback_;
  NginxFetches fetches_;
  std::optional<NginxProcess> nginx_;
  std::optional<Ticker> ticker_;
  std::optional<Instant> stop_by_;
};

template <class Origin>
void take_orders(wire::RoleSession& session, const OriginPlan& plan, const site::Catalogue& catalogue) {
  Origin origin(session, plan, catalogue);
  session.on_order<CloseConnections>([&](CloseConnections) { origin.close_connections(); });
  session.on_order<wire::Start>([&](wire::Start start) { origin.start(start.epoch); });
  session.channel.on<wire::Stop>([&](wire::Stop stop) { origin.stop(stop.abandon); });
  session.serve();
}

}  // namespace

void run_origin_role(wire::RoleSession& session) {
  auto plan = session.receive_plan<OriginPlan>();
  const auto catalogue = from_bytes<site::Catalogue>(std::move(plan.catalogue));
  if (!plan.nginx) return take_orders<BuiltInOrigin>(session, plan, catalogue);
  take_orders<NginxOrigin>(session, plan, catalogue);
}

}  // namespace prefetchlab::shadowfs
