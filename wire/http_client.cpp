#include "wire/http_client.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "base/units.hpp"
#include "wire/lab_urls.hpp"
#include "wire/transport.hpp"

namespace prefetchlab::wire {
namespace {

auto* transport_maker(const HttpSettings& settings) {
  if (settings.engine == HttpEngine::curl) return make_curl_transport;
  return settings.tls != nullptr && settings.tls->security().protocol == browser::Protocol::h2
             ? make_http2_transport
             : make_lean_transport;
}

}  // namespace

HttpClient::HttpClient(EventLoop& loop, const Endpoint& proxy, Instant epoch, const HttpSettings& settings)
    : loop_(loop),
      epoch_(epoch),
      stall_limit_(settings.stall_limit),
      transport_(transport_maker(settings)(loop, {proxy, settings.routes}, settings)),
      stall_check_(loop, [this] { end_stalled_calls(); }) {}

HttpClient::~HttpClient() = default;

void HttpClient::send(LabRequest request, Done done, Milestones milestones) {
  if (!is_visible_ascii(request.url) || !is_visible_ascii(request.method)) {
    throw Error("{} cannot stand in a request line", in_quotes(request.method + " " + request.url));
  }
  if (!std::exchange(checks_stalls_, true)) stall_check_.fire_at(loop_.now() + stall_limit_);
  transport_->send(std::make_unique<Call>(
      loop_, std::move(request), epoch_,
      [this, done = std::move(done)](Transfer transfer) {
        last_end_ = epoch_ + transfer.done;
        done(std::move(transfer));
      },
      std::move(milestones)));
}

void HttpClient::pause(RequestId id, bool paused) {
  for (auto* call : transport_->calls()) {
    if (call->request().id != id) continue;
    call->set_paused(paused);
    transport_->pause(*call, paused);
  }
}

std::size_t HttpClient::under_way() const { return transport_->under_way(); }

void HttpClient::end_stalled_calls() {
  const auto time = loop_.now();
  auto oldest = time;
  for (auto* call : transport_->calls()) {
    const auto progress = call->paused() ? time : call->last_progress();
    if (progress > time - stall_limit_) {
      oldest = std::min(oldest, progress);
    } else {
      transport_->give_up(*call, fmt::format("nothing more for {}", about_duration(stall_limit_)));
    }
  }
  checks_stalls_ = under_way() > 0;
  if (checks_stalls_) stall_check_.fire_at(oldest + stall_limit_);
}

void send_prefetch(HttpClient& http, const cache::Prefetch& prefetch, const Timeline& timeline,
                   LabRequest request, HttpClient::Done done, Milestones milestones) {
  request.client = prefetch.client;
  request.refreshes = prefetch.refreshes;
  request.is_guess = prefetch.guessed_at.has_value();
  request.time = prefetch.guessed_at.value_or(request.time);
  http.send(
      request,
      [=, url = request.url, done = std::move(done)](Transfer transfer) {
        transfer.planned = std::min(timeline.real(prefetch.decided - timeline.from), transfer.sent);
        transfer.ready = transfer.sent;
        transfer.client = prefetch.client;
        transfer.url = url;
        transfer.rank = prefetch.rank;
        done(std::move(transfer));
      },
      std::move(milestones));
}

}  // namespace prefetchlab::wire
