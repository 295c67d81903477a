#pragma once

#include <functional>
#include <optional>

#include "controller/run_directory.hpp"

namespace prefetchlab::controller {

struct LiveEnd {
  ExitStatus status;
  results::Findings findings;
};

/// What the caller of a live run may have beforehand.
struct LiveStart {
  /// Otherwise one is made once the experiment is known to be sound.
  std::optional<RunDirectory> directory;
  /// Otherwise the logs are read.
  std::shared_ptr<const site::Visits> visits;
  /// Tells the user of the result in place of the run, before that lingers for its dashboards.
  std::function<void(const LiveEnd&)> tell;
  /// Otherwise another run follows at once.
  bool may_linger = true;
};

/// Runs an experiment through real proxies and links.
LiveEnd run_live(experiment::Experiment experiment, LiveStart start = {});

}  // namespace prefetchlab::controller
