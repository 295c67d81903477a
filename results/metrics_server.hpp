#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/event_loop.hpp"
#include "base/socket.hpp"
#include "results/metrics.hpp"

struct evhttp;
struct evhttp_request;

namespace prefetchlab::results {

/// Serves /metrics, and the live page with its figures, from the controller's loop. prometheus-cpp's own
/// server would bring threads into a process that forks.
class MetricsServer {
 public:
  struct Document {
    std::string type, body;
  };

  /// The value of a parameter of the query; empty if it has none.
  using Query = std::function<std::string(const char* key)>;

  /// What is served. Only the first is needed.
  struct Content {
    std::function<std::string()> metrics;
    /// For /live.json.
    std::function<Json()> status;
    /// For `/`. It outlives the server.
    std::string_view live_page;
    /// For any other path. An InputError is shown as the answer.
    std::function<std::optional<Document>(std::string_view path, const Query& query)> more;
  };

  MetricsServer(EventLoop& loop, const Endpoint& endpoint, Content content);

  MetricsServer(const MetricsServer&) = delete;
  MetricsServer& operator=(const MetricsServer&) = delete;

  Endpoint endpoint() const { return local_endpoint(listener_); }

  /// Serves until those who have been reading the figures have read them once more, for 20 s at most, or
  /// until `stop` holds. If nobody has read them, it returns at once.
  void await_last_readers(const std::function<bool()>& stop);

 private:
  /// How a path has been read.
  struct Reads {
    std::optional<Instant> last;
    std::optional<Duration> longest_gap;

    void note();
    /// By when a reader that keeps its pace has come again.
    Instant next_due() const;
  };

  void answer(evhttp_request* request);

  EventLoop& loop_;
  Content content_;
  Reads scrapes_;
  Reads page_updates_;
  Descriptor listener_;
  std::unique_ptr<evhttp, void (*)(evhttp*)> http_;
};

}  // namespace prefetchlab::results
