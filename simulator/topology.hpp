#pragma once

#include <deque>

#include "browser/browser.hpp"
#include "experiment/caches.hpp"
#include "experiment/site_round_trips.hpp"
#include "experiment/visitor_links.hpp"
#include "simulator/tcp_path.hpp"

namespace prefetchlab::simulator {

/// A client or a proxy. Its cache may be off.
struct Node {
  /// A browser's may be put away while it has nothing under way; Topology::entrance() brings it back.
  cache::CacheModel* cache = nullptr;
  /// Null if the origin is next.
  Node* parent = nullptr;
  /// To the parent or the origin; none if that takes no time.
  std::optional<TcpPath> path;
  /// Whether that path is the access link.
  bool below_access = false;
  /// Not set for a proxy.
  std::optional<browser::Browser> browser;
  bool joins_fetches = true;
  bool refreshes_whole = false;
  /// The time that it takes over an answer.
  Duration delay{};
  /// Who its parent takes it for.
  ClientId identity = 0;
  /// Whether a bound may put objects into its cache as they are asked for.
  bool may_foresee = false;

  // What an Engine keeps here.
  std::uint32_t fetches = 0;
  /// The fetches that will leave a copy, which later requests join.
  absl::flat_hash_map<UrlId, std::uint32_t> under_way;
  /// Prefetches that wait for the browser's own requests to end.
  std::vector<std::uint32_t> paused;

  /// Whether no event is about it.
  bool is_at_rest() const { return fetches == 0 && !(path && path->is_connecting()); }
};

/// The warmed caches between each client and the origin, with the links between them.
class Topology {
 public:
  /// Both outlive the topology.
  Topology(const experiment::Workload& workload, const experiment::Conditions& conditions,
           Progress& progress);
  Topology(const Topology&) = delete;
  Topology& operator=(const Topology&) = delete;

  /// Null if there is no proxy.
  Node* proxy() { return proxy_; }

  /// Where a client's requests go first. It lasts until tidy().
  Node& entrance(ClientId client) {
    if (is_plain_) return *proxy_;
    auto& own = clients_[client];
    if (own.entrance == nullptr) own.entrance = &add_client(client);
    if (own.has_browser_cache) own.entrance->cache = &caches_.browsers.of(client);
    return *own.entrance;
  }

  /// The window's request of this number is being sent.
  void note_send(std::uint32_t number, TraceTime time) {
    caches_.note_request(workload_.indexes[number], time);
  }

  /// One of the client's requests has ended.
  void note_end(ClientId client) {
    if (!is_plain_ && ++clients_[client].ended == workload_.requests_of_client[client])
      leavers_.push_back(client);
  }
  /// Frees the memory of clients that are idle or gone. It comes when an agent has sent all that it could.
  void tidy() {
    if (leavers_.size() >= next_removal_) remove_leavers();
    if (caches_.browsers.is_crowded()) put_caches_away();
  }

 private:
  struct Client {
    Node* entrance = nullptr;
    /// Empty if the entrance is a proxy.
    std::unique_ptr<Node> own;
    std::uint32_t ended = 0;
    bool has_browser_cache = false;
  };

  Node& add_client(ClientId client);
  /// Gives a node the access link to the proxy.
  void add_access_link(Node& node, const std::optional<netem::LinkSpec>& link, Duration keep_alive);
  void remove_leavers();
  void put_caches_away();

  const experiment::Workload& workload_;
  const experiment::Conditions& conditions_;
  experiment::Caches caches_;
  cache::CacheModel no_cache_{{}};
  experiment::SiteRoundTrips sites_;
  experiment::VisitorLinks visitor_links_;
  Bottleneck wan_;
  std::deque<Node> proxies_;
  Node* proxy_ = nullptr;
  absl::flat_hash_map<const cache::CacheModel*, Node*> children_;
  /// Whether all clients go straight to the proxy, and so need no nodes.
  bool is_plain_ = false;
  std::vector<Client> clients_;
  /// Those whose last request has ended.
  std::vector<ClientId> leavers_;
  std::size_t next_removal_ = 1;
};

}  // namespace prefetchlab::simulator
