#include "simulator/engine.hpp"

#include <algorithm>

namespace prefetchlab::simulator {

void Engine::run_next_event() {
  const auto event = events_.top();
  events_.pop();
  advance_to(event.time);
  switch (event.step) {
    case Step::reach_parent:
      return reach_parent(event.id);
    case Step::send:
      return send_answer(event.id);
    case Step::wake_path:
      return wake_path(*event.node, event.id);
    case Step::end:
      return end_fetch(event.id);
  }
}

Engine::Id Engine::new_flight(std::uint32_t number, ClientId client, UrlId url, Duration planned) {
  static constexpr results::RequestRecord blank;
  const Id id = flights_.take();
  // Field by field, since copying a record that was only just written stalls the processor.
  auto& flight = flights_[id] = blank;
  flight.number = number;
  flight.client = client;
  flight.url = url;
  flight.planned = planned;
  flight.ready = flight.sent = now_;
  return id;
}

void Engine::launch(Node& node, const Ask& ask) {
  auto& flight = flights_[ask.flight];
  if (flight.is_prefetch()) {
    flight.outcome = results::Outcome::wasted;
  } else {
    flight.outcome = results::Recorder::fetch(ask.exchange.cacheable());
    if (node.browser) node.browser->begin_demand();
    if (node.browser && claim(node, ask)) return;
  }
  arrive(node, ask);
}

bool Engine::claim(Node& node, const Ask& ask) {
  const auto url = flights_[ask.flight].url;
  const auto id = node.browser->claim(url, ask.exchange);
  if (!id) return false;
  if (const auto other = node.under_way.find(url); other != node.under_way.end()) {
    fetches_[other->second].joiners.push_back(ask);
    begin_joined_answers(fetches_[other->second]);
  } else {
    node.cache->spend_prefetch(url);
    serve_copy(node, ask, {browser::Speculation::version_for(ask.exchange), {}, *id});
  }
  return true;
}

cache::PrefetchId Engine::prefetch(Node& node, const cache::Prefetch& job, const cache::Exchange& exchange,
                                   browser::Priority priority) {
  const Id id =
      new_flight(job.rank, job.client, job.url, std::min(timeline_.real(job.decided - timeline_.from), now_));
  const auto number = flights_[id].prefetch = ++prefetches_;
  launch(node, {exchange, id, nobody, job.refreshes ? Purpose::refresh : Purpose::answer, priority});
  return number;
}

void Engine::arrive(Node& node, const Ask& ask) {
  const auto url = flights_[ask.flight].url;
  if (ask.exchange.cacheable() && ask.purpose == Purpose::answer) {
    const auto time = node.cache->clock(trace_time_);
    if (const auto copy = flights_[ask.flight].is_prefetch() ? node.cache->fresh_copy(url, time)
                                                             : node.cache->answer(url, ask.exchange, time))
      return serve_copy(node, ask, *copy);
    if (const auto* copy = node.cache->find_servable_stale(url, time)) return serve_stale(node, ask, *copy);
    if (node.cache->may_keep(ask.exchange))
      flights_[ask.flight].miss_cause = node.cache->miss_cause(url, ask.exchange);
  }
  if (node.may_foresee && listener_.foresees(node, flights_[ask.flight])) return serve_foreseen(node, ask);
  if (ask.exchange.cacheable() && !node.under_way.empty()) {
    if (const auto other = node.under_way.find(url); other != node.under_way.end()) {
      auto& joined = fetches_[other->second];
      joined.joiners.push_back(ask);
      if (prefetch_of(joined.ask) != cache::no_prefetch) resume(node);
      return;
    }
  }
  begin_fetch(node, ask);
}

void Engine::begin_fetch(Node& node, const Ask& ask) {
  const auto url = flights_[ask.flight].url;
  const Id id = fetches_.take();
  auto& fetch = fetches_[id] = {
      .node = &node, .ask = ask, .refill = node.cache->refill(url, ask.exchange), .parts_left = 2};
  if (ask.purpose == Purpose::refresh && node.refreshes_whole) fetch.refill.exchange = ask.exchange;
  fetch.is_joinable = (fetch.refill.keeps && (node.joins_fetches || ask.purpose == Purpose::revalidation)) ||
                      (node.browser && node.browser->follows_rules() && flights_[ask.flight].is_prefetch());
  ++node.fetches;
  if (fetch.is_joinable) node.under_way[url] = id;
  if (!node.path) return reach_parent(id);
  node.path->request(now_, id, url, notices_);
  take_notices(node);
}

void Engine::serve_copy(Node& node, const Ask& ask, const cache::CacheModel::Copy& copy) {
  reuse(ask, copy.brought_by, false);
  const auto reply = cache::reply_from_copy(ask.exchange, copy.version);
  begin_answer(ask, reply, now_ + node.delay);
  end_answer(&node, ask, reply, now_ + node.delay);
}

// Only the node next to the origin does this, so what the revalidation will move is known at once.
void Engine::serve_stale(Node& node, const Ask& ask, const cache::CacheModel::Copy& copy) {
  if (const auto url = flights_[ask.flight].url; !node.under_way.contains(url)) {
    const cache::Exchange whole{.bytes = ask.exchange.version.size, .version = ask.exchange.version};
    flights_[ask.flight].fetched = true;
    flights_[ask.flight].origin_bytes = node.cache->refill(url, whole).exchange.bytes;
    const Id own = flights_.take();
    flights_[own] = {.url = url};
    begin_fetch(node, {whole, own, nobody, Purpose::revalidation});
  }
  serve_copy(node, ask, copy);
}

// It is charged what the request itself would have fetched, as a prefetch that takes no time.
void Engine::serve_foreseen(Node& node, const Ask& ask) {
  const auto& flight = flights_[ask.flight];
  const auto refill = node.cache->refill(flight.url, ask.exchange);
  const auto from_origin = node.parent == nullptr
                               ? refill.exchange
                               : node.parent->cache->warm(flight.url, refill.exchange, trace_time_);
  const cache::CacheModel::Copy copy{browser::Speculation::version_for(ask.exchange),
                                     node.cache->clock(trace_time_), ++prefetches_};
  results::RequestRecord foreseen{.outcome = results::Outcome::wasted,
                                  .fetched = from_origin.has_value(),
                                  .crossed_access = node.below_access,
                                  .status = refill.exchange.status,
                                  .number = 1,
                                  .prefetch = copy.brought_by,
                                  .client = flight.client,
                                  .url = flight.url,
                                  .bytes = refill.exchange.bytes,
                                  .origin_bytes = from_origin ? from_origin->bytes : 0,
                                  .access_bytes = node.below_access ? refill.exchange.bytes : 0,
                                  .planned = now_,
                                  .ready = now_,
                                  .sent = now_,
                                  .first_byte = now_,
                                  .done = now_};
  listener_.on_prefetch(foreseen);
  if (refill.keeps) node.cache->store(flight.url, copy);
  serve_copy(node, ask, copy);
}

void Engine::reuse(const Ask& ask, cache::PrefetchId brought_by, bool waited) {
  auto& flight = flights_[ask.flight];
  if (!flight.is_prefetch()) {
    flight.outcome = recorder_.reuse(flight.client, brought_by, waited);
  } else if (ask.fetch == nobody) {
    flight.outcome = results::Outcome::redundant;
  }
}

void Engine::reach_parent(Id id) {
  const auto& fetch = fetches_[id];
  const Ask ask{fetch.refill.exchange, fetch.ask.flight, id};
  if (fetch.node->parent != nullptr) return arrive(*fetch.node->parent, ask);
  const cache::Reply reply{ask.exchange.status, ask.exchange.bytes, ask.exchange.version};
  flights_[ask.flight].fetched = true;
  flights_[ask.flight].origin_bytes = reply.bytes;
  fetches_[id].reply = reply;
  const auto thinking = server_time_.is_zero() || ask.exchange.version.is_premade
                            ? 0us
                            : server_time_.of(catalogue_.objects[flights_[ask.flight].url]);
  if (fetch.ask.fetch == nobody && fetch.ask.purpose == Purpose::answer &&
      !flights_[ask.flight].is_prefetch())
    listener_.on_reached_origin(flights_[ask.flight], now_ + fetch.one_way);
  end_part(id, now_);
  thinking > 0us ? schedule(now_ + thinking, id, Step::send) : send_answer(id);
}

void Engine::begin_answer(const Ask& ask, const cache::Reply& reply, Duration time) {
  if (ask.fetch == nobody) {
    auto& flight = flights_[ask.flight];
    flight.status = reply.status;
    flight.bytes = reply.bytes;
    flight.first_byte = time;
    if (!flight.is_prefetch() && ask.purpose != Purpose::revalidation) listener_.on_first_byte(flight, time);
    return;
  }
  fetches_[ask.fetch].reply = reply;
  schedule(time, ask.fetch, Step::send);
}

void Engine::end_answer(Node* node, const Ask& ask, const cache::Reply& reply, Duration time) {
  if (ask.purpose == Purpose::revalidation) return flights_.free.push_back(ask.flight);
  const auto& flight = flights_[ask.flight];
  if (node->parent == nullptr && !flight.is_prefetch()) {
    listener_.on_served(flight, ask.fetch == nobody ? flight.client : fetches_[ask.fetch].node->identity,
                        reply);
  }
  if (ask.fetch == nobody) return end_flight(*node, ask.flight, time);
  end_part(ask.fetch, time + fetches_[ask.fetch].one_way);
}

void Engine::end_flight(Node& node, Id id, Duration time) {
  auto& flight = flights_[id];
  flight.done = time;
  if (flight.is_prefetch()) {
    listener_.on_prefetch(flight);
  } else {
    if (node.browser) node.browser->end_demand();
    if (node.browser && !node.browser->is_busy()) resume(node);
    listener_.on_demand(flight);
  }
  flights_.free.push_back(id);
}

bool Engine::pause(Id id) {
  const auto& fetch = fetches_[id];
  auto& node = *fetch.node;
  if (!node.browser || prefetch_of(fetch.ask) == cache::no_prefetch ||
      !node.browser->pauses(!fetch.joiners.empty()))
    return false;
  node.paused.push_back(id);
  return true;
}

void Engine::send_answer(Id id) {
  if (pause(id)) return;
  auto& fetch = fetches_[id];
  auto& node = *fetch.node;
  if (!node.path) {
    note_first_byte(id, now_);
    return end_part(id, now_);
  }
  std::exchange(fetch.is_sent, true)
      ? node.path->wake(now_, fetch.connection, notices_)
      : node.path->answer(now_, id, fetch.connection, fetch.reply.bytes, fetch.ask.priority, notices_);
  take_notices(node);
}

void Engine::wake_path(Node& node, TcpPath::ConnectionId connection) {
  if (const auto id = node.path->next_answer(connection); id && pause(*id)) return;
  node.path->wake(now_, connection, notices_);
  take_notices(node);
}

void Engine::take_notices(Node& node) {
  using enum TcpPath::Notice::Kind;
  for (const auto& [kind, id, connection, time] : notices_) {
    switch (kind) {
      case request_arrives:
        fetches_[id].connection = connection;
        fetches_[id].one_way = node.path->one_way(connection);
        schedule(time, id, Step::reach_parent);
        break;
      case first_byte:
        note_first_byte(id, time);
        break;
      case last_byte:
        end_part(id, time);
        break;
      case wake:
        events_.push({time, scheduled_++, connection, Step::wake_path, &node});
    }
  }
  notices_.clear();
}

void Engine::begin_joined_answers(Fetch& fetch) {
  const auto& own = fetch.node->browser;
  if (!fetch.first_byte || !own || !own->follows_rules() || prefetch_of(fetch.ask) == cache::no_prefetch)
    return;
  for (auto& joiner : fetch.joiners) {
    if (!std::exchange(joiner.has_begun, true))
      begin_answer(joiner, fetch.reply, std::max(*fetch.first_byte, now_));
  }
}

void Engine::note_first_byte(Id id, Duration time) {
  auto& fetch = fetches_[id];
  fetch.first_byte = time;
  begin_joined_answers(fetch);
  const auto& reply = fetch.reply;
  begin_answer(fetch.ask,
               fetch.refill.keeps ? cache::reply_from_copy(fetch.ask.exchange, reply.version) : reply,
               time + fetch.node->delay);
}

void Engine::resume(Node& node) {
  for (const Id id : node.paused) schedule(now_, id, Step::send);
  node.paused.clear();
}

void Engine::end_part(Id id, Duration time) {
  auto& fetch = fetches_[id];
  fetch.end = std::max(fetch.end, time);
  if (--fetch.parts_left == 0) schedule(fetch.end, id, Step::end);
}

void Engine::end_fetch(Id id) {
  const auto& fetch = fetches_[id];
  auto& node = *fetch.node;
  auto& flight = flights_[fetch.ask.flight];
  const auto version = fetch.reply.version;
  const auto time = now_ + node.delay;
  if (node.path) {
    node.path->release(now_, fetch.connection, notices_);
    take_notices(node);
  }
  if (node.below_access) {
    flight.crossed_access = true;
    flight.access_bytes += fetch.reply.bytes;
  }
  --node.fetches;
  if (fetch.is_joinable) node.under_way.erase(flight.url);
  if (fetch.refill.keeps)
    node.cache->store(flight.url, {version, node.cache->clock(trace_time_), prefetch_of(fetch.ask)});
  if (!fetch.joiners.empty()) node.cache->spend_prefetch(flight.url);
  for (const auto& joiner : fetch.joiners)
    reuse(joiner, prefetch_of(fetch.ask), !results::is_hit(flight.outcome));
  end_answer(&node, fetch.ask,
             fetch.refill.keeps ? cache::reply_from_copy(fetch.ask.exchange, version) : fetch.reply, time);
  for (const auto& joiner : fetch.joiners) {
    const auto reply = cache::reply_from_copy(joiner.exchange, version);
    begin_answer(joiner, reply, joiner.has_begun ? flights_[joiner.flight].first_byte : time);
    end_answer(&node, joiner, reply, time);
  }
  fetches_.free.push_back(id);
}

}  // namespace prefetchlab::simulator
