#include "base/kernel_advice.hpp"
#include "prefetch-agent/agent_core.hpp"
#include "prefetch-agent/feed.hpp"
#include "prefetch-agent/feed_socket.hpp"
#include "prefetch-agent/lab_roles.hpp"
#include "wire/body.hpp"
#include "wire/http_client.hpp"

namespace prefetchlab::agent {
namespace {

class LabAgent {
 public:
  LabAgent(wire::RoleSession& session, AgentPlan plan) : session_(session), plan_(std::move(plan)) {
    feed_.emplace(session.loop, plan_.listen, [this](std::string_view text, Duration age) {
      if (const auto line = parse_feed_line(text)) on_request(*line, age);
    });
    wire::Body::prepare();
    prefer_prompt_wake_ups();
  }

  void start(Instant epoch) {
    epoch_ = epoch;
    http_.emplace(session_.loop, plan_.proxy, epoch);
    reporter_.emplace(session_, epoch);
    ticker_.emplace(session_.loop, wire::report_period, [this] { send_status(); });
    await_refresh();
  }

  /// Ready follows when the last prefetch has ended.
  void stop(bool abandon) {
    feed_.reset();
    core_.stop_refreshing();
    refresher_.cancel();
    if (abandon) http_.reset();
    if (abandon || core_.idle()) finish();
  }

 private:
  TraceTime trace_time(Duration ago = 0s) const {
    return plan_.timeline.trace_time(session_.loop.now() - ago - epoch_);
  }

  /// Prefetches are planned for the line's arrival, so an agent that falls behind shows in their records.
  void on_request(const FeedLine& line, Duration age) {
    ++requests_seen_;
    if (!line.is_access) return;
    const auto url = plan_.urls.intern(line.url);
    if (line.is_visit) {
      core_.on_access(
          {line.time, line.bytes, line.client, url, line.embedded, cache::unknown_lifetime, line.page},
          line.stored, trace_time(age));
    } else {
      core_.note_answer(url, line.stored, trace_time(age));
    }
    send_prefetches();
  }

  void send_prefetches() {
    const auto time = trace_time();
    while (const auto job = core_.start(time)) {
      wire::send_prefetch(
          *http_, *job, plan_.timeline,
          {.id = wire::request_id(wire::Sender::prefetch, sent_++),
           .url = std::string(plan_.urls[job->url]),
           .time = time},
          [this, url = job->url](wire::Transfer transfer) { on_prefetched(url, std::move(transfer)); });
    }
    await_refresh();
  }

  void await_refresh() {
    if (const auto due = core_.next_refresh())
      refresher_.fire_at(epoch_ + plan_.timeline.real(*due - plan_.timeline.from) + 1ms);
  }

  void on_prefetched(UrlId url, wire::Transfer transfer) {
    core_.finish(
        url, transfer.fault.empty() && transfer.is_cacheable ? std::optional(transfer.version) : std::nullopt,
        trace_time());
    reporter_->add(std::move(transfer));
    send_prefetches();
    if (!feed_ && core_.idle()) finish();
  }

  void send_status() {
    session_.channel.send(
        AgentStatus{prefetcher_.model_size(), prefetcher_.warnings(), requests_seen_, core_.dropped()});
  }

  void finish() {
    if (!ticker_) return session_.ready();
    ticker_.reset();
    send_status();
    reporter_->finish();
    session_.ready();
  }

  wire::RoleSession& session_;
  AgentPlan plan_;
  Prefetcher prefetcher_ = plan_.train(session_);
  AgentCore core_{prefetcher_, plan_.limits, {plan_.cache, plan_.warm[0]}, plan_.timeline.from};
  Timer refresher_{session_.loop, [this] { send_prefetches(); }};
  /// Empty once the agent is stopping.
  std::optional<FeedSocket> feed_;
  Instant epoch_;
  std::optional<wire::HttpClient> http_;
  std::optional<wire::Reporter> reporter_;
  std::optional<Ticker> ticker_;
  std::uint64_t requests_seen_ = 0;
  std::uint64_t sent_ = 0;
};

}  // namespace

void run_agent_role(wire::RoleSession& session) {
  LabAgent agent(session, session.receive_plan<AgentPlan>());
  session.on_order<wire::Start>([&](wire::Start start) { agent.start(start.epoch); });
  session.channel.on<wire::Stop>([&](wire::Stop stop) { agent.stop(stop.abandon); });
  session.serve();
}

}  // namespace prefetchlab::agent
