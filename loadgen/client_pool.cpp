#include "loadgen/client_pool.hpp"

#include "base/lists.hpp"
#include "browser/browser_policy.hpp"

namespace prefetchlab::loadgen {

ClientPool::ClientPool(EventLoop& loop, Endpoint proxy, Instant epoch, const wire::HttpSettings& settings)
    : loop_(loop), proxy_(std::move(proxy)), epoch_(epoch), settings_(settings) {}

std::unique_ptr<wire::HttpClient> ClientPool::make_client(ClientId client) {
  auto settings = settings_;
  if (settings.tls != nullptr) settings.sessions = &sessions_[client];
  return std::make_unique<wire::HttpClient>(loop_, proxy_, epoch_, settings);
}

wire::HttpClient& ClientPool::of(ClientId client) {
  auto& http = by_id(clients_, client);
  if (!http) {
    http = make_client(client);
    reviews_.emplace(loop_.now() + browser::BrowserPolicy::keep_alive, client);
    if (reviews_.size() == 1) next_review_.fire_at(reviews_.top().first);
  }
  return *http;
}

void ClientPool::close_if_quiet(ClientId client) {
  auto& http = by_id(clients_, client);
  if (http && http->under_way() == 0) http = make_client(client);
}

void ClientPool::close_quiet_clients() {
  // Closing takes microseconds, so requests that fall due get their turn between batches.
  constexpr int most_at_once = 8;
  const auto time = loop_.now();
  for (int done = 0; done < most_at_once && !reviews_.empty() && reviews_.top().first <= time; ++done) {
    const auto client = reviews_.top().second;
    reviews_.pop();
    auto& http = clients_[client];
    const auto quiet_since = http->under_way() > 0 ? time : http->last_end();
    if (quiet_since + browser::BrowserPolicy::keep_alive <= time) {
      http.reset();
    } else {
      reviews_.emplace(quiet_since + browser::BrowserPolicy::keep_alive, client);
    }
  }
  if (!reviews_.empty()) next_review_.fire_at(reviews_.top().first);
}

}  // namespace prefetchlab::loadgen
