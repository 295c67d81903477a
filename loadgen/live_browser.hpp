#pragma once

#include <absl/container/flat_hash_map.h>

#include <map>

#include "base/string_table.hpp"
#include "browser/browser.hpp"
#include "loadgen/client_pool.hpp"

namespace prefetchlab::loadgen {

/// How the clients of a worker behave as browsers.
struct BrowserPlan {
  cache::CacheSettings cache;
  cache::PrefetchLimits limits;
  Timeline timeline;
  /// Whether there is a predictor, which has to be told of the pages that come from the cache.
  bool reports_hits = false;
  /// Prefetches are numbered like further demand requests, and each worker has its own numbers.
  std::uint32_t next_number = 0;
  std::uint32_t number_step = 1;
  /// What the warm-up left in each browser, and the URLs that this refers to.
  std::map<ClientId, cache::CacheModel::Contents> warm;
  StringTable urls;
  /// If they are set, browsers follow them in place of hints.
  std::optional<browser::PageRules> rules;

  void serialize(auto& archive) {
    archive(cache, limits, timeline, reports_hits, next_number, number_step, warm, urls, rules);
  }
};

/// A client with a cache of its own, which makes the fetches of a browser::Browser over real connections.
class LiveBrowser {
 public:
  /// What the browsers of a worker share. It outlives them.
  struct Shared {
    EventLoop& loop;
    Instant epoch;
    BrowserPlan plan;
    ClientPool& for_objects;
    /// Reports of cache hits have connections of their own, so that they warm none for the objects.
    ClientPool for_reports;
    /// Takes the transfers that are not demand requests.
    wire::HttpClient::Done record;
    /// Has start_prefetches() called soon for those in `woken`.
    std::function<void()> wake;
    browser::Protocol protocol;
    /// Prefetches and reports.
    std::uint64_t under_way = 0;
    /// Those that may have become idle.
    std::vector<LiveBrowser*> woken;
  };

  LiveBrowser(Shared& shared, ClientId client);

  /// `done` runs at once for a cache hit, and must not call back. `on_head` is as for an HttpClient.
  void request(wire::LabRequest request, wire::HttpClient::Done done, std::function<void()> on_head = {});
  /// The visitor points at a link, and is about to make this request.
  void intend(const wire::LabRequest& request);
  /// Comes when nothing more is due, so that the moment between a page and its objects is not taken for idle.
  void start_prefetches();

 private:
  struct Waiter {
    wire::LabRequest request;
    wire::HttpClient::Done done;
    Duration sent;
    std::function<void()> on_head;
    /// Set if it has joined a prefetch by a rule, which a browser reads as it comes.
    std::optional<Duration> first_byte;
  };

  struct Fetch {
    wire::RequestId id = 0;
    cache::PrefetchId prefetch = cache::no_prefetch;
    bool keeps = true;
    bool paused = false;
    bool has_head = false;
    std::vector<Waiter> joiners;
  };

  Duration time() const { return shared_.loop.now() - shared_.epoch; }
  TraceTime trace_time() const { return cache_.clock({}); }
  auto holds() const {
    return [this](UrlId url) { return cache_.holds_fresh(url, trace_time()) || fetches_.contains(url); };
  }

  /// Returns whether the request was answered, or has joined a fetch, by a rule.
  bool claim(UrlId url, Waiter& waiter);
  void fetch(UrlId url, Waiter waiter, std::uint64_t page);
  void begin_answers(Fetch& fetch) const;
  /// Stores the answer, and passes it on to the requests that joined.
  void end_fetch(UrlId url, const wire::Transfer& transfer);
  void answer_locally(UrlId url, const Waiter& waiter, wire::Transfer::Source source,
                      wire::RequestId brought_by, cache::Version version, const std::string& fault = "");
  void answer(UrlId url, const Waiter& waiter, wire::Transfer transfer);
  void report_hit(wire::LabRequest request, std::uint64_t page);
  void take_hints(wire::Transfer& transfer, std::uint64_t page);
  cache::PrefetchId prefetch(const browser::Browser::Fetch& ordered);
  /// Pauses and resumes prefetches.
  void follow_policy();

  Shared& shared_;
  ClientId client_;
  cache::CacheModel cache_;
  browser::Browser browser_;
  /// Fires when it is to act on those of `hinted_page_`.
  std::optional<Timer> early_hints_;
  UrlId hinted_page_ = no_url;
  /// Prefetches, and the requests that will leave a copy.
  absl::flat_hash_map<UrlId, Fetch> fetches_;
};

}  // namespace prefetchlab::loadgen
