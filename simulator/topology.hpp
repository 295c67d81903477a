#pragma once

#include "cache/speculation.hpp"
#include "experiment/caches.hpp"
#include "experiment/site_round_trips.hpp"
#include "simulator/tcp_path.hpp"

namespace prefetchlab::simulator {

/// A client or a proxy. Its cache may be off.
struct Node {
  cache::CacheModel& cache;
  /// Null if the origin is next.
  Node* parent = nullptr;
  /// To the parent or the origin; none if that takes no time.
  std::optional<TcpPath> path;
  /// Whether that path is the access link.
  bool below_access = false;
  /// Not set for a proxy.
  std::optional<cache::BrowserPolicy> browser;
  /// Set for a browser that may get a site's rules.
  std::optional<cache::Speculation> speculation;
  bool joins_fetches = true;
  bool refreshes_whole = false;
  /// The time that it takes over an answer.
  Duration delay{};
  /// Who its parent takes it for.
  ClientId identity = 0;
  /// Whether a bound may put objects into its cache as they are asked for.
  bool may_foresee = false;

  // What an Engine keeps here.
  /// The fetches that will leave a copy, which later requests join.
  absl::flat_hash_map<UrlId, std::uint32_t> under_way;
  /// Prefetches that wait for the browser's own requests to end.
  std::vector<std::uint32_t> paused;
};

/// The warmed caches between each client and the origin, with the links between them.
class Topology {
 public:
  /// Both outlive the topology.
  Topology(const experiment::Workload& workload, const experiment::Conditions& conditions);
  Topology(const Topology&) = delete;
  Topology& operator=(const Topology&) = delete;

  /// Null if there is no proxy.
  Node* proxy() { return proxy_; }

  /// Where a client's requests go first.
  Node& entrance(ClientId client) {
    auto*& node = entrances_[client];
    if (node == nullptr) node = &add_client(client);
    return *node;
  }

 private:
  Node& add_client(ClientId client);
  /// Gives a node the access link to the proxy.
  Node& add_below_access(Node node, Duration keep_alive);

  const experiment::Workload& workload_;
  const experiment::Conditions& conditions_;
  experiment::Caches caches_;
  cache::CacheModel no_cache_{{}};
  experiment::SiteRoundTrips sites_;
  Bottleneck wan_;
  std::deque<Node> nodes_;
  Node* proxy_ = nullptr;
  absl::flat_hash_map<const cache::CacheModel*, Node*> children_;
  /// By client.
  std::vector<Node*> entrances_;
};

}  // namespace prefetchlab::simulator
