#pragma once

#include <cereal/types/map.hpp>

#include <deque>

#include "base/socket.hpp"
#include "browser/schedule.hpp"
#include "loadgen/live_browser.hpp"
#include "wire/http_client.hpp"
#include "wire/role.hpp"

namespace prefetchlab::loadgen {

struct WorkerPlan {
  static constexpr auto name = "worker plan";
  Endpoint proxy;
  wire::Routes routes;
  /// Set if the clients have caches.
  std::optional<BrowserPlan> browsers;
  wire::HttpEngine engine = wire::HttpEngine::lean;
  wire::Security security;
  /// Set if the clients load pages as browsers do.
  std::optional<Duration> browser_work;
  void serialize(auto& archive) { archive(proxy, routes, browsers, engine, security, browser_work); }
};

/// Some requests of a worker's clients. They come ahead of their times, as the run goes.
struct Assignment {
  static constexpr auto name = "assignment";
  std::vector<wire::LabRequest> requests;
  /// One for each request, and a part as Schedule takes it.
  std::vector<browser::Schedule::Item> schedule;
  bool is_last = false;
  void serialize(auto& archive) { archive(requests, schedule, is_last); }
};

/// Replays a share of the clients.
class Worker {
 public:
  /// `record` gets each transfer as it ends. `on_done` runs when all have.
  Worker(EventLoop& loop, WorkerPlan plan, wire::HttpClient::Done record, std::function<void()> on_done);

  /// Before or after start().
  void assign(Assignment assignment);
  void start(Instant epoch);

 private:
  struct Ready {
    std::size_t index;
    Duration due;
    Duration ready;
  };

  struct Assigned : Assignment {
    std::size_t unfinished = 0;
  };
  /// By the index after the last of each.
  using Assignments = std::map<std::size_t, Assigned>;

  /// The assignment of an index of the schedule, and its place there.
  std::pair<Assignments::iterator, std::size_t> find(std::size_t index);
  void on_due(std::size_t index);
  void on_intent(std::size_t index);
  void advance();
  void send_ready(int most);
  void send(Ready ready);
  void record(wire::Transfer transfer);
  void wake_at(Instant time);

  EventLoop& loop_;
  WorkerPlan plan_;
  wire::HttpClient::Done record_;
  std::function<void()> on_done_;
  Assignments assignments_;
  std::size_t assigned_ = 0;
  bool has_all_ = false;
  browser::Schedule schedule_;
  std::deque<Ready> ready_;
  Instant epoch_;
  std::optional<wire::TlsContext> tls_;
  std::optional<ClientPool> clients_;
  std::unique_ptr<LiveBrowser::Shared> shared_;
  std::map<ClientId, LiveBrowser> browsers_;
  Timer deadline_{loop_, [this] { advance(); }};
  std::optional<Instant> wakes_at_;
};

/// Runs a Worker from Start on, and sends its last report when all is answered.
void run_worker_role(wire::RoleSession& session);

}  // namespace prefetchlab::loadgen
