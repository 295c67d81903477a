#pragma once

#include "experiment/options.hpp"
#include "prefetch-agent/standalone/agent_settings.hpp"

namespace prefetchlab::experiment {

/// The options of the stand-alone agent.
OptionTable agent_options();
agent::AgentSettings agent_settings(const Options& given);

}  // namespace prefetchlab::experiment
