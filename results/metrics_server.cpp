#include "results/metrics_server.hpp"

#include <event2/buffer.h>
#include <event2/http.h>
#include <event2/keyvalq_struct.h>
#include <event2/listener.h>

#include <algorithm>

#include "base/text.hpp"

namespace prefetchlab::results {
namespace {

Descriptor listen_for_readers(const Endpoint& endpoint) {
  try {
    return listen_tcp(endpoint);
  } catch (const Error& error) {
    throw InputError("--metrics: {}; port 0 takes a free one", error.what());
  }
}

/// A site elsewhere can have its own name lead to loopback, and so read what is served there.
bool names_this_machine(evhttp_request* request) {
  const char* given = evhttp_request_get_host(request);
  const std::string_view host = given == nullptr ? "" : given;
  return !contains(host, ".") || host.find_first_not_of("0123456789.") == std::string_view::npos;
}

std::string parameter_of(evhttp_request* request, const char* key) {
  const char* query = evhttp_uri_get_query(evhttp_request_get_evhttp_uri(request));
  evkeyvalq parameters{};
  if (query == nullptr || evhttp_parse_query_str(query, &parameters) != 0) return "";
  const char* found = evhttp_find_header(&parameters, key);
  std::string value = found == nullptr ? "" : found;
  evhttp_clear_headers(&parameters);
  return value;
}

}  // namespace

MetricsServer::MetricsServer(EventLoop& loop, const Endpoint& endpoint, Content content)
    : loop_(loop),
      content_(std::move(content)),
      listener_(listen_for_readers(endpoint)),
      http_(evhttp_new(loop.handle()), &evhttp_free) {
  auto* accepter =
      evconnlistener_new(loop.handle(), nullptr, nullptr, LEV_OPT_CLOSE_ON_EXEC, 0, listener_.get());
  if (!http_ || accepter == nullptr || evhttp_bind_listener(http_.get(), accepter) == nullptr) {
    throw_errno("serve the metrics");
  }
  evhttp_set_allowed_methods(http_.get(), EVHTTP_REQ_GET | EVHTTP_REQ_HEAD);
  evhttp_set_max_headers_size(http_.get(), 1 << 16);
  evhttp_set_max_body_size(http_.get(), 0);
  const auto on_request = [](evhttp_request* request, void* self) {
    auto& server = *static_cast<MetricsServer*>(self);
    server.loop_.guard([&] { server.answer(request); });
  };
  evhttp_set_gencb(http_.get(), on_request, this);
}

void MetricsServer::answer(evhttp_request* request) {
  const auto reply = [&](const char* type, std::string_view body, Reads* reads, int status = HTTP_OK) {
    auto* headers = evhttp_request_get_output_headers(request);
    evhttp_add_header(headers, "Content-Type", type);
    evhttp_add_header(headers, "Cache-Control", "no-store");
    evhttp_add_header(headers, "X-Content-Type-Options", "nosniff");
    if (evhttp_request_get_command(request) == EVHTTP_REQ_GET) {
      evbuffer_add(evhttp_request_get_output_buffer(request), body.data(), body.size());
      // A read counts once it is written out, so that the process does not end under it.
      const auto on_sent = [](evhttp_request*, void* own) { static_cast<Reads*>(own)->note(); };
      if (reads != nullptr) evhttp_request_set_on_complete_cb(request, on_sent, reads);
    }
    evhttp_send_reply(request, status, nullptr, nullptr);
  };
  const char* given = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
  const std::string_view path = given == nullptr ? "" : given;
  constexpr auto plain = "text/plain; charset=utf-8";
  if (path == "/metrics")
    return reply("text/plain; version=0.0.4; charset=utf-8", content_.metrics(), &scrapes_);
  if (content_.more && !names_this_machine(request))
    return reply(plain, "Ask for this page by its address, or as localhost.\n", nullptr, 403);
  if (path == "/live.json" && content_.status)
    return reply("application/json", json_text(content_.status()), &page_updates_);
  if (path == "/" && !content_.live_page.empty())
    return reply("text/html; charset=utf-8", content_.live_page, nullptr);
  try {
    if (const auto document =
            content_.more ? content_.more(path, std::bind_front(parameter_of, request)) : std::nullopt)
      return reply(document->type.c_str(), document->body, nullptr);
  } catch (const InputError& error) {
    return reply(plain, error.what(), nullptr, HTTP_BADREQUEST);
  }
  evhttp_send_error(request, HTTP_NOTFOUND, nullptr);
}

void MetricsServer::await_last_readers(const std::function<bool()>& stop) {
  if (!scrapes_.last && !page_updates_.last) return;
  // Requests that piled up while the loop stood still may have been given up, so they do not count.
  loop_.run_until(stop, now() + 100ms);
  const auto began = now();
  for (const auto* reads : {&scrapes_, &page_updates_}) {
    if (!reads->last) continue;
    loop_.run_until([&] { return reads->last > began || stop(); }, std::min(reads->next_due(), began + 20s));
  }
}

void MetricsServer::Reads::note() {
  if (last) longest_gap = std::max(longest_gap.value_or(0us), now() - *last);
  last = now();
}

Instant MetricsServer::Reads::next_due() const {
  // One read tells nothing of a pace, and 15 s is the usual one of Prometheus.
  return *last + (longest_gap ? 2 * *longest_gap : 15s) + 2s;
}

}  // namespace prefetchlab::results
