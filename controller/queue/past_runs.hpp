#pragma once

#include <map>

#include "base/files.hpp"
#include "base/memory_budget.hpp"
#include "results/metrics_server.hpp"

namespace prefetchlab::controller {

/// The run directories in the current folder and in its runs/, for the lab's dashboard. It serves nothing
/// else.
class PastRuns {
 public:
  /// The latest first, each with its `path`, its `answer`, its `mode`, whether it is `valid`, and its
  /// `figures`.
  Json json();

  /// `/report?run=PATH`, the same `&with=PATH` to compare, and `/figure?run=PATH&name=FILE`.
  std::optional<results::MetricsServer::Document> serve(std::string_view path,
                                                        const results::MetricsServer::Query& query);

 private:
  struct Run {
    std::filesystem::file_time_type written;
    Json json;
  };

  void look_again();
  /// An InputError unless it is among them.
  const Json& find(const std::string& path) const;

  std::map<std::string, Run> runs_;
};

}  // namespace prefetchlab::controller
