#pragma once

#include <set>

#include "base/files.hpp"
#include "prefetch-agent/predictors/registry.hpp"

namespace prefetchlab::agent {

/// The program and the arguments of an `external` predictor.
std::vector<std::string> words_of_command(std::string_view command);

/// What an `external` predictor needs to run elsewhere: the files below the current folder that its command
/// names, and the Python modules beside them. Other predictors have none.
std::set<Path> program_files(const PredictorSpec& spec);

}  // namespace prefetchlab::agent
