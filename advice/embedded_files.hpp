#pragma once

#include <array>
#include <string_view>

namespace prefetchlab::advice {

struct ScenarioFile {
  std::string_view name;
  std::string_view text;
};

// CMakeLists.txt defines these, from scenarios/.
extern const std::array<ScenarioFile, 3> scenario_files;

}  // namespace prefetchlab::advice
