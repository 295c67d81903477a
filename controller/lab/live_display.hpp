#pragma once

#include "base/files.hpp"
#include "results/metrics_server.hpp"

namespace prefetchlab::controller {

/// Names the folder through which a run shows itself to the lab that has started it, in these two files.
inline constexpr auto board_variable = "PREFETCHLAB_BOARD";
inline constexpr auto board_metrics = "metrics.prom", board_status = "live.json";

/// A live run's metrics and its live page. It serves them itself, unless a lab does that for it.
class LiveDisplay {
 public:
  LiveDisplay(EventLoop& loop, const Endpoint& endpoint);

  /// Names the run after its directory, and says where it can be watched.
  void begin(const Path& directory);

  results::Metrics& metrics() { return *metrics_; }

  /// Begins with no arms again, so that a long study's series do not pile up. The old ones are served until
  /// the new ones have counted a request.
  void renew();

  /// Waits until those who watch have seen the last figures, or until `stop` holds.
  void end(const std::function<bool()>& stop);

 private:
  std::string text() const {
    return earlier_ && !metrics_->status().has_requests() ? *earlier_ : metrics_->text();
  }
  void write_board() const;

  std::string run_;
  std::unique_ptr<results::Metrics> metrics_ = std::make_unique<results::Metrics>();
  std::optional<std::string> earlier_;
  std::optional<results::MetricsServer> server_;
  Path board_;
  std::optional<Ticker> writer_;
};

}  // namespace prefetchlab::controller
