#pragma once

#include <string>
#include <vector>

#include "base/error.hpp"
#include "base/socket.hpp"

namespace prefetchlab::controller {

/// Serves the dashboard and the metrics at `endpoint`, and runs the queue's studies one at a time, until it
/// is interrupted. If there is a `first` command, that runs before them and gives the exit status. If it
/// fails and no study waits, the lab ends with it.
ExitStatus keep_lab_up(const Endpoint& endpoint, const std::vector<std::string>& first);

}  // namespace prefetchlab::controller
