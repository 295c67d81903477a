#include "loadgen/worker.hpp"

#include "base/kernel_advice.hpp"
#include "wire/body.hpp"

namespace prefetchlab::loadgen {

Worker::Worker(EventLoop& loop, WorkerPlan plan, wire::HttpClient::Done record, std::function<void()> on_done)
    : loop_(loop),
      plan_(std::move(plan)),
      record_(std::move(record)),
      on_done_(std::move(on_done)),
      schedule_(
          [this](std::size_t index, Duration due, Duration ready) { ready_.push_back({index, due, ready}); },
          [this](std::size_t index) { on_due(index); }, plan_.security.protocol,
          plan_.browser_work.value_or(0us)) {
  schedule_.on_intent = [this](std::size_t index) { on_intent(index); };
  wire::Body::prepare();
  prefer_prompt_wake_ups();
  // The first client starts libcurl, which takes milliseconds that no request should wait for.
  const wire::HttpClient first(loop, plan_.proxy, epoch_, {plan_.engine});
  if (plan_.security.protocol != browser::Protocol::http1) tls_.emplace(plan_.security);
}

void Worker::assign(Assignment assignment) {
  has_all_ = assignment.is_last;
  if (const auto count = assignment.requests.size(); count > 0)
    schedule_.add((assignments_[assigned_ += count] = {std::move(assignment), count}).schedule);
  if (clients_) send_ready(0);
}

std::pair<Worker::Assignments::iterator, std::size_t> Worker::find(std::size_t index) {
  const auto found = assignments_.upper_bound(index);
  return {found, index + found->second.requests.size() - found->first};
}

void Worker::on_due(std::size_t index) {
  const auto [assignment, place] = find(index);
  if (const auto& item = assignment->second.schedule[place]; item.reconnects && item.lead_ms == 0)
    clients_->close_if_quiet(item.client);
}

void Worker::on_intent(std::size_t index) {
  const auto [assignment, place] = find(index);
  const auto& request = assignment->second.requests[place];
  if (assignment->second.schedule[place].reconnects) clients_->close_if_quiet(request.client);
  browsers_.try_emplace(request.client, *shared_, request.client).first->second.intend(request);
}

void Worker::start(Instant epoch) {
  epoch_ = epoch;
  const wire::HttpSettings http{.engine = plan_.engine,
                                .routes = &plan_.routes,
                                .tls = tls_ ? &*tls_ : nullptr,
                                .binds_late = plan_.browser_work.has_value()};
  clients_.emplace(loop_, plan_.proxy, epoch, http);
  if (plan_.browsers) {
    // NOLINTNEXTLINE(modernize-make-unique): its pool cannot be moved.
    shared_.reset(new LiveBrowser::Shared{loop_,
                                          epoch,
                                          std::move(*plan_.browsers),
                                          *clients_,
                                          {loop_, plan_.proxy, epoch, http},
                                          [this](wire::Transfer transfer) { record(std::move(transfer)); },
                                          [this] { wake_at(loop_.now()); },
                                          plan_.security.protocol});
  }
  advance();
}

void Worker::advance() {
  // Bounded, so that a worker that has fallen behind still reads its answers and reports.
  constexpr int most_at_once = 32;
  wakes_at_.reset();
  schedule_.advance(loop_.now() - epoch_);
  send_ready(most_at_once);
}

void Worker::send_ready(int most) {
  // A cache hit ends at once, and can add the next request of its lane to the list.
  for (; most > 0 && !ready_.empty(); --most) {
    const auto first = ready_.front();
    ready_.pop_front();
    send(first);
  }
  const auto next = ready_.empty() ? schedule_.next_deadline() : ready_.front().ready;
  if (shared_ && (!next || epoch_ + *next > loop_.now()))
    std::ranges::for_each(std::exchange(shared_->woken, {}), &LiveBrowser::start_prefetches);
  if (next) {
    wake_at(epoch_ + *next);
  } else if (has_all_ && schedule_.done() && (!shared_ || shared_->under_way == 0)) {
    on_done_();
  }
}

void Worker::send(Ready ready) {
  const auto [assignment, place] = find(ready.index);
  auto& request = assignment->second.requests[place];
  const auto id = request.client;
  auto done = [this, ready, own = assignment](wire::Transfer transfer) {
    transfer.planned = ready.due;
    transfer.ready = ready.ready;
    schedule_.finished(ready.index, transfer.done);
    if (--own->second.unfinished == 0) assignments_.erase(own);
    record(std::move(transfer));
  };
  std::function<void()> on_head;
  if (schedule_.awaits_start(ready.index)) {
    on_head = [this, index = ready.index] {
      schedule_.began(index, loop_.now() - epoch_);
      wake_at(loop_.now());
    };
  }
  if (!shared_ || request.by_machine)
    return clients_->of(id).send(std::move(request), done, {.on_head = std::move(on_head)});
  browsers_.try_emplace(id, *shared_, id).first->second.request(std::move(request), done, std::move(on_head));
}

void Worker::record(wire::Transfer transfer) {
  record_(std::move(transfer));
  // A browser must not be called back.
  shared_ ? wake_at(loop_.now()) : send_ready(1);
}

void Worker::wake_at(Instant time) {
  if (std::exchange(wakes_at_, time) != time) deadline_.fire_at(time);
}

void run_worker_role(wire::RoleSession& session) {
  std::optional<wire::Reporter> reporter;
  std::optional<Worker> worker;
  worker.emplace(
      session.loop, session.receive_plan<WorkerPlan>(),
      [&](wire::Transfer transfer) { reporter->add(std::move(transfer)); }, [&] { reporter->finish(); });
  session.on_order<Assignment>([&](Assignment assignment) { worker->assign(std::move(assignment)); });
  session.on_order<wire::Start>([&](wire::Start start) {
    reporter.emplace(session, start.epoch);
    worker->start(start.epoch);
  });
  session.on_order<wire::Stop>([&](wire::Stop) {
    worker.reset();
    reporter->finish();
  });
  session.serve();
}

}  // namespace prefetchlab::loadgen
