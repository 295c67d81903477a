#include <cstdlib>

#include "base/messages.hpp"
#include "controller/lab/live_display.hpp"
#include "report/pages.hpp"

namespace prefetchlab::controller {

LiveDisplay::LiveDisplay(EventLoop& loop, const Endpoint& endpoint) {
  if (const char* board = std::getenv(board_variable)) {
    board_ = board;
    writer_.emplace(loop, 1s, [this] { write_board(); });
    return;
  }
  server_.emplace(
      loop, endpoint,
      results::MetricsServer::Content{[this] { return text(); }, [this] { return metrics_->status().json(); },
                                      report::live_page_html});
}

void LiveDisplay::begin(const Path& directory) {
  run_ = from_current_folder(directory).string();
  if (run_.starts_with("runs/")) run_.erase(0, run_.find('/') + 1);
  metrics_->name_run(run_);
  if (server_)
    say(fmt::format("Metrics: http://{0}/metrics\nLive page: http://{0}/", server_->endpoint().text()));
}

void LiveDisplay::renew() {
  if (metrics_->status().has_requests()) earlier_ = metrics_->text();
  metrics_ = std::make_unique<results::Metrics>();
  metrics_->name_run(run_);
}

void LiveDisplay::end(const std::function<bool()>& stop) {
  server_ ? server_->await_last_readers(stop) : write_board();
}

void LiveDisplay::write_board() const {
  replace_file(board_ / board_metrics, text());
  replace_file(board_ / board_status, json_text(metrics_->status().json()));
}

}  // namespace prefetchlab::controller
