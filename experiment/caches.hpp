#pragma once

#include <map>

#include "base/progress.hpp"
#include "experiment/browser_caches.hpp"
#include "experiment/other_visitors.hpp"
#include "experiment/workload.hpp"

namespace prefetchlab::experiment {

/// The caches of an arm: each client's way through them to the origin, and what a warm-up leaves in them.
class Caches {
 public:
  /// What stands before the proxy for one client.
  struct Route {
    bool has_browser_cache = false;
    /// Null if it has none.
    cache::CacheModel* child = nullptr;
    /// Who the proxy takes its sender for.
    ClientId identity = 0;
    /// Whether the client is itself the child proxy.
    bool is_proxy = false;
  };

  /// Both outlive the caches, which start empty.
  Caches(const Workload& workload, const Conditions& conditions);

  Route route(ClientId client);
  /// Passes the trace's request at `index` through the caches in no time. If it gets as far as the proxy,
  /// returns who the proxy takes its sender for.
  std::optional<ClientId> warm(std::size_t index);
  /// Passes all of the warm-up's requests. Any `progress` moves by their number.
  void warm_up(Progress* progress = nullptr);

  /// The trace's request at `index` is being sent, at `time` of the replay.
  void note_request(std::size_t index, TraceTime time) {
    note_progress(index);
    if (others_) others_->fill(proxy, index, time);
  }

  /// It is off if there is no proxy.
  cache::CacheModel proxy;
  BrowserCaches browsers;

 private:
  void note_progress(std::size_t index) { future_.now = std::max<std::uint64_t>(future_.now, index); }
  void warm_browser_by_browser(std::size_t start, Progress& progress);

  const Workload& workload_;
  const Conditions& conditions_;
  cache::FutureRequests future_;
  std::optional<OtherVisitors> others_;
  std::vector<cache::CacheModel> lan_proxies_;
  /// By client.
  std::vector<bool> is_child_proxy_;
  std::map<ClientId, cache::CacheModel> child_proxies_;
};

}  // namespace prefetchlab::experiment
