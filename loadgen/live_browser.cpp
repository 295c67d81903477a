#include "loadgen/live_browser.hpp"

namespace prefetchlab::loadgen {

using Source = wire::Transfer::Source;

LiveBrowser::LiveBrowser(Shared& shared, ClientId client)
    : shared_(shared),
      client_(client),
      cache_(shared.plan.cache, shared.plan.warm[client]),
      browser_(client, shared.plan.limits, shared.protocol) {
  shared.plan.warm.erase(client);
  if (!shared.plan.rules) return;
  browser_.follow(*shared.plan.rules);
  early_hints_.emplace(shared.loop, [this] {
    browser_.on_early_hints(hinted_page_);
    follow_policy();
    shared_.wake();
  });
}

void LiveBrowser::request(wire::LabRequest request, wire::HttpClient::Done done,
                          std::function<void()> on_head) {
  cache_.visit(request.time);
  const auto url = shared_.plan.urls.intern(request.url);
  const auto page = browser_.on_request(url, request.embedded, request.navigation, request.time);
  browser_.begin_demand();
  if (early_hints_ && request.navigation.leaves_page) early_hints_->cancel();
  const bool cacheable = request.exchange.cacheable();
  Waiter waiter{std::move(request), std::move(done), time(), std::move(on_head)};
  if (claim(url, waiter)) return follow_policy();
  if (const auto copy =
          cacheable ? cache_.answer(url, waiter.request.exchange, trace_time()) : std::nullopt) {
    const auto stamp =
        copy->brought_by == cache::no_prefetch ? 0 : wire::request_id(wire::Sender::demand, copy->brought_by);
    answer_locally(url, waiter, Source::cache, stamp, copy->version);
    report_hit(waiter.request, page);
  } else if (const auto other = fetches_.find(url); cacheable && other != fetches_.end()) {
    report_hit(other->second.joiners.emplace_back(std::move(waiter)).request, page);
  } else {
    fetch(url, std::move(waiter), page);
  }
  follow_policy();
}

void LiveBrowser::intend(const wire::LabRequest& request) {
  cache_.visit(request.time);
  const auto url = shared_.plan.urls.intern(request.url);
  if (fetches_.contains(url) || !cache_.has_to_fetch(url, request.exchange, request.time)) return;
  browser_.on_intent(url, request.exchange, request.time);
  follow_policy();
}

bool LiveBrowser::claim(UrlId url, Waiter& waiter) {
  const auto& request = waiter.request;
  const auto prefetch = browser_.claim(url, request.exchange);
  if (!prefetch) return false;
  if (const auto other = fetches_.find(url); other != fetches_.end()) {
    other->second.joiners.push_back(std::move(waiter));
    if (other->second.has_head) begin_answers(other->second);
  } else {
    cache_.spend_prefetch(url);
    answer_locally(url, waiter, Source::cache, wire::request_id(wire::Sender::demand, *prefetch),
                   browser::Speculation::version_for(request.exchange));
  }
  return true;
}

void LiveBrowser::fetch(UrlId url, Waiter waiter, std::uint64_t page) {
  auto asked = waiter.request;
  wire::Milestones milestones{.on_head = std::move(waiter.on_head)};
  if (browser_.expects_early_hints(asked.navigation)) {
    asked.wants_early_hints = true;
    milestones.on_early_hints = [this, url] {
      hinted_page_ = url;
      early_hints_->fire_at(shared_.loop.now());
    };
  }
  const auto refill = cache_.refill(url, asked.exchange);
  asked.exchange = refill.exchange;
  if (refill.keeps) fetches_[url] = {asked.id};
  auto on_answer = [this, url, refill, waiter = std::move(waiter), page](wire::Transfer transfer) {
    take_hints(transfer, page);
    transfer.access_bytes += transfer.bytes;
    if (refill.keeps) {
      if (transfer.status == 304) transfer.version = refill.exchange.version;
      const auto reply = cache::reply_from_copy(waiter.request.exchange, transfer.version);
      if (transfer.fault.empty())
        std::tie(transfer.status, transfer.bytes) = std::tie(reply.status, reply.bytes);
      end_fetch(url, transfer);
    }
    answer(url, waiter, std::move(transfer));
    follow_policy();
  };
  shared_.for_objects.of(client_).send(std::move(asked), std::move(on_answer), std::move(milestones));
}

void LiveBrowser::begin_answers(Fetch& fetch) const {
  fetch.has_head = true;
  for (auto& joiner : fetch.joiners) {
    if (joiner.first_byte) continue;
    joiner.first_byte = time();
    if (joiner.on_head) joiner.on_head();
  }
}

void LiveBrowser::end_fetch(UrlId url, const wire::Transfer& transfer) {
  const auto ended = std::move(fetches_.extract(url).mapped());
  if (transfer.fault.empty() && ended.keeps)
    cache_.store(url, {transfer.version, trace_time(), ended.prefetch});
  if (!ended.joiners.empty()) cache_.spend_prefetch(url);
  for (const auto& joiner : ended.joiners) {
    answer_locally(url, joiner, Source::joined, ended.id, transfer.version, transfer.fault);
  }
}

void LiveBrowser::answer(UrlId url, const Waiter& waiter, wire::Transfer transfer) {
  browser_.end_demand();
  transfer.access_bytes += browser_.on_answer(url, waiter.request.navigation);
  waiter.done(std::move(transfer));
}

void LiveBrowser::answer_locally(UrlId url, const Waiter& waiter, Source source, wire::RequestId brought_by,
                                 cache::Version version, const std::string& fault) {
  const auto reply = cache::reply_from_copy(waiter.request.exchange, version);
  const auto end = time();
  answer(url, waiter,
         {.id = waiter.request.id,
          .stamp = brought_by,
          .status = reply.status,
          .bytes = reply.bytes,
          .sent = waiter.sent,
          .first_byte = waiter.first_byte.value_or(end),
          .done = end,
          .fault = fault,
          .source = source});
}

void LiveBrowser::report_hit(wire::LabRequest request, std::uint64_t page) {
  if (!shared_.plan.reports_hits || !request.is_visit ||
      request.exchange.kind == cache::Exchange::Kind::range)
    return;
  request.method = "HEAD";
  request.exchange = {cache::Exchange::Kind::one_off, 204};
  request.purpose = wire::LabRequest::Purpose::report_hit;
  ++shared_.under_way;
  shared_.for_reports.of(client_).send(std::move(request), [this, page](wire::Transfer transfer) {
    if (!transfer.fault.empty()) throw Error("the report of a cache hit got: {}", transfer.fault);
    --shared_.under_way;
    take_hints(transfer, page);
    follow_policy();
    transfer.source = Source::report;
    shared_.record(std::move(transfer));
  });
}

void LiveBrowser::take_hints(wire::Transfer& transfer, std::uint64_t page) {
  std::vector<UrlId> urls;
  for (const auto& url : std::exchange(transfer.hints, {})) urls.push_back(shared_.plan.urls.intern(url));
  transfer.dropped_hints +=
      browser_.take_hints(urls, page, shared_.plan.timeline.trace_time(transfer.done), holds());
}

void LiveBrowser::follow_policy() {
  for (auto& [url, fetch] : fetches_) {
    const bool pauses = fetch.prefetch != cache::no_prefetch && browser_.pauses(!fetch.joiners.empty());
    if (std::exchange(fetch.paused, pauses) != pauses)
      shared_.for_objects.of(client_).pause(fetch.id, pauses);
  }
  shared_.woken.push_back(this);
}

void LiveBrowser::start_prefetches() {
  while (const auto fetch = browser_.next_prefetch(shared_.plan.timeline.trace_time(time()), holds()))
    browser_.on_sent(*fetch, prefetch(*fetch));
}

cache::PrefetchId LiveBrowser::prefetch(const browser::Browser::Fetch& ordered) {
  const auto& hint = ordered.job;
  const auto& one_off = ordered.one_off;
  auto& plan = shared_.plan;
  const auto number = std::exchange(plan.next_number, plan.next_number + plan.number_step);
  const auto id = wire::request_id(wire::Sender::demand, number);
  fetches_[hint.url] = {id, number, !one_off};
  auto exchange = one_off.value_or(cache::Exchange());
  if (const auto intended = ordered.intended(); intended && !one_off) {
    exchange = cache_.refill(hint.url, *intended).exchange;
  } else if (const auto* stale = cache_.find(hint.url)) {
    exchange = {cache::Exchange::Kind::conditional, 304, 0, stale->version};
    exchange.version.is_premade = false;
  }
  ++shared_.under_way;
  wire::send_prefetch(shared_.for_objects.of(client_), hint, plan.timeline,
                      {.id = id,
                       .url = std::string(plan.urls[hint.url]),
                       .exchange = exchange,
                       .time = trace_time(),
                       .purpose = wire::LabRequest::Purpose::prefetch,
                       .priority = ordered.priority()},
                      [this, exchange, number, url = hint.url](wire::Transfer transfer) {
                        if (transfer.status == 304) transfer.version = exchange.version;
                        browser_.on_prefetch_end(number, transfer.fault.empty());
                        --shared_.under_way;
                        transfer.access_bytes += transfer.bytes;
                        end_fetch(url, transfer);
                        follow_policy();
                        shared_.record(std::move(transfer));
                      },
                      {.on_head = [this, url = hint.url] {
                        if (const auto own = fetches_.find(url);
                            own != fetches_.end() && browser_.follows_rules())
                          begin_answers(own->second);
                      }});
  return number;
}

}  // namespace prefetchlab::loadgen
